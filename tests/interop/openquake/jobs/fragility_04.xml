<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4">
<fragilityModel format="continuous">
  <description>The curves of fragility.xml</description>
  <limitStates>light heavy ruin</limitStates>
  <ffs noDamageLimit="0.04" type="lognormal">
    <taxonomy>brick</taxonomy>
    <IML IMT="PGA" minIML="0.08" maxIML="0.6" imlUnit="g"/>
    <ffc ls="light"><params mean="0.15" stddev="0.09"/></ffc>
    <ffc ls="heavy"><params mean="0.35" stddev="0.21"/></ffc>
    <ffc ls="ruin"><params mean="0.7" stddev="0.42"/></ffc>
  </ffs>
  <ffs noDamageLimit="0.05" format="discrete">
    <taxonomy>frame</taxonomy>
    <IML IMT="SA(0.3)" imlUnit="g">0.2 0.6 2.0</IML>
    <ffd ls="light"><poEs>0.2 0.7 1</poEs></ffd>
    <ffd ls="heavy"><poEs>0.03 0.3 0.9</poEs></ffd>
    <ffd ls="ruin"><poEs>0 0.05 0.6</poEs></ffd>
  </ffs>
</fragilityModel>
</nrml>

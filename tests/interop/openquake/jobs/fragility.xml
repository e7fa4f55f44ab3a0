<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<fragilityModel id="f" assetCategory="buildings" lossCategory="structural">
  <description>Made up</description>
  <limitStates>light heavy ruin</limitStates>
  <fragilityFunction id="brick" format="continuous" shape="logncdf">
    <imls imt="PGA" noDamageLimit="0.04" minIML="0.08" maxIML="0.6"/>
    <params ls="light" mean="0.15" stddev="0.09"/>
    <params ls="heavy" mean="0.35" stddev="0.21"/>
    <params ls="ruin" mean="0.7" stddev="0.42"/>
  </fragilityFunction>
  <fragilityFunction id="frame" format="discrete">
    <imls imt="SA(0.3)" noDamageLimit="0.05">0.2 0.6 2.0</imls>
    <poes ls="light">0.2 0.7 1</poes>
    <poes ls="heavy">0.03 0.3 0.9</poes>
    <poes ls="ruin">0 0.05 0.6</poes>
  </fragilityFunction>
</fragilityModel>
</nrml>

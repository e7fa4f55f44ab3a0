<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<simpleFaultRupture>
    <magnitude>6.6</magnitude><rake>-90</rake><hypocenter lon="21.0" lat="41.09" depth="9"/>
    <simpleFaultGeometry>
      <gml:LineString><gml:posList>20.8 41.1 21.0 41.15 21.25 41.1</gml:posList></gml:LineString>
      <dip>55</dip><upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>16</lowerSeismoDepth>
    </simpleFaultGeometry>
</simpleFaultRupture>
</nrml>

<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="made up">
<sourceGroup tectonicRegion="Active Shallow Crust">
  <pointSource id="point" name="point">
    <pointGeometry><gml:Point><gml:pos>21.2 41.05</gml:pos></gml:Point><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>18</lowerSeismoDepth></pointGeometry>
    <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="3" bValue="1" minMag="5.03" maxMag="7.13"/>
    <nodalPlaneDist>
      <nodalPlane probability="0.7" strike="40" dip="50" rake="90"/>
      <nodalPlane probability="0.3" strike="120" dip="90" rake="0"/>
    </nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="0.4" depth="5"/><hypoDepth probability="0.6" depth="12"/></hypoDepthDist>
  </pointSource>
  <multiPointSource id="points" name="points">
    <multiPointGeometry><gml:posList>20.8 40.8 21.0 40.7</gml:posList><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>18</lowerSeismoDepth></multiPointGeometry>
    <magScaleRel>Leonard2014_Interplate</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
    <multiMFD kind="incrementalMFD" size="2">
      <bin_width>0.5</bin_width><min_mag>5.25 5.75</min_mag>
      <occurRates>0.01 0.003 0.004 0.001 0.0003</occurRates><lengths>2 3</lengths>
    </multiMFD>
    <nodalPlaneDist>
      <nodalPlane probability="0.7" strike="40" dip="50" rake="90"/>
      <nodalPlane probability="0.3" strike="120" dip="90" rake="0"/>
    </nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="0.4" depth="5"/><hypoDepth probability="0.6" depth="12"/></hypoDepthDist>
  </multiPointSource>
  <areaSource id="area" name="area">
    <areaGeometry>
      <gml:Polygon><gml:exterior><gml:LinearRing>
        <gml:posList>20.5 40.6 21.6 40.5 21.5 41.4 20.7 41.3</gml:posList>
      </gml:LinearRing></gml:exterior></gml:Polygon>
      <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>18</lowerSeismoDepth>
    </areaGeometry>
    <magScaleRel>PeerMSR</magScaleRel><ruptAspectRatio>2</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="3.6" bValue="0.95" minMag="5" maxMag="6.6"/>
    <nodalPlaneDist>
      <nodalPlane probability="0.7" strike="40" dip="50" rake="90"/>
      <nodalPlane probability="0.3" strike="120" dip="90" rake="0"/>
    </nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="0.4" depth="5"/><hypoDepth probability="0.6" depth="12"/></hypoDepthDist>
  </areaSource>
  <simpleFaultSource id="simple" name="simple">
    <simpleFaultGeometry>
      <gml:LineString><gml:posList>20.8 41.1 21.0 41.15 21.25 41.1</gml:posList></gml:LineString>
      <dip>55</dip><upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>16</lowerSeismoDepth>
    </simpleFaultGeometry>
    <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio>
    <YoungsCoppersmithMFD minMag="5" bValue="0.9" binWidth="0.1" characteristicMag="6.55" characteristicRate="0.002"/>
    <rake>-90</rake>
  </simpleFaultSource>
  <complexFaultSource id="complex" name="complex">
    <complexFaultGeometry>
      <faultTopEdge><gml:LineString><gml:posList>20.6 40.6 3 20.65 40.9 4 20.6 41.3 3</gml:posList></gml:LineString></faultTopEdge>
      <intermediateEdge><gml:LineString><gml:posList>20.8 40.6 10 20.85 40.9 12 20.75 41.3 9</gml:posList></gml:LineString></intermediateEdge>
      <faultBottomEdge><gml:LineString><gml:posList>20.95 40.6 25 21.0 40.9 28 20.85 41.3 20</gml:posList></gml:LineString></faultBottomEdge>
    </complexFaultGeometry>
    <magScaleRel>StrasserInterface</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
    <arbitraryMFD><occurRates>0.004 0.001</occurRates><magnitudes>6.2 7.0</magnitudes></arbitraryMFD>
    <rake>90</rake>
  </complexFaultSource>
  <characteristicFaultSource id="whole" name="whole">
    <incrementalMFD minMag="6.5" binWidth="0.2"><occurRates>0.001 0.0005</occurRates></incrementalMFD>
    <rake>-90</rake>
    <surface><simpleFaultGeometry>
      <gml:LineString><gml:posList>20.8 41.1 21.0 41.15 21.25 41.1</gml:posList></gml:LineString>
      <dip>55</dip><upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>16</lowerSeismoDepth>
    </simpleFaultGeometry></surface>
  </characteristicFaultSource>
</sourceGroup>
</sourceModel>
</nrml>

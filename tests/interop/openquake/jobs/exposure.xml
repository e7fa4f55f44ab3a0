<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<exposureModel id="town" category="buildings" taxonomySource="made up">
  <description>A made-up town</description>
  <conversions>
    <area type="per_asset" unit="SQM"/>
    <costTypes>
      <costType name="structural" type="per_area" unit="EUR"/>
      <costType name="nonstructural" type="per_asset" unit="EUR"/>
      <costType name="contents" type="aggregated" unit="EUR"/>
    </costTypes>
  </conversions>
  <occupancyPeriods>day night</occupancyPeriods>
  <tagNames>district policy</tagNames>
  <assets>assets.csv</assets>
</exposureModel>
</nrml>

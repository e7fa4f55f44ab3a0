<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <exposureModel id="shops" category="buildings">
    <conversions>
      <area type="per_asset" unit="SQM"/>
      <costTypes>
        <costType name="structural" type="per_area" unit="EUR"/>
      </costTypes>
    </conversions>
    <assets>assets.csv</assets>
  </exposureModel>
</nrml>

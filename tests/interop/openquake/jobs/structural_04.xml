<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4">
<vulnerabilityModel>
  <discreteVulnerabilitySet vulnerabilitySetID="brick" assetCategory="buildings" lossCategory="economic_loss">
    <IML IMT="PGA">0.05 0.2 0.5 1.5</IML>
    <discreteVulnerability vulnerabilityFunctionID="brick" probabilisticDistribution="LN">
      <lossRatio>0.001 0.1 0.45 0.95</lossRatio>
      <coefficientsVariation>0 0 0 0</coefficientsVariation>
    </discreteVulnerability>
  </discreteVulnerabilitySet>
  <discreteVulnerabilitySet vulnerabilitySetID="frame" assetCategory="buildings" lossCategory="economic_loss">
    <IML IMT="SA(0.3)">0.05 0.2 0.5 1.5</IML>
    <discreteVulnerability vulnerabilityFunctionID="frame" probabilisticDistribution="LN">
      <lossRatio>0.001 0.02 0.12 0.7</lossRatio>
      <coefficientsVariation>0 0 0 0</coefficientsVariation>
    </discreteVulnerability>
  </discreteVulnerabilitySet>
</vulnerabilityModel>
</nrml>

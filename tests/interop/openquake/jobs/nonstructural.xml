<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<vulnerabilityModel id="v" assetCategory="buildings" lossCategory="nonstructural">
  <description>Made up</description>
  <vulnerabilityFunction id="brick" dist="BT">
    <imls imt="PGA">0.05 0.2 0.5 1.5</imls>
    <meanLRs>0.01 0.15 0.5 0.9</meanLRs>
    <covLRs>1 0.8 0.4 0.1</covLRs>
  </vulnerabilityFunction>
  <vulnerabilityFunction id="frame" dist="LN">
    <imls imt="SA(0.3)">0.05 0.2 0.5 1.5</imls>
    <meanLRs>0.005 0.06 0.2 0.7</meanLRs>
    <covLRs>0.6 0.5 0.4 0.1</covLRs>
  </vulnerabilityFunction>
</vulnerabilityModel>
</nrml>

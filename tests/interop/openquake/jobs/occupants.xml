<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<vulnerabilityModel id="v" assetCategory="buildings" lossCategory="occupants">
  <description>Made up</description>
  <vulnerabilityFunction id="brick" dist="LN">
    <imls imt="PGA">0.05 0.2 0.5 1.5</imls>
    <meanLRs>0.00001 0.001 0.01 0.08</meanLRs>
    <covLRs>0 0 0 0</covLRs>
  </vulnerabilityFunction>
  <vulnerabilityFunction id="frame" dist="LN">
    <imls imt="SA(0.3)">0.05 0.2 0.5 1.5</imls>
    <meanLRs>0.00001 0.0001 0.002 0.05</meanLRs>
    <covLRs>0 0 0 0</covLRs>
  </vulnerabilityFunction>
</vulnerabilityModel>
</nrml>

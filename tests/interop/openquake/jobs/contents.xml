<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<vulnerabilityModel id="v" assetCategory="buildings" lossCategory="contents">
  <description>Made up</description>
  <vulnerabilityFunction id="brick" dist="PM">
    <imls imt="PGA">0.05 0.3 1.5</imls>
    <probabilities lr="0">1 0.5 0</probabilities>
    <probabilities lr="0.2">0 0.4 0.3</probabilities>
    <probabilities lr="0.9">0 0.1 0.7</probabilities>
  </vulnerabilityFunction>
  <vulnerabilityFunction id="frame" dist="PM">
    <imls imt="PGA">0.05 0.3 1.5</imls>
    <probabilities lr="0">1 0.5 0</probabilities>
    <probabilities lr="0.2">0 0.4 0.3</probabilities>
    <probabilities lr="0.9">0 0.1 0.7</probabilities>
  </vulnerabilityFunction>
</vulnerabilityModel>
</nrml>

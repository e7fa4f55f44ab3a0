<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5"><singlePlaneRupture><magnitude>6.5</magnitude><rake>0</rake>
<hypocenter lon="13.2" lat="42.7" depth="7"/><planarSurface strike="0" dip="90">
<topLeft lon="13.2" lat="42.6" depth="2"/><topRight lon="13.2" lat="42.8" depth="2"/>
<bottomLeft lon="13.2" lat="42.6" depth="12"/><bottomRight lon="13.2" lat="42.8" depth="12"/>
</planarSurface></singlePlaneRupture></nrml>

<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="g">
  <logicTreeBranchSet branchSetID="g" uncertaintyType="gmpeModel" applyToTectonicRegionType="Active Shallow Crust">
    <logicTreeBranch branchID="g0"><uncertaintyModel>ChiouYoungs2008</uncertaintyModel><uncertaintyWeight>0.7</uncertaintyWeight></logicTreeBranch>
    <logicTreeBranch branchID="g1"><uncertaintyModel>CauzziEtAl2014</uncertaintyModel><uncertaintyWeight>0.3</uncertaintyWeight></logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>

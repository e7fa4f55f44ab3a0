<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="s">
  <logicTreeBranchSet branchSetID="m" uncertaintyType="sourceModel">
    <logicTreeBranch branchID="m0"><uncertaintyModel>sources.xml</uncertaintyModel><uncertaintyWeight>1</uncertaintyWeight></logicTreeBranch>
  </logicTreeBranchSet>
  <logicTreeBranchSet branchSetID="ab" uncertaintyType="abGRAbsolute" applyToSources="area">
    <logicTreeBranch branchID="ab0"><uncertaintyModel>3.6 0.95</uncertaintyModel><uncertaintyWeight>0.6</uncertaintyWeight></logicTreeBranch>
    <logicTreeBranch branchID="ab1"><uncertaintyModel>4.4 1.0</uncertaintyModel><uncertaintyWeight>0.4</uncertaintyWeight></logicTreeBranch>
  </logicTreeBranchSet>
</logicTree>
</nrml>

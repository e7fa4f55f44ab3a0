"""OpenQuake's names for the built-in ground-motion models, and for the columns of stations."""

import re

from lossengine.hazard.gmpe.base import GroundMotionModel
from lossengine.hazard.gmpe.registry import get_model
from lossengine.hazard.measures import unit_factors
from lossengine.scenario.hazard.shaking_headings import MeasureHeading, read_heading

# Each built-in model is tested against the class that stands before it.
BUILT_IN = {
    "AbrahamsonEtAl2014": "abrahamson_2014",
    "AbrahamsonEtAl2014RegCHN": "abrahamson_2014_china",
    "AbrahamsonEtAl2014RegJPN": "abrahamson_2014_japan",
    "AbrahamsonEtAl2014RegTWN": "abrahamson_2014_taiwan",
    "AbrahamsonEtAl2015SInter": "abrahamson_2015_interface",
    "AbrahamsonEtAl2015SSlab": "abrahamson_2015_slab",
    "AbrahamsonSilva1997": "abrahamson_silva_1997",
    "AbrahamsonSilva2008": "abrahamson_silva_2008",
    "AkkarBommer2010": "akkar_bommer_2010",
    "AkkarEtAlRjb2014": "akkar_2014_rjb",
    "AmbraseysEtAl1996": "ambraseys_1996_mps04",
    "AmbraseysEtAl2005": "ambraseys_2005",
    "AtkinsonBoore2003SInter": "atkinson_boore_2003_interface",
    "AtkinsonBoore2003SSlab": "atkinson_boore_2003_slab",
    "AtkinsonBoore2006": "atkinson_boore_2006",
    "AtkinsonBoore2006Modified2011": "atkinson_boore_2006_modified_2011",
    "BindiEtAl2014Rjb": "bindi_2014_rjb",
    "BooreAtkinson2008": "boore_atkinson_2008",
    "BooreEtAl1997ArbitraryHorizontal": "boore_joyner_fumal_1997_random_component",
    "BooreEtAl1997GeometricMean": "boore_joyner_fumal_1997",
    "BooreEtAl2014": "boore_2014",
    "BooreEtAl2020": "boore_2020",
    "Bradley2013": "bradley_2013",
    "Campbell1997": "campbell_1997",
    "CampbellBozorgnia2003": "campbell_bozorgnia_2003",
    "CampbellBozorgnia2014": "campbell_bozorgnia_2014",
    "CauzziEtAl2014": "cauzzi_2014",
    "ChiouYoungs2008": "chiou_youngs_2008",
    "ChiouYoungs2014": "chiou_youngs_2014",
    "ClimentEtAl1994": "climent_1994_geomean",
    "ESHM20Craton": "eshm20_craton",
    "KothaEtAl2020ESHM20": "kotha_2020_eshm20",
    "KothaEtAl2020ESHM20SlopeGeology": "kotha_2020_eshm20_slope_geology",
    "ManeaEtAl2021": "manea_2021",
    "MontalvaEtAl2017SInter": "montalva_2017_interface",
    "MontalvaEtAl2017SSlab": "montalva_2017_slab",
    "PankowPechmann2004": "pankow_pechmann_2004",
    "ParkerEtAl2020SInter": "parker_2020_interface",
    "ParkerEtAl2020SSlab": "parker_2020_slab",
    "PezeshkEtAl2011": "pezeshk_2011",
    "PezeshkEtAl2011NEHRPBC": "pezeshk_2011_bc",
    "SabettaPugliese1996": "sabetta_pugliese_1996_mps04",
    "SadighEtAl1997": "sadigh_1997",
    "SharmaEtAl2009": "sharma_2009",
    "SkarlatoudisEtAlSSlab2013": "skarlatoudis_2013",
    "ToroEtAl1997MwNSHMP2008": "toro_1997_nshmp2008",
    "ToroEtAl2002": "toro_2002",
    "ZhaoEtAl2006Asc": "zhao_2006_crustal",
    "ZhaoEtAl2006SInter": "zhao_2006_interface",
    "ZhaoEtAl2006SSlab": "zhao_2006_slab",
    "ZhaoEtAl2016Asc": "zhao_2016_crustal",
    "ZhaoEtAl2016SInter": "zhao_2016_interface",
    "ZhaoEtAl2016SSlab": "zhao_2016_slab",
    "ZhaoEtAl2016UpperMantle": "zhao_2016_upper_mantle",
}
_HEADING = re.compile(r"(.+?)[_ ](value|ln[_ ]sigma|stddev)(\.\d+)?", re.IGNORECASE)


def find_model(name: str) -> GroundMotionModel | None:
    """The built-in model that a class name stands for, in any case and with or without [ ]."""
    wanted = name.strip(" []").lower()
    return next((get_model(ours) for own, ours in BUILT_IN.items() if own.lower() == wanted), None)


def read_station_heading(written: str) -> MeasureHeading | None:
    """The measure of a heading such as PGA_VALUE or SA(0.3)_LN_SIGMA, in g or cm/s."""
    found = _HEADING.fullmatch(written.strip())
    if not found or not (heading := read_heading(found[1])):
        return None
    if found[2].lower() != "value":
        return heading._replace(suffix="sigma")
    return heading._replace(suffix=heading.suffix or next(iter(unit_factors(heading.measure))))

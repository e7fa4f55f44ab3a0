"""The RISK-UE capacity curves, named like `riskue-RC1-M-low`: system, height and code level."""

from dataclasses import replace
from functools import cache

from lossengine.buildings.capacity import bilinear
from lossengine.buildings.fragility import Fragility
from lossengine.buildings.libraries import hazus
from lossengine.buildings.libraries.macroseismic import STOREYS, systems
from lossengine.buildings.thresholds import matched_drift, risk_ue_rule
from lossengine.buildings.types import BuildingType
from lossengine.bundled import parameter_rows


def names() -> list[str]:
    return list(_by_name())


def building_type(name: str) -> BuildingType:
    row = _by_name()[name]
    dy_m, du_m = float(row["dy_cm"]) / 100, float(row["du_cm"]) / 100
    capacity = bilinear(dy_m, float(row["ay_g"]), du_m, float(row["au_g"]))
    lender = hazus.building_type(row["hazus_type"])
    assert lender.structure
    assert lender.drift_fragility
    assert isinstance(lender.fragility, Fragility)
    fragility = risk_ue_rule(dy_m, du_m)
    return BuildingType(
        name,
        fragility,
        replace(lender.structure, capacity=capacity),
        drift_fragility=matched_drift(lender.drift_fragility, lender.fragility, fragility),
        accel_fragility=lender.accel_fragility,
        rates_from=lender.rates_from,
        description=(
            f"{systems()[row['system']]['description']}, {STOREYS[row['height']]}, "
            f"{row['code_level']} code (RISK-UE; damping and rates of {lender.name})"
        ),
    )


@cache
def _by_name() -> dict[str, dict[str, str]]:
    rows = parameter_rows("riskue/capacity.csv")
    return {"riskue-{system}-{height}-{code_level}".format_map(row): row for row in rows}

"""The Hazus library: `C3L-low` has a capacity curve, `C3L-low-pga` equivalent-PGA fragility."""

from functools import cache

from lossengine.buildings.capacity import elliptic
from lossengine.buildings.fragility import Fragility
from lossengine.buildings.types import BuildingType, Structure
from lossengine.bundled import parameter_rows
from lossengine.constants import DAMAGE_STATES, METRES_PER_FOOT, METRES_PER_INCH

# The variability of the demand spectrum that Hazus folds into its betas (recalled).
SHORT_PERIOD_DEMAND_BETA = 0.45
LONG_PERIOD_DEMAND_BETA = 0.50
LONG_PERIOD_FROM_S = 0.5


def names() -> list[str]:
    return [*_by_name("capacity"), *(f"{name}-pga" for name in _by_name("fragility_pga"))]


def building_type(name: str) -> BuildingType:
    curve_name = name.removesuffix("-pga")
    system, level = curve_name.split("-")
    general = _by_name("building_types")[system]
    description = f"{general['description']}, {level.replace('_', ' ')} code"
    height_m = float(general["roof_height_ft"]) * METRES_PER_FOOT
    if name != curve_name:
        # Hazus's 0.64 is 0.4 for the threshold and 0.5 for the demand, in quadrature (recalled).
        fragility = _fragility("fragility_pga", curve_name, "pga", LONG_PERIOD_DEMAND_BETA)
        return BuildingType(
            name, fragility, height_m=height_m, rates_from=(system,), description=description
        )

    row = _by_name("capacity")[name]
    capacity = elliptic(
        float(row["dy_in"]) * METRES_PER_INCH,
        float(row["ay_g"]),
        float(row["du_in"]) * METRES_PER_INCH,
        float(row["au_g"]),
    )
    # Hazus gives no kappa above high code.
    kappa_row = _by_name("kappa").get(name) or _by_name("kappa")[f"{system}-high"]
    kappa = tuple(float(kappa_row[f"kappa_{length}"]) for length in ("short", "moderate", "long"))
    is_long = capacity.period_s >= LONG_PERIOD_FROM_S
    demand_beta = LONG_PERIOD_DEMAND_BETA if is_long else SHORT_PERIOD_DEMAND_BETA
    return BuildingType(
        name,
        _fragility("fragility_structural", name, "sd", demand_beta),
        Structure(capacity, float(general["damping_pct"]), kappa),
        drift_fragility=_fragility("fragility_nonstructural_drift", name, "sd", demand_beta),
        accel_fragility=_fragility("fragility_nonstructural_accel", name, "sa", demand_beta),
        height_m=height_m,
        library="hazus",
        roof_factor=1 / float(general["alpha2"]),
        rates_from=(system,),
        description=description,
    )


def _fragility(table: str, name: str, measure: str, demand_beta: float) -> Fragility:
    row = _by_name(table)[name]
    unit, scale = ("in", METRES_PER_INCH) if measure == "sd" else ("g", 1.0)
    medians = (float(row[f"{state}_median_{measure}_{unit}"]) * scale for state in DAMAGE_STATES)
    betas = (float(row[f"{state}_beta"]) for state in DAMAGE_STATES)
    return Fragility(measure, tuple(medians), tuple(betas), demand_beta)


@cache
def _by_name(table: str) -> dict[str, dict[str, str]]:
    return {
        "-".join(filter(None, (row["building_type"], row.get("design_level")))): row
        for row in parameter_rows(f"hazus/{table}.csv")
    }

"""ESRM20's 511 European classes, named like `CR_LFINF-CDM-10_H4`.

A plain name has the published fragility. With `-capacity` it has the class's capacity curve and
displacement thresholds, for the scenario's method. The figures are in data/esrm20.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from lossengine.buildings.capacity import from_points
from lossengine.buildings.fragility import Fragility
from lossengine.buildings.libraries import hazus
from lossengine.buildings.libraries.taxonomy import default_mapping
from lossengine.buildings.types import BuildingType, CasualtyRates, Loops, Structure
from lossengine.bundled import parameter_rows

LIBRARY = "esrm20"
CAPACITY = "-capacity"
_STATES = ("ds1", "ds2", "ds3", "ds4")


def names() -> list[str]:
    return [*classes(), *(name + CAPACITY for name in classes())]


@cache
def classes() -> dict[str, dict[str, str]]:
    return {row["typology"]: row for row in parameter_rows("esrm20/classes.csv")}


def building_type(name: str) -> BuildingType:
    """Debris, outdoor casualties and kappa, which ESRM20 lacks, come from a like Hazus type."""
    typology = name.removesuffix(CAPACITY)
    row, (best, *others) = classes()[typology], _fragilities(typology)
    nearest = default_mapping(typology)
    assert nearest is not None
    lender = hazus.building_type(next(iter(nearest[0])))
    (ratios,) = parameter_rows("esrm20/cost_ratios.csv")
    building = BuildingType(
        name,
        best,
        rates_from=lender.rates_from,
        description=f"ESRM20 class, published fragility in {best.measure}",
        other_fragilities=tuple(others),
        cost_ratios=_by_state(ratios),
        casualties=casualty_rates(typology),
        library=LIBRARY,
    )
    if name == typology:
        return building

    assert lender.structure is not None
    points = [(float(p["sd_m"]), float(p["sa_g"])) for p in _rows("capacity_curves")[typology]]
    capacity = from_points([sd_m for sd_m, _ in points], [sa_g for _, sa_g in points])
    loops: Loops = "pinching-degrading" if row["degrading"] == "True" else "pinching"
    limits_m = _by_state(row, "_sd_m")
    # The published beta is in ln shaking. The slope of the class's regression turns it into ln Sd.
    slope = math.log(limits_m[-1] / limits_m[0]) / math.log(best.medians[-1] / best.medians[0])
    return replace(
        building,
        fragility=Fragility("sd", limits_m, tuple(slope * beta for beta in best.betas)),
        structure=Structure(capacity, float(row["damping_pct"]), lender.structure.kappa, loops),
        description="ESRM20 class, capacity curve and displacement thresholds",
        other_fragilities=(),
        library=LIBRARY + CAPACITY,
    )


@cache
def casualty_rates(typology: str) -> CasualtyRates:
    """People are trapped in transit hours with the mean of the day's and the night's chance."""
    row = classes()[typology]
    day, night = float(row["p_trapped_day"]), float(row["p_trapped_night"])
    trapped = {"night": night, "day": day, "transit": (day + night) / 2}
    injuries = sorted(_rows("injuries")[typology], key=lambda each: each["severity"])
    return CasualtyRates(
        tuple(zip(*(_by_state(each, "_pct") for each in injuries), strict=True)),
        100 * float(row["p_lethal_given_ds4"]) * float(row["collapse_factor"]),
        tuple((time, 100 * p * float(row["p_death_given_trapped"])) for time, p in trapped.items()),
    )


def borrowed_rates(building: BuildingType) -> CasualtyRates | None:
    """The casualty rates of the class nearest to the Hazus system that a type is based on."""
    lenders = parameter_rows("taxonomy/esrm20_casualty_lenders.csv")
    found = (row["typology"] for row in lenders if row["building_type"] in building.rates_from)
    return next(map(casualty_rates, found), None)


def _fragilities(typology: str) -> list[Fragility]:
    """The class's best measure, then its best among a ShakeMap's, then the others by beta."""
    row = classes()[typology]
    curves = [
        Fragility(each["measure"], _by_state(each, "_g"), (float(each["beta"]),) * len(_STATES))
        for each in _rows("fragility")[typology]
    ]
    first, second = row["measure"], row["shakemap_measure"]
    return sorted(curves, key=lambda c: (c.measure != first, c.measure != second, c.betas))


def _by_state(row: Mapping[str, str], ending: str = "") -> tuple[float, ...]:
    return tuple(float(row[state + ending]) for state in _STATES)


@cache
def _rows(table: str) -> dict[str, list[dict[str, str]]]:
    by_class: dict[str, list[dict[str, str]]] = {}
    for row in parameter_rows(f"esrm20/{table}.csv"):
        by_class.setdefault(row["typology"], []).append(row)
    return by_class

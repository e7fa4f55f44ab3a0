"""Building types as the rows of a type table: the reverse of `type_table.read_types`."""

from collections.abc import Iterable
from typing import Any, get_args

import pandas as pd

from lossengine.buildings.capacity import Capacity, EllipticCapacity
from lossengine.buildings.fragility import Fragility
from lossengine.buildings.libraries.macroseismic import Macroseismic
from lossengine.buildings.libraries.registry import built_in_type
from lossengine.buildings.types import BuildingType, Duration, Structure
from lossengine.constants import DAMAGE_STATES
from lossengine.hazard import measures
from lossengine.scenario.buildings.type_table import TYPE_COLUMNS

_LONG_TEXTS = ("points", "description")


def type_rows(types: Iterable[tuple[BuildingType, str | None]]) -> pd.DataFrame:
    """A row for each type and the built-in type it is `like`. Unused columns are left out."""
    rows = [_row(building, like) for building, like in types]
    used = dict.fromkeys(column for row in rows for column, cell in row.items() if cell is not None)
    usual_first = dict.fromkeys(column for column in TYPE_COLUMNS if column in used) | used
    columns = sorted(usual_first, key=_LONG_TEXTS.__contains__)
    return pd.DataFrame(rows, columns=columns)


def _row(building: BuildingType, like: str | None) -> dict[str, Any]:
    like_type = built_in_type(like) if like else None
    cells: dict[str, Any] = {
        "building_type": building.name,
        "like": like,
        "description": building.description or None,
        "height_m": building.height_m,
        "roof_factor": building.roof_factor,
        **dict(building.own_rates),
    }
    model = building.fragility
    if isinstance(model, Macroseismic):
        cells |= {"vulnerability_index": model.index, "distribution": model.distribution}
    elif isinstance(model, Fragility):
        cells |= _medians("", model)
        if not _leaves_betas_blank(building, model, like_type):
            cells |= _betas("", model) | {"demand_beta": model.demand_beta or None}
    if building.structure:
        cells |= _structure(building.structure)
    if drift := building.drift_fragility:
        lent = like_type and like_type.drift_fragility
        cells |= {} if building.borrows_nonstructural else _medians("drift_", drift)
        cells |= {} if lent and lent.betas == drift.betas else _betas("drift_", drift)
    if accel := building.accel_fragility:
        lent = like_type and like_type.accel_fragility
        cells |= {} if lent and lent.medians == accel.medians else _medians("accel_", accel)
        cells |= {} if lent and lent.betas == accel.betas else _betas("accel_", accel)
    return {column: _nine_digits(cell) for column, cell in cells.items()}


def _leaves_betas_blank(
    building: BuildingType, model: Fragility, like_type: BuildingType | None
) -> bool:
    """Whether `like` must give the betas: a stated demand_beta holds for all a row's curves."""
    others = filter(None, (building.drift_fragility, building.accel_fragility))
    lent = like_type and like_type.fragility
    return (
        any(other.demand_beta < model.demand_beta for other in others)
        and isinstance(lent, Fragility)
        and (lent.betas, lent.demand_beta) == (model.betas, model.demand_beta)
    )


def _medians(prefix: str, fragility: Fragility) -> dict[str, float]:
    unit = "sd_m" if fragility.measure == "sd" else measures.column(fragility.measure)
    return dict(zip((f"{prefix}{s}_{unit}" for s in DAMAGE_STATES), fragility.medians, strict=True))


def _betas(prefix: str, fragility: Fragility) -> dict[str, float]:
    return dict(zip((f"{prefix}{s}_beta" for s in DAMAGE_STATES), fragility.betas, strict=True))


def _structure(structure: Structure) -> dict[str, Any]:
    kappas = zip(get_args(Duration), structure.kappa or (), strict=False)
    return {
        **_curve(structure.capacity),
        "damping_pct": structure.damping_pct,
        "hysteresis": structure.hysteresis,
        "behaviour": structure.behaviour,
        **{f"kappa_{duration}": kappa for duration, kappa in kappas},
    }


def _curve(curve: Capacity) -> dict[str, Any]:
    if len(curve.sd_m) > 2:
        pairs = zip(curve.sd_m, curve.sa_g, strict=True)
        return {
            "dy_m": curve.dy_m,
            "points": "; ".join(f"{_nine_digits(d)} {_nine_digits(a)}" for d, a in pairs),
        }
    shape = "elliptic" if isinstance(curve, EllipticCapacity) else "bilinear"
    return {"shape": shape} | {key: getattr(curve, key) for key in ("dy_m", "ay_g", "du_m", "au_g")}


def _nine_digits(cell: Any) -> Any:
    """A number without the noise of arithmetic. A user's own figures stay as they were."""
    return float(f"{cell:.9g}") if isinstance(cell, float) else cell

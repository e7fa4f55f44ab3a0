"""Doubts about a region: amounts that no buildings have, and geounits that are too wide."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.constants import EARTH_RADIUS_KM, TIMES
from lossengine.errors import Problems
from lossengine.hazard.sphere import to_vector
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.amounts import EXTENTS
from lossengine.scenario.region.region import Region

_LARGE_KM, _MOST_CHECKED = 25.0, 2000
# A geounit that holds this much is a district or more, and no single site.
_DISTRICT = {"buildings": 2000, "area_m2": 5e5, "occupants_night": 1e4, "value": 5e8}


class _Limits(NamedTuple):
    """Judged limits of one amount over another: for the whole stock, and for a single row."""

    least: float
    most: float
    most_in_a_row: float


_PER = {"buildings": "building", "area_m2": "m²"}
_AREA = {"buildings": _Limits(0.0, 1e5, 2e6)}  # `check_floor_area` has the lower limit
_PEOPLE = {"buildings": _Limits(0.02, 3e3, 5e4), "area_m2": _Limits(0.0, 0.5, 10.0)}
_VALUE = {"buildings": _Limits(1e3, 1e9, 2e10), "area_m2": _Limits(10.0, 5e4, 1e6)}
# The upper limits of value are for currencies of this size. Others may be 100,000 times smaller.
_LIKE_THE_DOLLAR = ("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "$", "€", "£")
_SMALLEST_CURRENCY = 1e5
_A_STOCK, _MOST_IN_A_STOCK = 5, 2e8  # buildings, and their mean value. One alone may be a hospital.
_ODD_ROW = 1e3  # times the median value per m²


def check_amounts(region: Region, currency: str | None, reading: Reading) -> None:
    """Warn of the first implausible ratio of the area, of the value and of the people."""
    exposure = region.exposure
    people = [name for time in TIMES if (name := f"occupants_{time}") in exposure]
    limits = {"area_m2": _AREA, "value": _VALUE}
    if people:  # only the busiest time, since offices are empty at night
        limits[max(people, key=lambda name: exposure[name].sum())] = _PEOPLE
    if "buildings" in exposure and exposure["buildings"].sum() >= _A_STOCK:
        limits["value"] = _VALUE | {
            "buildings": _VALUE["buildings"]._replace(most=_MOST_IN_A_STOCK)
        }
    is_small = (currency or "USD").strip().upper() not in _LIKE_THE_DOLLAR
    for name in (name for name in limits if name in exposure):
        room = _SMALLEST_CURRENCY if is_small and name == "value" else 1.0
        fix = "Check its unit, and that it is the total of its row."
        if name == "value" and not currency:
            fix += " If its currency is a small one, state it at the top of scenario.toml."
        if doubts := list(_doubts(region, name, limits[name], room)):
            reading.problems.warn(f"{min(doubts, key=lambda doubt: doubt[0])[1]} {fix}")


def _doubts(
    region: Region, name: str, limits: dict[str, _Limits], room: float
) -> Iterator[tuple[bool, str]]:
    """Each doubt, and whether it is of many rows. That of a single row says more."""
    values = region.exposure[name].to_numpy()
    for per in (per for per in limits if per in region.exposure):
        sizes, (least, most, most_in_a_row) = region.exposure[per].to_numpy(), limits[per]
        most_in_a_row *= room
        if (name, per) == ("value", "area_m2"):
            some = slice(None, None, len(values) // 10_000 + 1)
            if (is_given := (sizes[some] > 0) & (values[some] > 0)).any():
                usual = np.median(values[some][is_given] / sizes[some][is_given])
                most_in_a_row = min(most_in_a_row, _ODD_ROW * usual)
        if len(odd := np.flatnonzero((values > most_in_a_row * sizes) & (sizes > 0))):
            file, row = region.place(int(odd[0]))
            more = f", like {len(odd) - 1:,} more row(s)" if len(odd) > 1 else ""
            ratio = _round(values[odd[0]] / sizes[odd[0]])
            yield len(odd) > 1, f"{file}, row {row} has {ratio} {name} per {_PER[per]}{more}."
        mean = values.sum() / sizes.sum()
        if mean > 0 and not least <= mean <= most * room:
            ratio = _round(mean)
            yield True, f"The exposure has {ratio} {name} per {_PER[per]}, which is implausible."


def _round(number: float) -> str:
    return f"{number:,.{max(0, 1 - math.floor(math.log10(number)))}f}"


def warn_if_coarse(region: Region, problems: Problems) -> None:
    """Warn if most exposure is in geounits too wide for one point, by outline or by spacing."""
    count, exposure = len(region.geounits), region.exposure
    is_district = any(
        exposure[n].sum() > least * count for n, least in _DISTRICT.items() if n in exposure
    )
    if count > _MOST_CHECKED or not (is_district or region.geometry is not None):
        return
    points = to_vector(region.geounits["lon"], region.geounits["lat"]).T * EARTH_RADIUS_KM
    across_km = np.zeros(count)
    if is_district and count > 1:
        squared = (points**2).sum(axis=1)
        apart = squared[:, None] + squared - 2 * points @ points.T
        across_km = np.sqrt(np.partition(apart, 1)[:, 1].clip(min=0))
    if region.geometry is not None and (has := ~region.geometry.isna().to_numpy()).any():
        area_m2 = region.geometry.to_crs("+proj=cea").area.to_numpy()
        across_km = np.where(has & (area_m2 > 0), np.sqrt(area_m2) / 1000, across_km)
    size = amount_held(exposure, count)
    if (share := size[across_km > _LARGE_KM].sum() / size.sum()) > 0.5:
        problems.warn(
            f"{share:.0%} of the exposure is in geounits over {_LARGE_KM:g} km across, and one "
            "point cannot stand for the shaking in each. Use smaller geounits, or add "
            'spread = "towns" under [region].'
        )


def amount_held(exposure: pd.DataFrame, count: int) -> FloatArray:
    """What each geounit holds: its value, or else its area or buildings."""
    amount = next(name for name in ("value", *EXTENTS) if name in exposure)
    return np.bincount(exposure["geounit_index"], exposure[amount], count).astype(float)

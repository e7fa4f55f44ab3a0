"""Amounts that no stock of buildings has, as a wrong unit or a wrong column gives them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lossengine.constants import TIMES
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.region import Region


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
_ODD_ROW = 1e3  # times the median value per m²


def check_amounts(region: Region, currency: str | None, reading: Reading) -> None:
    """Warn of the first implausible ratio of the area, of the value and of the people."""
    exposure = region.exposure
    people = [name for time in TIMES if (name := f"occupants_{time}") in exposure]
    limits = {"area_m2": _AREA, "value": _VALUE}
    if people:  # only the busiest time, since offices are empty at night
        limits[max(people, key=lambda name: exposure[name].sum())] = _PEOPLE
    is_known = (currency or "").strip().upper() in _LIKE_THE_DOLLAR
    for name in (name for name in limits if name in exposure):
        room = 1.0 if is_known or name != "value" else _SMALLEST_CURRENCY
        for doubt in _doubts(region, name, limits[name], room):
            reading.problems.warn(f"{doubt} Check its unit, and that it is the total of its row.")
            break


def _doubts(region: Region, name: str, limits: dict[str, _Limits], room: float) -> Iterator[str]:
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
            yield f"{file}, row {row} has {ratio} {name} per {_PER[per]}{more}."
        mean = values.sum() / sizes.sum()
        if mean > 0 and not least <= mean <= most * room:
            yield f"The exposure has {_round(mean)} {name} per {_PER[per]}, which is implausible."


def _round(number: float) -> str:
    return f"{number:,.{max(0, 1 - math.floor(math.log10(number)))}f}"

"""Doubts about a user's type: figures that are possible, but more likely in a wrong unit."""

from collections.abc import Iterator

from lossengine.buildings.fragility import Fragility
from lossengine.buildings.types import BuildingType
from lossengine.hazard import measures

# Bare frames have 0.1 s per metre of height; centimetres make it tenfold.
_USUAL_PERIOD_S, _USUAL_PERIOD_S_PER_M = 3.0, 0.25
_STIFFEST = 0.4  # of Eurocode 8's shortest period for the height, 0.05 H^0.75
_STRONGEST_G = 3.0  # no built-in curve is stronger
_LATEST_DAMAGE_G = 2.5  # a median of the first state, which hardly any building passes
# The factor between a type and the one it is like. m/s² gives 9.8, inches 39 and centimetres 100.
_FARTHEST = {"g": 6.0, "m": 20.0}
_IN_G = "Check that its accelerations are in g, not m/s² or %g."
_IN_METRES = "Check that its displacements are in metres, not centimetres"


def doubts(building: BuildingType, like: BuildingType | None) -> Iterator[str]:
    """Sentences about the type. The first is the most telling."""
    own, usual = _figures(building), _figures(like) if like else {}
    for (figure, unit), value in own.items():
        ratio = value / usual.get((figure, unit), value)
        if like and not 1 / _FARTHEST[unit] <= ratio <= _FARTHEST[unit]:
            fix = _IN_G if unit == "g" else f"{_IN_METRES}."
            yield f"has {ratio:.2g} times the {figure} of {like.name}, which it is like. {fix}"
    for key, most in ((("strength", "g"), _STRONGEST_G), (_first(building), _LATEST_DAMAGE_G)):
        if key[1] == "g" and own.get(key, 0.0) > max(most, usual.get(key, 0.0)):
            yield f"has a {key[0]} of {own[key]:.2g} g, which hardly any building has. {_IN_G}"
    if building.structure:
        yield from _of_period(building.structure.capacity.period_s, building.height_m)


def _first(building: BuildingType) -> tuple[str, str]:
    measure = building.fragility.measure
    if measure == "sd":
        return "first damage threshold", "m"
    return f"first damage threshold in {measures.title(measure)}", measures.unit(measure)


def _figures(building: BuildingType) -> dict[tuple[str, str], float]:
    figures = {}
    if building.structure:
        curve = building.structure.capacity
        figures = {("strength", "g"): max(curve.sa_g), ("ultimate displacement", "m"): curve.du_m}
    if isinstance(building.fragility, Fragility) and _first(building)[1] in _FARTHEST:
        figures[_first(building)] = building.fragility.medians[0]
    return figures


def _of_period(period_s: float, height_m: float | None) -> Iterator[str]:
    start = f"has a period of {period_s:.2g} s, which is very"
    height = f" for a height of {height_m:.3g} m" if height_m else ""
    if period_s > (_USUAL_PERIOD_S_PER_M * height_m if height_m else _USUAL_PERIOD_S):
        yield f"{start} long{height}. {_IN_METRES}, and its height_m."
    elif height_m and period_s < _STIFFEST * 0.05 * height_m**0.75:
        yield f"{start} short{height}. {_IN_G}"

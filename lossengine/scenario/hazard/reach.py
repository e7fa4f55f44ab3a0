"""`max_distance_km` and `min_magnitude`, which may differ between tectonic settings."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator

from lossengine.arrays import FloatArray
from lossengine.errors import InputError
from lossengine.scenario.hazard.gmpes import setting_key

_FORMS = "give a distance in km, such as 200, or pairs of magnitude and distance that rise."


def _is_number(given: object) -> bool:
    return isinstance(given, int | float) and not isinstance(given, bool) and 0 <= given < 1e300


def _distance(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {setting: _distance(each) for setting, each in given.items()}
    if isinstance(given, list | tuple) and len(given) > 1:
        is_paired = all(isinstance(p, list | tuple) and len(p) == 2 for p in given)
        are_numbers = is_paired and all(_is_number(number) for pair in given for number in pair)
        if are_numbers and (np.diff(np.array(given)[:, 0]) > 0).all():
            return given
    elif _is_number(given) and given > 0:
        return given
    raise ValueError(_FORMS)


def _magnitude(given: Any) -> Any:
    values = given.values() if isinstance(given, Mapping) else [given]
    if not all(_is_number(each) and each <= 10 for each in values):
        raise ValueError("give a magnitude, such as 5, or a table of one for each setting.")
    return given


MaxDistance = Annotated[Any, AfterValidator(_distance)]
MinMagnitude = Annotated[Any, AfterValidator(_magnitude)]


def for_setting(given: Any, setting: str | None) -> Any:
    """The value itself or, from a table, that of the setting or else of `default`."""
    if not isinstance(given, Mapping):
        return given
    by_key = {setting_key(name): value for name, value in given.items()}
    return by_key.get(setting_key(setting), by_key.get("default"))


def reach_km(given: Any, setting: str | None, magnitudes: FloatArray) -> FloatArray:
    """Straight lines join pairs of magnitude and distance. Magnitudes outside them reach nothing.

    >>> reach_km([[5, 100], [7, 300]], None, np.array([4.9, 6])).tolist()
    [-1.0, 200.0]
    """
    if given is None:
        return np.full(len(magnitudes), np.inf)
    if (own := for_setting(given, setting)) is None:
        raise InputError(f"max_distance_km has nothing for the setting '{setting}'. Add a default.")
    if isinstance(own, list | tuple):
        at, km = np.array(own, dtype=float).T
        return np.interp(magnitudes, at, km, left=-1.0, right=-1.0)
    return np.full(len(magnitudes), float(own))

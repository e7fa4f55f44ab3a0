"""Places that lie far from the rest of a study, as a lost digit or a wrong sign leaves them."""

from collections.abc import Callable, Mapping

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.errors import Problems
from lossengine.hazard.sphere import arc_km, to_vector, unit

_LEAST_GAP_KM = 300.0
_RING_KM = 10.0
_BLOCK = 100_000
_MOST_NAMED = 10
_UNITS = {"value": "of value", "area_m2": "m²", "buildings": "buildings"}


def warn_of_strays(
    lon: FloatArray,
    lat: FloatArray,
    amounts: Mapping[str, FloatArray],
    place: Callable[[int], tuple[str, int]],
    problems: Problems,
) -> None:
    """`place` gives the file and row of a position. It is a warning, since islands are real."""
    far, away_km = find_strays(lon, lat)
    name = next((name for name in _UNITS if name in amounts), None)
    if name is None or not (held := amounts[name][far]).sum() > 0:
        return
    largest = np.argsort(-held, kind="stable")[:_MOST_NAMED]
    rows = [
        "{}, row {}".format(*place(int(far[i])))
        + f" ({away_km[i]:,.0f} km away, {held[i]:,.0f} {_UNITS[name]})"
        for i in largest
    ]
    more = f" and {len(far) - len(rows):,} more" if len(far) > len(rows) else ""
    share = held.sum() / amounts[name].sum()
    problems.warn(
        f"{len(far):,} row(s) lie far from the rest, and hold {share:.1%} of the {name}: "
        f"{'; '.join(rows)}{more}. They count in the totals and dilute the ratios. "
        "Unless they are meant, check their lon and lat for a lost digit or sign."
    )


def find_strays(lon: FloatArray, lat: FloatArray) -> tuple[IntArray, FloatArray]:
    """The points beyond an empty ring round most of the others, and their km from the middle.

    The ring is at least 300 km wide, and half as wide as its inner radius.
    """
    none = np.zeros(0, dtype=np.intp), np.zeros(0)
    if len(lon) < 3 or not 111.2 * np.hypot(np.ptp(lon), np.ptp(lat)) > _LEAST_GAP_KM:
        return none
    sample = slice(None, None, len(lon) // 10_000 + 1)
    middle = unit(np.median(to_vector(lon[sample], lat[sample]), axis=1, keepdims=True))
    blocks = (slice(start, start + _BLOCK) for start in range(0, len(lon), _BLOCK))
    away_km = np.concatenate([arc_km(to_vector(lon[b], lat[b]), middle) for b in blocks])
    counts = np.bincount((away_km / _RING_KM).astype(np.intp))
    rings = np.flatnonzero(counts)
    inner_km, outer_km = (rings[:-1] + 1) * _RING_KM, rings[1:] * _RING_KM
    holds_most = 2 * counts[rings].cumsum()[:-1] > len(lon)
    is_gap = holds_most & (outer_km - inner_km >= np.maximum(_LEAST_GAP_KM, inner_km / 2))
    if not is_gap.any():
        return none
    far = np.flatnonzero(away_km > inner_km[is_gap.argmax()])
    return far, away_km[far]

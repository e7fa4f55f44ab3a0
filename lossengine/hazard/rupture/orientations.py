"""The orientations that stand for a rupture whose strike or dip is not known."""

import math
from itertools import cycle

# An odd number, so that no two strikes lie on one line, and a multiple of the three dips.
STRIKES = 15
# Kaklamanos, Baise and Boore (2011), as in Kaklamanos's R package nga.
_STRIKE_SLIP_DIP, _NORMAL_DIP, _REVERSE_DIP = 90.0, 50.0, 40.0


def orientations(strike: float | None, dip: float | None, rake: float) -> list[tuple[float, float]]:
    """Equally likely pairs of strike and dip. With a rake of NaN, each mechanism is as likely.

    >>> orientations(120, None, math.nan)
    [(120, 90.0), (120, 50.0), (120, 40.0)]
    """
    dips = _usual_dips(rake) if dip is None else [dip]
    if strike is not None:
        return [(strike, each) for each in dips]
    return list(zip((360 / STRIKES * step for step in range(STRIKES)), cycle(dips)))


def _usual_dips(rake: float) -> list[float]:
    if math.isnan(rake):
        return [_STRIKE_SLIP_DIP, _NORMAL_DIP, _REVERSE_DIP]
    if abs(abs(rake) - 90) > 60:  # within 30° of horizontal
        return [_STRIKE_SLIP_DIP]
    return [_REVERSE_DIP if rake > 0 else _NORMAL_DIP]

"""Checks that the values of a shaking map suit the unit that it states.

The limits are this project's judgement. Those of Sa are interpolated in log period.
"""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard.maps.columns import MapColumns
from lossengine.hazard.measures import period_s, unit

_PERIODS_S = (0.01, 0.1, 0.3, 1.0, 3.0, 10.0)  # PGA takes the first

# Each limit for Sa at those periods, and for PGV.
_IMPOSSIBLE = (5.0, 15.0, 15.0, 10.0, 5.0, 2.0), 1000.0  # above the strongest horizontal records
_RARE = (2.0, 5.0, 5.0, 3.0, 1.5, 0.5), 300.0
_LEAST_OVER_PGA = (0.1, 0.1, 0.1, 0.01, 1e-3, 1e-4), 5.0
_MOST_OVER_PGA = (8.0,) * len(_PERIODS_S), 2000.0

# Also what a map that reaches 2 g or 200 cm/s becomes when its unit is 100 times too small.
_HARMLESS = {"pga": 0.02, "pgv": 2.0}


def impossible(measure: str) -> float:
    """The acceleration in g, or PGV in cm/s, that no earthquake has given."""
    return _limit(_IMPOSSIBLE, measure)


def check_plausible(columns: MapColumns, problems: Problems) -> None:
    """Refuse a measure that must be in the wrong unit, and warn if it only may be."""
    peak = {name: _peak(values) for name, values in columns.values.items() if "_" not in name}
    for measure in (name for name in peak if name != "mmi"):
        with columns.checking(measure, problems) as found:
            for doubt in _doubts(measure, peak):
                found.warn(str(Problem(doubt, columns.label)))
    if {"pga", "mmi"} <= peak.keys():
        # Intensity VI comes with a PGA of about 0.1 g. Each bound is ten times beyond the usual.
        pga, intensity = peak["pga"], peak["mmi"]
        if (pga < 0.01 and intensity >= 6) or (pga > 0.6 and intensity < 5):
            raise InputError(
                f"the highest PGA, {pga:.3g} g, cannot go with the highest intensity, "
                f"{intensity:.1f}. Check whether the accelerations are in g or %g, and state that."
            )


def _doubts(measure: str, peak: dict[str, float]) -> list[str]:
    value, own_unit, doubts = peak[measure], unit(measure), []
    if value > impossible(measure):
        raise InputError(
            f"{measure} reaches {value:g} {own_unit}, more than any earthquake has given. Correct "
            "the unit that the file states."
        )
    if value > _limit(_RARE, measure):
        doubts.append(
            f"{measure} reaches {value:.3g} {own_unit}, which is very rare. Check that it is not "
            f"in {'mm/s' if measure == 'pgv' else '%g or m/s²'}."
        )
    pga = peak.get("pga") if measure != "pga" else None
    if 0 < value < _HARMLESS.get(measure, 0) and not pga and "mmi" not in peak:
        doubts.append(
            f"{measure} reaches only {value:.3g} {own_unit}, too little to do damage. Check its "
            "unit."
        )
    low, high = _limit(_LEAST_OVER_PGA, measure), _limit(_MOST_OVER_PGA, measure)
    if pga and not low <= value / pga <= high:
        doubts.append(
            f"the highest {measure} is {value / pga:.3g} times the highest pga. Check that both "
            "are in the unit stated."
        )
    return doubts


def _limit(limits: tuple[tuple[float, ...], float], measure: str) -> float:
    by_period, for_pgv = limits
    if (period := period_s(measure)) is None:
        return for_pgv
    ln_period = np.log(max(period, _PERIODS_S[0]))
    return float(f"{np.exp(np.interp(ln_period, np.log(_PERIODS_S), np.log(by_period))):.2g}")


def _peak(values: FloatArray) -> float:
    return float(np.nanmax(values, initial=0.0))

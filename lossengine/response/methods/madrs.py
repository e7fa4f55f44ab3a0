"""Equivalent linearisation, or modified ADRS (FEMA 440, chapter 6)."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.idealise import with_initial_slope
from lossengine.buildings.types import Linearised, Structure
from lossengine.bundled import parameter_rows
from lossengine.response.method import Method, Oscillator, damping_reduction

# With a negative L the period has a pole at a ductility of 22 or 35. FEMA 440 fitted up to 10.
STRENGTH_DEGRADING_DUCTILITY_LIMIT = 10.0


@dataclass(frozen=True)
class Madrs(Method):
    title = "Equivalent linearisation (FEMA 440, chapter 6)"

    hysteresis: Linearised = "general"

    def oscillator(self, structure: Structure, trial_m: FloatArray, variant: int) -> Oscillator:
        capacity, hysteresis = structure.capacity, structure.linearised(self.hysteresis)
        corner = with_initial_slope(capacity, trial_m)
        alpha_pct = 100 * corner.post_yield_ratio(trial_m, capacity.acceleration_g(trial_m))
        alphas_pct, *columns = _coefficients(hysteresis)
        ductility = np.maximum(trial_m / corner.dy_m, 1.0)
        if hysteresis == "strength-degrading":
            ductility = np.minimum(ductility, STRENGTH_DEGRADING_DUCTILITY_LIMIT)
        period_ratio, added_damping_pct = effective_properties(
            ductility, [np.interp(alpha_pct, alphas_pct, column) for column in columns]
        )
        reduction = damping_reduction(structure.damping_pct + added_damping_pct)
        return Oscillator(capacity.period_s * period_ratio, reduction, reduction)

    def assumption(self) -> str | None:
        if self.hysteresis != "strength-degrading":
            return None
        return (
            "For strength-degrading hysteresis, MADRS holds the effective period and damping "
            f"from a ductility of {STRENGTH_DEGRADING_DUCTILITY_LIMIT:g} on."
        )


def effective_properties(
    ductility: FloatArray, coefficients: list[FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """Teff/T0 and βeff - β0 in percent (FEMA 440, equations 6-1 to 6-9)."""
    a, b, c, d, e, f, g, h, i, j, k, el = coefficients
    x = ductility - 1
    far = np.maximum(x, 5.5)
    far_ratio = 1 + k * (np.sqrt(far / (1 + el * (far - 1))) - 1)
    far_damping = e * (f * far - 1) / (f * far) ** 2 * far_ratio**2
    ranges = [ductility < 4, ductility <= 6.5]
    return (
        np.select(ranges, [1 + (g + h * x) * x**2, 1 + i + j * x], far_ratio),
        np.select(ranges, [(a + b * x) * x**2, c + d * x], far_damping),
    )


@cache
def _coefficients(hysteresis: str) -> FloatArray:
    rows = [row for row in parameter_rows("methods/madrs.csv") if row["hysteresis"] == hysteresis]
    return np.array([[float(row[key]) for row in rows] for key in ("alpha_pct", *"ABCDEFGHIJKL")])

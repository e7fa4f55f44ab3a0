"""Toro, Abrahamson and Schneider (1997), midcontinent of North America, and two later forms."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import NO_REFERENCE_TABLE, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.terms import quadrature, ramp

HARD_ROCK_VS30 = 1830.0  # 6,000 ft/s
HARD_ROCK_CAVEAT = (
    "it predicts motion on hard rock only, which is stiffer than the rock of the codes' site "
    "factors; toro_1997_nshmp2008 is adjusted to Vs30 760."
)


def _ln_median(c: Coefficients, x: Inputs, r: FloatArray, far_r: FloatArray) -> FloatArray:
    """Spreading changes its slope where `far_r` passes 100 km."""
    dm = x.mag - 6.0
    spreading = c.c4 * np.log(r) + (c.c5 - c.c4) * np.log(np.maximum(far_r / 100.0, 1.0))
    return c.c1 + c.c2 * dm + c.c3 * dm**2 - spreading - c.c6 * r


def _saturating_distance_km(c: Coefficients, x: Inputs) -> FloatArray:
    """Toro (2002) lets the depth term grow with magnitude, for extended ruptures."""
    return quadrature(x.rjb, c.c7 * np.exp(-1.25 + 0.227 * x.mag))


def _aleatory_sigma(c: Coefficients, x: Inputs) -> FloatArray:
    by_magnitude = (
        c.m50 + (c.m55 - c.m50) * ramp(x.mag, 5.0, 5.5) + (c.m80 - c.m55) * ramp(x.mag, 5.5, 8.0)
    )
    return quadrature(by_magnitude, c.r5 + (c.r20 - c.r5) * ramp(x.rjb, 5.0, 20.0))


def _equation_1997(x: Inputs) -> Prediction:
    c = coefficients("toro_1997", x.measures)
    r = quadrature(x.rjb, c.c7)
    return Prediction(_ln_median(c, x, r, r), _aleatory_sigma(c, x))


def _equation_2002(x: Inputs) -> Prediction:
    c = coefficients("toro_1997", x.measures)
    dm = x.mag - 6.0
    epistemic = np.where(c.period_s < 1.0, 0.36 + 0.07 * dm, 0.34 + 0.06 * dm)
    sigma = quadrature(_aleatory_sigma(c, x), epistemic)
    r = _saturating_distance_km(c, x)
    return Prediction(_ln_median(c, x, r, r), sigma)


def _equation_nshmp(x: Inputs) -> Prediction:
    c = coefficients("toro_1997_nshmp2008", x.measures)
    ln_median = _ln_median(c, x, _saturating_distance_km(c, x), x.rjb)
    cap_g = np.select([c.period_s == 0, c.period_s < 0.55], [1.5, 3.0], np.inf)
    return Prediction(np.minimum(ln_median, np.log(cap_g)), c.sigma)


TORO_1997 = GroundMotionModel(
    name="toro_1997",
    title="Toro, Abrahamson and Schneider (1997)",
    reference="Seismological Research Letters 68(1), 41-57",
    equation=_equation_1997,
    measures=tabulated("toro_1997"),
    inputs=("mag", "rjb"),
    setting="stable_crust",
    rock_vs30=HARD_ROCK_VS30,
    ranges={"mag": (5, 8), "rjb": (0, 500)},
    caveats=(HARD_ROCK_CAVEAT, NO_REFERENCE_TABLE),
)
TORO_2002 = replace(
    TORO_1997,
    name="toro_2002",
    title="Toro (2002), with epistemic uncertainty in its sigma",
    reference="Risk Engineering, Inc., modification of Toro et al. (1997) for short distances",
    equation=_equation_2002,
    caveats=(HARD_ROCK_CAVEAT,),
)
TORO_1997_NSHMP2008 = replace(
    TORO_1997,
    name="toro_1997_nshmp2008",
    title="Toro et al. (1997), as adjusted for the 2008 US hazard maps",
    reference="US Geological Survey Open-File Report 2008-1128",
    equation=_equation_nshmp,
    measures=tabulated("toro_1997_nshmp2008"),
    rock_vs30=760.0,
    caveats=("it predicts motion at Vs30 760 only.",),
)

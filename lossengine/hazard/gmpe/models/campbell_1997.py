"""Campbell (1997), worldwide, near the source."""

import numpy as np

from lossengine.hazard.gmpe.base import Default, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.terms import (
    SEISMOGENIC_DEFAULTS,
    quadrature,
    rake_within,
    seismogenic_distance,
)

# The depths to basement that Campbell's 2000 erratum gives for generic soil and generic rock.
# The paper's terms for a basement above 1 km therefore never apply.
SOIL_BASEMENT_KM, ROCK_BASEMENT_KM = 5.0, 1.0


def _equation(x: Inputs) -> Prediction:
    c = coefficients("campbell_1997", x.measures)
    r = seismogenic_distance(x)
    ln_r = np.log(r)
    hard_rock = x.vs30 >= 1500.0
    soft_rock = (x.vs30 >= 760.0) & ~hard_rock
    halfway = rake_within(x.rake, -157.5, -22.5) | np.isnan(x.rake)
    faulting = rake_within(x.rake, 22.5, 157.5) + 0.5 * halfway
    ln_pga = (
        -3.512
        + 0.904 * x.mag
        - 1.328 * np.log(quadrature(r, 0.149 * np.exp(0.647 * x.mag)))
        + (1.125 - 0.112 * ln_r - 0.0957 * x.mag) * faulting
        + (0.440 - 0.171 * ln_r) * soft_rock
        + (0.405 - 0.222 * ln_r) * hard_rock
    )
    basement_km = np.where(soft_rock, ROCK_BASEMENT_KM, SOIL_BASEMENT_KM)
    shape = (
        c.c1
        + c.c2 * np.tanh(c.c3 * (x.mag - 4.7))
        + (c.c4 + c.c5 * x.mag) * r
        + c.c6 * (0.5 * soft_rock + hard_rock)
        + c.c7 * np.tanh(c.c8 * basement_km) * ~hard_rock
    )
    velocity = (
        (
            0.29 * x.mag
            - 1.44 * np.log(r + 0.0203 * np.exp(0.958 * x.mag))
            + 1.89 * np.log(r + 0.361 * np.exp(0.576 * x.mag))
            - 0.12 * faulting
        )
        if c.is_pgv.any()
        else 0.0
    )
    sigma_pga = np.select(
        [ln_pga < np.log(0.068), ln_pga > np.log(0.21)], [0.55, 0.39], 0.173 - 0.140 * ln_pga
    )
    return Prediction(ln_pga + shape + c.is_pgv * velocity, quadrature(sigma_pga, c.sigma_extra))


CAMPBELL_1997 = GroundMotionModel(
    name="campbell_1997",
    title="Campbell (1997)",
    reference="Seismological Research Letters 68(1), 154-179",
    equation=_equation,
    measures=tabulated("campbell_1997"),
    inputs=("mag", "rake", "dip", "ztor", "rrup", "rx", "vs30"),
    rock_vs30=800.0,
    ranges={"mag": (5, 8), "rrup": (0, 60)},
    defaults=SEISMOGENIC_DEFAULTS | {"dip": Default(90.0, "the rupture is taken as vertical")},
    unspecified_mechanism=True,
    caveats=(
        "the depth to basement is taken as 5 km under soil and 1 km under soft rock.",
        "its reference table has only PGA, so PGV and Sa are tested against hand calculations.",
    ),
)

"""Sadigh, Chang, Egan, Makdisi and Youngs (1997), for California."""

import numpy as np

from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.terms import rake_within

ROCK_VS30 = 750.0
SATURATION_MAGNITUDE = 6.5


def _equation(x: Inputs) -> Prediction:
    c = coefficients("sadigh_1997", x.measures)
    reverse = rake_within(x.rake, 45, 135)
    m = np.minimum(x.mag, 8.5)  # the equations are undefined above it
    small = m <= SATURATION_MAGNITUDE
    curvature = (8.5 - m) ** 2.5

    near_km = np.exp(np.where(small, c.c5_small + c.c6_small * m, c.c5_large + c.c6_large * m))
    rock = (
        np.where(small, c.c1_small + c.c2_small * m, c.c1_large + c.c2_large * m)
        + c.c3 * curvature
        + reverse * np.log(1.2)
        + c.c4 * np.log(x.rrup + near_km)
        + c.c7 * np.log(x.rrup + 2.0)
    )
    near_km = np.where(small, 2.1863 * np.exp(0.32 * m), 0.3825 * np.exp(0.5882 * m))
    soil = (
        np.where(reverse, -1.92 + c.soil_c6_reverse, -2.17 + c.soil_c6_strike_slip)
        + m
        + c.soil_c7 * curvature
        - 1.70 * np.log(x.rrup + near_km)
    )
    rock_sigma = np.where(m > 7.21, c.sigma_large, c.sigma0 - 0.14 * m)
    soil_sigma = c.soil_sigma0 - 0.16 * np.minimum(m, 7.0)
    on_rock = x.vs30 > ROCK_VS30
    return Prediction(np.where(on_rock, rock, soil), np.where(on_rock, rock_sigma, soil_sigma))


SADIGH_1997 = GroundMotionModel(
    name="sadigh_1997",
    title="Sadigh et al. (1997)",
    reference="Seismological Research Letters 68(1), 180-189",
    equation=_equation,
    measures=tabulated("sadigh_1997"),
    inputs=("mag", "rake", "rrup", "vs30"),
    rock_vs30=800.0,
    ranges={"mag": (4, 8), "rrup": (0, 100)},
)

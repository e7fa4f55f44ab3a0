"""Campbell and Bozorgnia (2003), worldwide, near the source, with the corrected equation 8."""

import numpy as np

from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.terms import (
    SEISMOGENIC_DEFAULTS,
    quadrature,
    rake_within,
    ramp,
    seismogenic_distance,
)


def _equation(x: Inputs) -> Prediction:
    c = coefficients("campbell_bozorgnia_2003", x.measures)
    r = seismogenic_distance(x)
    firm_rock = x.vs30 >= 830.0
    soft_rock = (x.vs30 >= 421.0) & ~firm_rock
    very_firm_soil = (x.vs30 >= 368.0) & (x.vs30 < 421.0)
    dip_slip = rake_within(x.rake, 22.5, 157.5)

    f1 = c.c2 * x.mag + c.c3 * (8.5 - x.mag) ** 2
    g = c.c5 + c.c6 * (very_firm_soil | soft_rock) + c.c7 * firm_rock
    f2 = quadrature(r, g * np.exp(c.c8 * x.mag + c.c9 * (8.5 - x.mag) ** 2))
    f3 = dip_slip * np.where(x.dip > 45.0, c.c10, c.c11)  # reverse, or thrust
    f4 = c.c12 * very_firm_soil + c.c13 * soft_rock + c.c14 * firm_rock
    hanging_wall = (dip_slip & (x.dip <= 70.0) & (x.vs30 >= 368.0)) * ramp(x.rjb, 5.0, 0.0)
    f5 = c.c15 * (hanging_wall * ramp(x.mag, 5.5, 6.5) * ramp(r, 0.0, 8.0))
    sigma = c.c16 - 0.07 * np.minimum(x.mag, 7.4)
    return Prediction(c.c1 + f1 + c.c4 * np.log(f2) + f3 + f4 + f5, sigma)


CAMPBELL_BOZORGNIA_2003 = GroundMotionModel(
    name="campbell_bozorgnia_2003",
    title="Campbell and Bozorgnia (2003)",
    reference="Bulletin of the Seismological Society of America 93(1), 314-331",
    equation=_equation,
    measures=tabulated("campbell_bozorgnia_2003"),
    inputs=("mag", "rake", "dip", "ztor", "rjb", "rrup", "rx", "vs30"),
    rock_vs30=850.0,
    ranges={"mag": (4.7, 7.7), "rrup": (0, 60)},
    defaults=SEISMOGENIC_DEFAULTS,
)

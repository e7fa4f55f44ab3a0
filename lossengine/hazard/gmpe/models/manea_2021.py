"""Manea, Cioflan and Danciu (2021), for Vrancea's intermediate-depth earthquakes."""

import numpy as np

from lossengine.hazard.gmpe.base import Default, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.sites import ARC_CODES, FORE_ARC, ROCK_F0_HZ
from lossengine.hazard.gmpe.terms import LN_G_CM_S2

M_REF = 5.7


def _equation(x: Inputs) -> Prediction:
    c = coefficients("manea_2021", x.measures)
    dm = x.mag - M_REF
    source = c.p0 + c.p1 * dm + c.p2 * dm**2 + c.p4 * x.hypo_depth
    anelastic = np.select([x.backarc == 2, x.backarc == 1], [c.p5, c.p6], c.p7)
    path = c.p3 * np.log(x.rhypo) + anelastic * x.rhypo
    # Ground below 180 m/s has no term, and takes that of the softest class.
    ground = np.select([x.vs30 >= 800.0, x.vs30 >= 360.0], [c.p9, c.p10], c.p11)
    site = ground + c.p8 * np.log(x.f0 / ROCK_F0_HZ)
    return Prediction(source - LN_G_CM_S2 + path + site, c.sigma, c.tau, c.phi)


MANEA_2021 = GroundMotionModel(
    name="manea_2021",
    title="Manea, Cioflan and Danciu (2021), Vrancea",
    reference="Earthquake Spectra, doi:10.1177/87552930211032985",
    equation=_equation,
    measures=tabulated("manea_2021"),
    inputs=("mag", "hypo_depth", "rhypo", "vs30", "backarc", "f0"),
    setting="vrancea",
    rock_vs30=850.0,
    ranges={"mag": (4, 7.4), "rhypo": (0, 500), "hypo_depth": (70, 200), "vs30": (180, 3000)},
    defaults={
        "backarc": FORE_ARC,
        "f0": Default(
            ROCK_F0_HZ, "the 15 Hz of rock is used; a deep basin (0.2 Hz) shakes 40 to 55 % more"
        ),
    },
    codes=ARC_CODES,
)

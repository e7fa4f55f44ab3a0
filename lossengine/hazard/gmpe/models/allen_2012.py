"""Allen, Wald and Worden (2012): intensity in active crust, by rupture or hypocentral distance."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients
from lossengine.hazard.gmpe.terms import quadrature


def _sigma(c: Coefficients, distance_km: FloatArray) -> FloatArray:
    return c.s1 + c.s2 / (1 + (distance_km / c.s3) ** 2)


def _by_rupture(x: Inputs) -> Prediction:
    c = coefficients("allen_2012", x.measures)
    distance_km = quadrature(x.rrup, 1 + c.c3 * np.exp(x.mag - 5))
    return Prediction(c.c0 + c.c1 * x.mag + c.c2 * np.log(distance_km), _sigma(c, x.rrup))


def _by_hypocentre(x: Inputs) -> Prediction:
    c = coefficients("allen_2012_hypocentral", x.measures)
    near = c.c2 * np.log(quadrature(x.rhypo, c.m1 + c.m2 * np.exp(x.mag - 5)))
    far = c.c4 * np.log(np.maximum(x.rhypo / 50, 1))
    return Prediction(c.c0 + c.c1 * x.mag + near + far, _sigma(c, x.rhypo))


ALLEN_2012 = GroundMotionModel(
    name="allen_2012",
    title="Allen, Wald and Worden (2012), intensity",
    reference="Journal of Seismology 16, 409-433",
    equation=_by_rupture,
    measures=("mmi",),
    inputs=("mag", "rrup"),
    component="intensity",
    ranges={"mag": (5, 7.9), "rrup": (0, 300)},
)
ALLEN_2012_HYPOCENTRAL = replace(
    ALLEN_2012,
    name="allen_2012_hypocentral",
    title="Allen, Wald and Worden (2012), intensity by hypocentral distance",
    equation=_by_hypocentre,
    inputs=("mag", "rhypo"),
    ranges={"mag": (5, 7.9), "rhypo": (0, 300)},
)

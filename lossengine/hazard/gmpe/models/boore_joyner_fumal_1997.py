"""Boore, Joyner and Fumal (1997), for western North America."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.terms import by_mechanism, from_components, quadrature


def _ln_median(c: Coefficients, x: Inputs) -> FloatArray:
    """Normal faults have no term of their own, so they take the one for all mechanisms."""
    b1 = by_mechanism(
        x.rake, strike_slip=c.b1ss, reverse=c.b1rv, normal=c.b1all, unspecified=c.b1all
    )
    dm = x.mag - 6.0
    source = b1 + c.b2 * dm + c.b3 * dm**2
    return source + c.b5 * np.log(quadrature(x.rjb, c.h)) + c.bv * np.log(x.vs30 / c.va)


def _geometric_mean(x: Inputs) -> Prediction:
    c = coefficients("boore_joyner_fumal_1997", x.measures)
    return from_components(_ln_median(c, x), c.tau, c.phi)


def _random_component(x: Inputs) -> Prediction:
    c = coefficients("boore_joyner_fumal_1997", x.measures)
    return Prediction(_ln_median(c, x), c.sigma_random, c.tau, c.phi_random)


BOORE_JOYNER_FUMAL_1997 = GroundMotionModel(
    name="boore_joyner_fumal_1997",
    title="Boore, Joyner and Fumal (1997)",
    reference="Seismological Research Letters 68(1), 128-153",
    equation=_geometric_mean,
    measures=tabulated("boore_joyner_fumal_1997"),
    inputs=("mag", "rake", "rjb", "vs30"),
    ranges={"mag": (5.5, 7.5), "rjb": (0, 80)},
    unspecified_mechanism=True,
)
BOORE_JOYNER_FUMAL_1997_RANDOM_COMPONENT = replace(
    BOORE_JOYNER_FUMAL_1997,
    name="boore_joyner_fumal_1997_random_component",
    title="Boore, Joyner and Fumal (1997), with the sigma of one component",
    equation=_random_component,
    component="random",
)

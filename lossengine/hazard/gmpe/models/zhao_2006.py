"""Zhao et al. (2006), for Japan, with the paper's magnitude-squared corrections."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.terms import LN_G_CM_S2, from_components, is_reverse


def _shared(c: Coefficients, x: Inputs) -> FloatArray:
    """ln g without the terms of the source type."""
    depth = c.e * (np.clip(x.hypo_depth, 15.0, 125.0) - 15.0)
    path = c.b * x.rrup - np.log(x.rrup + c.c * np.exp(c.d * x.mag))
    site = np.select(
        [x.vs30 > 1100.0, x.vs30 > 600.0, x.vs30 > 300.0, x.vs30 > 200.0],
        [c.site_hard, c.site_1, c.site_2, c.site_3],
        c.site_4,
    )
    return c.a * x.mag + depth - LN_G_CM_S2 + path + site


def _crustal(x: Inputs) -> Prediction:
    c = coefficients("zhao_2006", x.measures)
    source = c.fr * is_reverse(x.rake, 45) + c.qc * (x.mag - 6.3) ** 2 + c.wc
    return from_components(_shared(c, x) + source, c.tau_c, c.phi)


def _interface(x: Inputs) -> Prediction:
    c = coefficients("zhao_2006", x.measures)
    source = c.si + c.qi * (x.mag - 6.3) ** 2 + c.wi
    return from_components(_shared(c, x) + source, c.tau_i, c.phi)


def _slab(x: Inputs) -> Prediction:
    c = coefficients("zhao_2006", x.measures)
    dm = x.mag - 6.5
    source = c.ss + c.ps * dm + c.qs * dm**2 + c.ws
    path = c.ssl * np.log(np.maximum(x.rrup, 0.1))  # finite for a site on the rupture
    return from_components(_shared(c, x) + source + path, c.tau_s, c.phi)


ZHAO_2006_CRUSTAL = GroundMotionModel(
    name="zhao_2006_crustal",
    title="Zhao et al. (2006), crustal",
    reference="Bulletin of the Seismological Society of America 96(3), 898-913",
    equation=_crustal,
    measures=tabulated("zhao_2006"),
    inputs=("mag", "rake", "hypo_depth", "rrup", "vs30"),
    ranges={"mag": (5, 8.3), "rrup": (0, 300), "hypo_depth": (0, 25)},
)
ZHAO_2006_INTERFACE = replace(
    ZHAO_2006_CRUSTAL,
    name="zhao_2006_interface",
    title="Zhao et al. (2006), interface",
    equation=_interface,
    inputs=("mag", "hypo_depth", "rrup", "vs30"),
    setting="subduction_interface",
    ranges={"mag": (5, 8.3), "rrup": (0, 300), "hypo_depth": (10, 50)},
)
ZHAO_2006_SLAB = replace(
    ZHAO_2006_INTERFACE,
    name="zhao_2006_slab",
    title="Zhao et al. (2006), in-slab",
    equation=_slab,
    setting="subduction_slab",
    ranges={"mag": (5, 8.3), "rrup": (30, 300), "hypo_depth": (15, 162)},
)

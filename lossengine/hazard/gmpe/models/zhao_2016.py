"""Zhao et al. (2016), for Japan: crustal, upper-mantle, interface and slab earthquakes."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.terms import from_components, is_normal, is_reverse

M_HINGE, M_SLAB, SHALLOW_KM = 7.1, 6.3, 25.0
CLASS_LIMITS_VS30 = (600.0, 300.0, 200.0)  # below which classes II, III and IV begin
IMPEDANCE_RATIOS = np.array([0.90971, 1.02333, 1.0336, 0.73733])  # as in a public transcription
BETA = 0.6  # of the soil's nonlinearity, whose α is 2


def _magnitude(x: Inputs, below: FloatArray, above: FloatArray) -> FloatArray:
    return below * np.minimum(x.mag, M_HINGE) + above * np.maximum(x.mag - M_HINGE, 0.0)


def _ln_distance(c: Coefficients, x: Inputs, added_km: float) -> FloatArray:
    return np.log(added_km + x.rrup + np.exp(c.c1 + c.c2 * np.minimum(x.mag, M_HINGE)))


def _with_site(
    c: Coefficients, x: Inputs, ln_class1: FloatArray, terms: tuple[FloatArray, ...]
) -> Prediction:
    """From the elastic motion on class I. `terms` are the elastic ones of classes II to IV."""
    site_class = np.sum([x.vs30 <= limit for limit in CLASS_LIMITS_VS30], axis=0)

    def of_class(name: str) -> FloatArray:
        return np.choose(site_class, [getattr(c, f"{name}{n}") for n in (1, 2, 3, 4)])

    ln_rock = ln_class1 - c.ln_class1
    ln_elastic, ln_max = c.ln_class1 + np.choose(site_class, [0 * c.s2, *terms]), of_class("ln_max")
    # The soil softens as its one-dimensional model does, from an onset that is shifted to suit
    # the elastic amplification of the records.
    ln_beta, ln_ratio = np.log(BETA), ln_elastic - ln_max
    ln_onset = np.log((of_class("onset") * IMPEDANCE_RATIOS[site_class]) ** 2 + BETA)
    slope = ln_max / (ln_beta - ln_onset)
    ln_shifted = (
        slope * ln_beta * np.log(10 * BETA) - np.log(10) * (ln_ratio - slope * ln_onset)
    ) / (slope * (2 * np.log(10 * BETA) - ln_beta))
    shifted_squared = np.where(
        ln_elastic < np.log(1.25),
        np.exp(2 * ln_shifted),
        np.exp((ln_elastic * ln_onset - ln_ratio * ln_beta) / ln_max) - BETA,
    )
    shaking_squared = (np.exp(ln_rock) * of_class("fsr") / of_class("onset")) ** 2 * shifted_squared
    softening = slope * np.log1p(shaking_squared / BETA)
    return from_components(ln_rock + ln_elastic + softening, c.tau, c.phi)


def _from_crust(c: Coefficients, x: Inputs, source: FloatArray) -> Prediction:
    """The form that crustal and upper-mantle earthquakes share."""
    near = c.g_near * np.log(2.0 + np.minimum(x.rrup, 30.0) + np.exp(c.c1 + 6.5 * c.c2))
    path = c.g * _ln_distance(c, x, 2.0) + near + c.g_far * np.log(x.rrup + 200.0) + c.e * x.rrup
    return _with_site(c, x, source + _magnitude(x, c.c, c.d) + path + c.gamma, (c.s2, c.s3, c.s4))


def _crustal(x: Inputs) -> Prediction:
    c = coefficients("zhao_2016_crustal", x.measures)
    return _from_crust(c, x, c.b * x.ztor + c.normal * is_normal(x.rake, 45))


def _upper_mantle(x: Inputs) -> Prediction:
    c = coefficients("zhao_2016_upper_mantle", x.measures)
    return _from_crust(c, x, c.reverse * is_reverse(x.rake, 45) + c.normal * is_normal(x.rake, 45))


def _interface(x: Inputs) -> Prediction:
    c = coefficients("zhao_2016_interface", x.measures)
    is_shallow, ln_far = x.ztor <= SHALLOW_KM, np.log(x.rrup + 200.0)
    shallow = _magnitude(x, c.c_shallow, c.d) + c.gamma_shallow
    shallow = shallow + c.g_far_shallow * ln_far + c.e_shallow * x.rrup
    deep = _magnitude(x, c.c_deep, c.d) + c.g_far_deep * ln_far
    shared = c.b * x.ztor + c.g * _ln_distance(c, x, 10.0) + c.gamma
    terms = (np.where(is_shallow, *pair) for pair in ((c.s2, c.s5), (c.s3, c.s6), (c.s4, c.s7)))
    return _with_site(c, x, shared + np.where(is_shallow, shallow, deep), tuple(terms))


def _slab(x: Inputs) -> Prediction:
    c = coefficients("zhao_2016_slab", x.measures)
    source = _magnitude(x, c.c, c.d) + c.c_square * (np.minimum(x.mag, M_HINGE) - M_SLAB) ** 2
    source = source + c.b * np.minimum(x.ztor, 100.0) + c.gamma
    anelastic = c.e + c.e_deep * np.maximum(0.02 * x.ztor - 1.0, 0.0)
    path = c.g * _ln_distance(c, x, 0.0) + c.g_far * np.log(x.rrup + 200.0) + anelastic * x.rrup
    return _with_site(c, x, source + path, (c.s2, c.s3, c.s4))


ZHAO_2016_CRUSTAL = GroundMotionModel(
    name="zhao_2016_crustal",
    title="Zhao et al. (2016), crustal",
    reference="Bulletin of the Seismological Society of America 106(4), 1518-1569",
    equation=_crustal,
    measures=tabulated("zhao_2016_crustal"),
    inputs=("mag", "rake", "ztor", "rrup", "vs30"),
    ranges={"mag": (4.9, 7.5), "rrup": (0, 300), "ztor": (0, 25)},
    caveats=("no path is taken to cross a volcanic zone, where motion decays faster.",),
)
ZHAO_2016_UPPER_MANTLE = replace(
    ZHAO_2016_CRUSTAL,
    name="zhao_2016_upper_mantle",
    title="Zhao et al. (2016), upper mantle",
    equation=_upper_mantle,
    inputs=("mag", "rake", "rrup", "vs30"),
    setting="upper_mantle",
    ranges={"mag": (4.9, 7.5), "rrup": (0, 300)},
)
ZHAO_2016_INTERFACE = replace(
    ZHAO_2016_CRUSTAL,
    name="zhao_2016_interface",
    title="Zhao et al. (2016), interface",
    equation=_interface,
    inputs=("mag", "ztor", "rrup", "vs30"),
    setting="subduction_interface",
    ranges={"mag": (5, 9), "rrup": (0, 300), "ztor": (0, 50)},
)
ZHAO_2016_SLAB = replace(
    ZHAO_2016_INTERFACE,
    name="zhao_2016_slab",
    title="Zhao et al. (2016), in-slab",
    equation=_slab,
    setting="subduction_slab",
    ranges={"mag": (5, 8.3), "rrup": (0, 300), "ztor": (0, 170)},
)

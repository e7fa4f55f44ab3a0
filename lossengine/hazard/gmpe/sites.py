"""Site terms that several models share, and what stands in for missing site inputs."""

from collections.abc import Callable, Collection

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import Default

INFERRED_VS30 = Default(0.0, "Vs30 is taken as inferred, not measured")
FORE_ARC = Default(0.0, "the site is placed in the fore-arc, where motion decays least")
AVERAGE_REGION = Default(0.0, "region 0, Europe's average attenuation, is used")
ROCK_F0_HZ = 15.0
# ESRM20's geological units. The input `geology` is a position among them.
ERAS = (
    "UNKNOWN", "PRECAMBRIAN", "PALEOZOIC", "JURASSIC-TRIASSIC", "CRETACEOUS", "CENOZOIC",
    "PLEISTOCENE", "HOLOCENE",
)  # fmt: skip
UNKNOWN_ERA = Default(0.0, "the term for an unknown geology is used")
ARC_CODES = {"backarc": (0, 1, 2)}
ALONG_ARC_CAVEAT = "it has no term for sites along the arc (backarc = 2); they count as fore-arc."


def estimated_depth(relation: Callable[[FloatArray], FloatArray]) -> Default:
    """A basin depth that follows from Vs30 when the user has none."""
    return Default(relation, "it is estimated from Vs30 with the model's relation for California")


def z1pt0_as08_m(vs30: FloatArray) -> FloatArray:
    """Median depth to 1 km/s (Abrahamson and Silva 2008, equation 17)."""
    soil = 6.745 - 1.35 * np.log(np.maximum(vs30, 180.0) / 180.0)
    return np.exp(np.where(vs30 <= 500.0, soil, 5.394 - 4.48 * np.log(vs30 / 500.0)))


def z1pt0_ask14_m(vs30: FloatArray) -> FloatArray:
    """Reference depth to 1 km/s (Abrahamson, Silva and Kamai 2014)."""
    return np.exp(-7.67 / 4 * np.log((vs30**4 + 610.0**4) / (1360.0**4 + 610.0**4)))


def z1pt0_cy14_m(vs30: FloatArray) -> FloatArray:
    """Mean depth to 1 km/s (Chiou and Youngs 2014)."""
    return np.exp(-7.15 / 4 * np.log((vs30**4 + 570.94**4) / (1360.0**4 + 570.94**4)))


def z2pt5_cb14_km(vs30: FloatArray) -> FloatArray:
    """Depth to 2.5 km/s (Campbell and Bozorgnia 2014)."""
    return np.exp(7.089 - 1.144 * np.log(vs30))


def generic_defaults(inputs: Collection[str]) -> dict[str, Default]:
    """Defaults for the site inputs of a model that brings none of its own."""
    defaults = {
        "vs30measured": INFERRED_VS30,
        "backarc": FORE_ARC,
        "region": AVERAGE_REGION,
        "f0": Default(ROCK_F0_HZ, f"the {ROCK_F0_HZ:g} Hz of rock is used"),
    }
    if "vs30" in inputs:
        source = "it is estimated from Vs30 after {} (2014), for California"
        defaults["z1pt0"] = Default(z1pt0_cy14_m, source.format("Chiou and Youngs"))
        defaults["z2pt5"] = Default(z2pt5_cb14_km, source.format("Campbell and Bozorgnia"))
    return {name: default for name, default in defaults.items() if name in inputs}


def ambraseys_site(vs30: FloatArray, *, soft: FloatArray, stiff: FloatArray) -> FloatArray:
    """The term for the classes of Ambraseys et al. (1996 and 2005); zero on rock."""
    return np.select([vs30 <= 360.0, vs30 <= 750.0], [soft, stiff], 0.0)


def nonlinear_site(
    ratio: FloatArray,
    rock_g: FloatArray,
    a: FloatArray,
    b: FloatArray,
    c: FloatArray | float,
    n: float,
) -> tuple[FloatArray, FloatArray]:
    """ln amplification after Walling et al. (2008), and its derivative by ln rock motion.

    `ratio` is Vs30 over the velocity above which the soil responds linearly.
    """
    ln_ratio = np.log(ratio)
    stiff, soft = rock_g + c, rock_g + c * np.exp(n * np.minimum(ln_ratio, 0.0))
    amplification = a * ln_ratio + b * (np.log(soft / stiff) + n * np.maximum(ln_ratio, 0.0))
    return amplification, b * rock_g * (1.0 / soft - 1.0 / stiff)


def propagated_sigmas(
    tau: FloatArray,
    phi: FloatArray,
    phi_site: FloatArray | float,
    slope: FloatArray,
    rho: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Tau and phi on soil whose amplification changes by `slope` per unit of ln rock PGA.

    `tau` and `phi` hold for linear response, `phi_site` is the part of phi that arises in the
    soil, and `rho` correlates each measure with PGA.
    """
    rock = np.sqrt(phi**2 - phi_site**2)
    return (
        np.sqrt(tau**2 + slope * tau[:1] * (slope * tau[:1] + 2 * rho * tau)),
        np.sqrt(phi**2 + slope * rock[:1] * (slope * rock[:1] + 2 * rho * rock)),
    )

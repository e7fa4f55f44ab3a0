"""Parker et al. (2020), an NGA-Subduction model, without its basin terms."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import (
    GroundMotionModel,
    Inputs,
    Prediction,
)
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.terms import (
    from_components,
    quadrature,
    ramp,
)

B4, F3_G, V_REF, V1 = 0.1, 0.05, 760.0, 270.0
# For each region: that of its path and site terms, and its corner magnitudes, interface and slab.
REGIONS = {
    "global": ("", 7.9, 7.6),
    "ak": ("ak", 8.6, 7.2),
    "aleutian": ("ak", 8.0, 7.98),
    "cascadia": ("cascadia", 7.7, 7.2),
    "cam_n": ("cam", 7.4, 7.4),
    "cam_s": ("cam", 7.4, 7.6),
    "jp_pac": ("jp", 8.5, 7.65),
    "jp_phi": ("jp", 7.7, 7.55),
    "sa_n": ("sa", 8.5, 7.3),
    "sa_s": ("sa", 8.6, 7.25),
    "tw_e": ("tw", 7.1, 7.7),
    "tw_w": ("tw", 7.1, 7.7),
}


def _regional(c: Coefficients, name: str, region: str) -> FloatArray:
    """A coefficient of the region, else of its wider region, else the global one."""
    names = (f"{region}_{name}", f"{REGIONS[region][0]}_{name}", name)
    found: FloatArray = next(getattr(c, each) for each in names if hasattr(c, each))
    return found


def _rock(c: Coefficients, x: Inputs, region: str, kind: str, h: FloatArray) -> FloatArray:
    """Source and path terms. `kind` ends the names of the slab's coefficients."""
    c0, c1, c4, c5, c6, a0 = (
        _regional(c, name + kind, region) for name in ("c0", "c1", "c4", "c5", "c6", "a0")
    )
    dm, r = x.mag - (REGIONS[region][2] if kind else REGIONS[region][1]), quadrature(x.rrup, h)
    source = c0 + np.where(dm > 0, c6 * dm, c4 * dm + c5 * dm**2)
    return source + c1 * np.log(r) + B4 * x.mag * np.log(r / quadrature(1.0, h)) + a0 * r


def _with_site(c: Coefficients, x: Inputs, region: str, rock: FloatArray) -> Prediction:
    s2 = _regional(c, "s2", region)
    s1 = getattr(c, f"{REGIONS[region][0]}_s1", s2)
    linear = s1 * np.log(np.minimum(x.vs30, V1) / V1) + s2 * np.log(
        np.clip(x.vs30, V1, c.v2) / V_REF
    )
    f2 = c.f4 * (
        np.exp(c.f5 * (np.minimum(x.vs30, V_REF) - 200.0)) - np.exp(c.f5 * (V_REF - 200.0))
    )
    nonlinear = (c.period_s < 3.0) * f2 * np.log1p(np.exp(rock[:1]) / F3_G)
    far = ramp(np.log(np.maximum(x.rrup, 1.0)), np.log(200.0), np.log(500.0))
    soft = ramp(np.log(x.vs30), np.log(500.0), np.log(200.0))
    phi = np.sqrt(c.phi21 + (c.phi22 - c.phi21) * far + c.phi2v * soft * (1.0 - far))
    return from_components(rock + linear + nonlinear, c.tau, phi)


def _interface(x: Inputs, region: str = "global") -> Prediction:
    c = coefficients("parker_2020", x.measures)
    return _with_site(c, x, region, _rock(c, x, region, "", 10 ** (-0.82 + 0.252 * x.mag)))


def _slab(x: Inputs, region: str = "global") -> Prediction:
    c, corner = coefficients("parker_2020", x.measures), REGIONS[region][2]
    h = 35.0 * (35.0 / 3.12) ** (np.minimum(x.mag - corner, 0.0) / (corner - 4.0))
    depth = c.d + c.m * (np.clip(x.hypo_depth, 20.0, c.db) - c.db)
    return _with_site(c, x, region, _rock(c, x, region, "slab", h) + depth)


PARKER_2020_INTERFACE = GroundMotionModel(
    name="parker_2020_interface",
    title="Parker et al. (2020), interface",
    reference="PEER report 2020/03",
    equation=_interface,
    measures=tabulated("parker_2020"),
    needs_pga=True,
    inputs=("mag", "rrup", "vs30"),
    component="RotD50",
    setting="subduction_interface",
    ranges={"mag": (4.5, 9.5), "rrup": (20, 1000), "vs30": (150, 2000)},
    parameters=("region",),
    choices={"region": tuple(REGIONS)},
    caveats=("its basin terms for Cascadia and Japan are left out.",),
)
PARKER_2020_SLAB = replace(
    PARKER_2020_INTERFACE,
    name="parker_2020_slab",
    title="Parker et al. (2020), in-slab",
    equation=_slab,
    inputs=("mag", "hypo_depth", "rrup", "vs30"),
    setting="subduction_slab",
    ranges={"mag": (4.5, 8.5), "rrup": (35, 1000), "hypo_depth": (20, 200), "vs30": (150, 2000)},
)

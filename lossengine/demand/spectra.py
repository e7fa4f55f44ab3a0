"""The 5 %-damped code spectra, and the site amplification that goes with each.

Motions are arrays of shape (sites, cases), keyed by measure. Intensity is never amplified.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.bundled import parameter_rows
from lossengine.constants import GRAVITY_M_S2
from lossengine.demand.sites import CLASS_VS30, Sites
from lossengine.hazard import measures

Motion = Mapping[str, FloatArray]
_SHORTEST_CORNER_S = 1e-6
# Hazus's PGV from Sa(1.0), as in a public transcription.
_PGV_CM_S_PER_G = 100 * GRAVITY_M_S2 / (2 * math.pi * 1.65)


def displacement_m(acceleration_g: FloatArray, period_s: FloatArray) -> FloatArray:
    """Spectral displacement of an oscillator."""
    return acceleration_g * GRAVITY_M_S2 * (period_s / (2 * np.pi)) ** 2


def period_s(displacement_m: FloatArray, acceleration_g: FloatArray) -> FloatArray:
    """Period of the secant through a point of an acceleration-displacement plot."""
    return 2 * np.pi * np.sqrt(displacement_m / (acceleration_g * GRAVITY_M_S2))


@dataclass(frozen=True)
class Spectrum:
    """Sa(T) = plateau x min(0.4 + 0.6 T/TB, 1, TC/T, TC TD/T²)."""

    plateau_g: FloatArray
    tb_s: FloatArray
    tc_s: FloatArray
    td_s: FloatArray

    def short_period_g(self, period_s: FloatArray) -> FloatArray:
        """The rising branch and the plateau, extended to every period."""
        return self.plateau_g * np.minimum(0.4 + 0.6 * period_s / self.tb_s, 1.0)

    def long_period_g(self, period_s: FloatArray) -> FloatArray:
        """The constant-velocity and constant-displacement branches, extended likewise."""
        return self.plateau_g * self.tc_s / period_s * np.minimum(1.0, self.td_s / period_s)

    def acceleration_g(self, period_s: FloatArray) -> FloatArray:
        return np.minimum(self.short_period_g(period_s), self.long_period_g(period_s))


class Demand(Protocol):
    """A 5 %-damped spectrum, as the performance-point methods see it."""

    @property
    def plateau_g(self) -> FloatArray: ...

    @property
    def tc_s(self) -> FloatArray: ...

    def short_period_g(self, period_s: FloatArray) -> FloatArray: ...

    def long_period_g(self, period_s: FloatArray) -> FloatArray: ...

    def acceleration_g(self, period_s: FloatArray) -> FloatArray: ...


class Code(Protocol):
    """A building code: how it amplifies rock motion, and the spectrum it draws."""

    @property
    def title(self) -> str: ...

    @property
    def scheme(self) -> str: ...

    @property
    def measures(self) -> tuple[str, ...]: ...

    @property
    def shape_needs_site(self) -> bool: ...

    def amplify(self, rock: Motion, sites: Sites) -> Motion: ...

    def spectrum(self, surface: Motion, sites: Sites, magnitude: FloatArray) -> Demand: ...


@dataclass(frozen=True)
class FixedShape:
    """A spectrum anchored at PGA, with a soil factor and corners set by the site class."""

    name: str
    title: str
    scheme: str
    measures: tuple[str, ...] = ("pga",)
    shape_needs_site: bool = True

    def amplify(self, rock: Motion, sites: Sites) -> Motion:
        """Each measure grows as the code's spectrum does from its rock class to the site's."""
        soil_factor, *corners = _shapes(self.name)
        shape = Spectrum(soil_factor, *corners)
        index, surface = sites.classes[self.scheme][:, None], dict(rock)
        for measure in rock.keys() - {"mmi"}:
            ordinates = shape.acceleration_g(np.array(_period_s(measure) or _SHORTEST_CORNER_S))
            factor = soil_factor if measure == "pga" else ordinates / ordinates[0]
            surface[measure] = rock[measure] * factor[index]
        return surface

    def spectrum(self, surface: Motion, sites: Sites, magnitude: FloatArray) -> Spectrum:
        _, *corners = _shapes(self.name)[:, sites.classes[self.scheme], None]
        return Spectrum(2.5 * surface["pga"], *corners)


@dataclass(frozen=True)
class Ibc:
    """The IBC-2006 spectrum as Hazus draws it: Sa(0.3) and Sa(1.0) set level and shape."""

    title: str = "IBC-2006, from Sa(0.3) and Sa(1.0)"
    scheme: str = "nehrp_class"
    measures: tuple[str, ...] = ("sa03", "sa10")
    shape_needs_site: bool = False

    def amplify(self, rock: Motion, sites: Sites) -> Motion:
        """Fa serves periods up to 0.3 s and Fv those from 1 s, with a blend in ln T between."""
        classes, surface = sites.classes[self.scheme], dict(rock)
        factors: dict[str, FloatArray] = {}

        def factor(anchor: str, measure: str) -> FloatArray:
            if anchor not in rock:
                return _nehrp_factor(anchor, _level_g(anchor, measure, rock[measure]), classes)
            if anchor not in factors:
                factors[anchor] = _nehrp_factor(anchor, rock[anchor], classes)
            return factors[anchor]

        for measure in rock.keys() - {"mmi"}:
            long = np.interp(math.log(max(_period_s(measure), 0.3)), [math.log(0.3), 0.0], [0, 1])
            shares = {"pga": 1.0} if measure == "pga" else {"sa03": 1 - long, "sa10": long}
            for anchor in (anchor for anchor, share in shares.items() if share):
                surface[measure] = surface[measure] * factor(anchor, measure) ** shares[anchor]
        return surface

    def spectrum(self, surface: Motion, sites: Sites, magnitude: FloatArray) -> Spectrum:
        """`magnitude` is NaN where it is unknown."""
        plateau_g = surface["sa03"]
        tc_s = np.maximum(surface["sa10"] / np.maximum(plateau_g, 1e-12), _SHORTEST_CORNER_S)
        return Spectrum(plateau_g, 0.2 * tc_s, tc_s, np.maximum(long_corner_s(magnitude), tc_s))


def long_corner_s(magnitude: FloatArray) -> FloatArray:
    """TD, from which spectral displacement is constant (Hazus); 10 s if the magnitude is NaN."""
    return np.where(np.isnan(magnitude), 10.0, 10 ** ((magnitude - 5) / 2))


def _period_s(measure: str) -> float:
    """PGV is amplified as Sa(1.0) is, to which Hazus holds it proportional."""
    return 1.0 if measure == "pgv" else measures.period_s(measure) or 0.0


def _level_g(anchor: str, measure: str, motion: FloatArray) -> FloatArray:
    """Sa(0.3) or Sa(1.0) from another measure, on a spectrum with its corner at 0.5 s."""
    if measure == "pgv":
        return motion / _PGV_CM_S_PER_G
    plateau_g = motion * max(_period_s(measure) / 0.5, 1.0)
    return plateau_g if anchor == "sa03" else 0.5 * plateau_g


def _nehrp_factor(anchor: str, rock_g: FloatArray, classes: IntArray) -> FloatArray:
    factor = np.empty_like(rock_g)
    for index, site_class in enumerate(CLASS_VS30["nehrp_class"]):
        if len(here := np.flatnonzero(classes == index)):
            factor[here] = np.interp(rock_g[here], *_nehrp(anchor, site_class))
    return factor


@cache
def _shapes(name: str) -> FloatArray:
    """Soil factor, TB, TC and TD (rows) of each site class (columns)."""
    rows = [row for row in parameter_rows("spectra/code_spectra.csv") if row["spectrum"] == name]
    columns = ("soil_factor", "tb_s", "tc_s", "td_s")
    return np.array([[float(row[column]) for row in rows] for column in columns])


@cache
def _nehrp(measure: str, site_class: str) -> tuple[FloatArray, FloatArray]:
    factor = {"pga": "Fpga", "sa03": "Fa", "sa10": "Fv"}[measure]
    points = [
        (float(row["rock_motion_g"]), float(row["amplification"]))
        for row in parameter_rows("spectra/nehrp_amplification.csv")
        if (row["factor"], row["site_class"]) == (factor, site_class)
    ]
    rock_g, amplification = np.array(points).T
    return rock_g, amplification

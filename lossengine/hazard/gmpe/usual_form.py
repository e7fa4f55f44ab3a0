"""The functional form that most regional models share, for coefficients that users supply.

    log Y = constant + mag m + mag2 m² + (log_r + mag_log_r m) log R + r R + depth H
            + log_vs30 log(Vs30 / reference_vs30) + site_n + normal + reverse

with m = M - reference_magnitude, R = √(distance² + h_km²) + near_km exp(near_mag M) and H the
focal depth. If there is a `mag_above`, `mag_above m` replaces `mag m + mag2 m²` where m > 0.
For MMI the left side is the intensity itself.
"""

from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, CoefficientTable
from lossengine.hazard.gmpe.terms import (
    LN10,
    LN_G_CM_S2,
    LN_G_M_S2,
    from_components,
    is_normal,
    is_reverse,
    ln_angular_frequency,
    quadrature,
)

SITE_CLASSES = ("site_1", "site_2", "site_3", "site_4")
TERMS = (
    *("constant", "mag", "mag2", "mag_above", "depth", "normal", "reverse"),
    *("log_r", "mag_log_r", "r", "h_km", "near_km", "near_mag"),
    *("log_vs30", *SITE_CLASSES),
)

# Each unit as ln of g in its unit of length, and the power of 2π / T that makes it an acceleration.
_UNITS = {
    "g": (0.0, 0),
    "m/s2": (LN_G_M_S2, 0),
    "cm/s2": (LN_G_CM_S2, 0),
    "m/s": (LN_G_M_S2, 1),
    "cm/s": (LN_G_CM_S2, 1),
    "m": (LN_G_M_S2, 2),
    "cm": (LN_G_CM_S2, 2),
}


@dataclass(frozen=True, kw_only=True)
class UsualForm:
    """The equation. A term that `table` lacks is left out."""

    table: CoefficientTable
    distance: str
    log: str
    units: str
    spectral_units: str
    pgv_units: str
    reference_magnitude: float
    reference_vs30: float
    site_limits_vs30: tuple[float, ...]

    @property
    def inputs(self) -> tuple[str, ...]:
        needed = {
            "mag": True,
            "rake": self._has("normal") or self._has("reverse"),
            "hypo_depth": self._has("depth"),
            self.distance: True,
            "vs30": self._has("log_vs30") or bool(self.site_limits_vs30),
        }
        return tuple(name for name, used in needed.items() if used)

    def __call__(self, x: Inputs) -> Prediction:
        c = self.table.at(x.measures)
        ln_base = LN10 if self.log == "log10" else 1.0
        log_y = self._source(c, x) + self._path(c, x, ln_base) + self._site(c, x, ln_base)
        scale = np.where(c.is_mmi, 1.0, ln_base)
        ln_median = scale * log_y + self._ln_unit(c)
        if not self._has("tau"):
            return Prediction(ln_median, scale * c.sigma)
        motion = from_components(ln_median, scale * c.tau, scale * c.phi)
        return motion._replace(sigma=scale * c.sigma) if self._has("sigma") else motion

    def _source(self, c: Coefficients, x: Inputs) -> FloatArray:
        m = x.mag - self.reference_magnitude
        source = c.mag * m + _term(c, "mag2") * m**2
        if self._has("mag_above"):
            source = np.where(m > 0, c.mag_above * m, source)
        if self._has("depth"):
            source = source + c.depth * x.hypo_depth
        if "rake" in self.inputs:
            source = source + _term(c, "normal") * is_normal(x.rake)
            source = source + _term(c, "reverse") * is_reverse(x.rake)
        return c.constant + source

    def _path(self, c: Coefficients, x: Inputs, ln_base: float) -> FloatArray:
        r = quadrature(getattr(x, self.distance), _term(c, "h_km"))
        r = r + _term(c, "near_km") * np.exp(_term(c, "near_mag") * x.mag)
        m = x.mag - self.reference_magnitude
        slope = c.log_r + _term(c, "mag_log_r") * m
        return slope / ln_base * np.log(r) + _term(c, "r") * r

    def _site(self, c: Coefficients, x: Inputs, ln_base: float) -> FloatArray:
        site: FloatArray = np.zeros(())
        for name, limit in zip(SITE_CLASSES, self.site_limits_vs30, strict=False):
            site = np.where(x.vs30 < limit, _term(c, name), site)
        if self._has("log_vs30"):
            slope = c.log_vs30 / ln_base
            site = site + slope * np.log(x.vs30 / self.reference_vs30)
        return site

    def _ln_unit(self, c: Coefficients) -> FloatArray:
        """Added to ln Y, gives ln g or ln cm/s."""
        ln_g, power = _UNITS[self.spectral_units]
        spectral = power * ln_angular_frequency(c.period_s) - ln_g
        pgv = LN_G_CM_S2 - _UNITS[self.pgv_units][0]
        kinds = [c.is_mmi, c.is_pgv, c.period_s > 0]
        return np.select(kinds, [0.0, pgv, spectral], -_UNITS[self.units][0])

    def _has(self, name: str) -> bool:
        return name in self.table.columns


def _term(c: Coefficients, name: str) -> FloatArray:
    return getattr(c, name, np.zeros(()))

"""Shaking that is given rather than predicted."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError

# Judged limits: above the strongest horizontal records, and so rare that a unit is in doubt.
IMPOSSIBLE_G = {"pga": 5.0, "sa03": 15.0, "sa10": 10.0}
_RARE_G = {"pga": 2.0, "sa03": 5.0, "sa10": 3.0}
_HARMLESS_PGA_G = 0.02  # also what a map that reaches 2 g becomes when g is read as %g
_RATIO_TO_PGA = {"sa03": (0.1, 8.0), "sa10": (0.01, 8.0)}


@dataclass(frozen=True, eq=False)
class SiteShaking:
    """Shaking at each geounit; NaN in every array where the map does not cover the geounit.

    `motion` and `sigma` hold only the measures that the file has: accelerations in g and PGV in
    cm/s, with the sigma of their logarithm, and MMI with its sigma in intensity units. `site` says
    whether the motion is on rock, still to be amplified, or already at the surface.
    """

    motion: dict[str, FloatArray]
    site: Literal["rock", "surface"]
    sigma: dict[str, FloatArray] = field(default_factory=dict)
    magnitude: float | None = None
    epicentre: tuple[float, float] | None = None  # lon, lat
    files: tuple[Path, ...] = ()


def check_plausible(motion_g: dict[str, FloatArray], mmi: FloatArray | None) -> list[str]:
    """Refuse a map that must be in the wrong unit; return warnings if it only may be."""
    peak = {measure: _peak(values) for measure, values in motion_g.items()}
    for measure, value in peak.items():
        if value > IMPOSSIBLE_G[measure]:
            raise InputError(
                f"{measure} reaches {value:g} g, more than any earthquake has given. Correct the "
                "unit that the file states."
            )
    if mmi is not None and "pga" in peak:
        # Intensity VI comes with a PGA of about 0.1 g. Each bound is ten times beyond the usual.
        pga, intensity = peak["pga"], _peak(mmi)
        if (pga < 0.01 and intensity >= 6) or (pga > 0.6 and intensity < 5):
            raise InputError(
                f"the highest PGA, {pga:.3g} g, cannot go with the highest intensity, "
                f"{intensity:.1f}. Check whether the accelerations are in g or %g, and state that."
            )
    doubts = [
        f"{measure} reaches {value:.3g} g, which is very rare. Check that it is not in %g or m/s²."
        for measure, value in peak.items()
        if value > _RARE_G[measure]
    ]
    if 0 < peak.get("pga", 0) < _HARMLESS_PGA_G and mmi is None:
        doubts.append(
            f"pga reaches only {peak['pga']:.3g} g, too little to do damage. Check its unit."
        )
    for measure, (low, high) in _RATIO_TO_PGA.items():
        if peak.get("pga") and measure in peak and not low <= peak[measure] / peak["pga"] <= high:
            doubts.append(
                f"the highest {measure} is {peak[measure] / peak['pga']:.3g} times the highest "
                "pga. Check that both are in the unit stated."
            )
    return doubts


def _peak(values: FloatArray) -> float:
    return float(np.nanmax(values, initial=0.0))

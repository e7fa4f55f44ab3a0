"""The ground's failure under some shaking, at each of some places."""

from dataclasses import dataclass, replace

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.hazard.ground_failure import liquefaction
from lossengine.hazard.ground_failure.landslide import hazus_landslide

LIQUEFIES, LIQUEFIED, SLIDES = (
    "liquefaction_probability",
    "liquefied_share",
    "landslide_probability",
)
# Each displacement, and the share of the ground that it holds for.
DISPLACEMENTS = {"lateral_spread_m": LIQUEFIED, "settlement_m": LIQUEFIED, "landslide_m": SLIDES}
COLUMNS = (LIQUEFIES, LIQUEFIED, "lateral_spread_m", "settlement_m", SLIDES, "landslide_m")


@dataclass(frozen=True, eq=False)
class FailingGround:
    """Values by place, NaN where unknown. A hazard that is not modelled has None.

    Hazus takes the `liquefaction` class and Zhu's model the `water`: its rainfall and distance.
    """

    groundwater_m: FloatArray
    liquefaction: FloatArray | None = None
    water: FloatArray | None = None
    landslide: FloatArray | None = None

    @property
    def measures(self) -> frozenset[str]:
        return frozenset(("pga",) if self.water is None else ("pga", "pgv"))

    @property
    def is_unknown(self) -> BoolArray:
        known = [each for each in vars(self).values() if each is not None]
        return np.asarray(np.isnan(np.column_stack(known)).any(axis=1))

    def take(self, index: IntArray) -> "FailingGround":
        return replace(self, **{n: v[index] for n, v in vars(self).items() if v is not None})

    def fail(
        self, motion: dict[str, FloatArray], magnitude: FloatArray, vs30: FloatArray
    ) -> dict[str, FloatArray]:
        """Those of `COLUMNS` that are modelled. The motion and Vs30 are (place, motion)."""
        found: dict[str, FloatArray] = {}
        pga_g, groundwater_m = motion["pga"], self.groundwater_m[:, None]
        if self.water is not None:
            rain_mm, water_km = self.water.T[:, :, None]
            score = liquefaction.zhu_susceptibility(vs30, rain_mm, water_km, groundwater_m)
            kind, (chance, share) = (
                liquefaction.zhu_class(score),
                liquefaction.zhu_chance(score, motion["pgv"]),
            )
        elif self.liquefaction is not None:
            kind, known = _classes(self.liquefaction)
            chance = share = known * liquefaction.hazus_chance(
                kind, groundwater_m, pga_g, magnitude
            )
        if self.water is not None or self.liquefaction is not None:
            found |= {LIQUEFIES: chance, LIQUEFIED: share}
            found["lateral_spread_m"] = liquefaction.lateral_spread_m(kind, pga_g, magnitude)
            found["settlement_m"] = liquefaction.settlement_m(kind)
        if self.landslide is not None:
            kind, known = _classes(self.landslide)
            share, found["landslide_m"] = hazus_landslide(kind, pga_g, magnitude)
            found[SLIDES] = known * share
        return found


def _classes(values: FloatArray) -> tuple[IntArray, FloatArray]:
    """The classes as a column, and a factor that is NaN where they are unknown."""
    column = values[:, None]
    return np.nan_to_num(column).astype(np.intp), np.where(np.isnan(column), np.nan, 1.0)

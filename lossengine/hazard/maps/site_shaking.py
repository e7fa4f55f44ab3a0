"""Shaking that is given rather than predicted."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from lossengine.arrays import FloatArray
from lossengine.errors import Problem
from lossengine.hazard.components import NOT_STATED
from lossengine.hazard.measures import in_order


@dataclass(frozen=True, eq=False)
class SiteShaking:
    """Shaking at each geounit; NaN in every array where the map does not cover the geounit.

    `motion` and `sigma` hold only the measures that the file has: accelerations in g and PGV in
    cm/s, with the sigma of their logarithm, and MMI with its sigma in intensity units. `site` says
    whether the motion is on rock, still to be amplified, or already at the surface. `faults` says
    why a measure, or a sigma such as `pgv_sigma`, is in the file but not here.

    `fields` are given samples of each measure, as (geounit, field), and `motion` is then their
    median. `events` names the first of them; any others have no shaking.
    """

    motion: dict[str, FloatArray]
    site: Literal["rock", "surface"]
    sigma: dict[str, FloatArray] = field(default_factory=dict)
    magnitude: float | None = None
    epicentre: tuple[float, float] | None = None  # lon, lat
    component: str = NOT_STATED
    files: tuple[Path, ...] = ()
    faults: dict[str, list[Problem]] = field(default_factory=dict)
    fields: dict[str, FloatArray] = field(default_factory=dict)
    events: tuple[str, ...] = ()

    @property
    def listed_measures(self) -> tuple[str, ...]:
        """Every measure in the file, whether or not its values are sound."""
        return in_order(name for name in (*self.motion, *self.faults) if "_" not in name)

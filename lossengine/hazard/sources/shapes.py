"""What the shapes of all sources have in common."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from lossengine.arrays import FloatArray, IntArray
from lossengine.bundled import parameter_rows
from lossengine.errors import InputError
from lossengine.hazard.rupture.ruptures import Ruptures, wells_coppersmith

_AREAS = "rupture/areas.csv"
# Of the ruptures of one magnitude: on one fault, and in all the sources together.
MOST_ON_A_FAULT, MOST_POSITIONS = 2_000_000, 100_000_000
RAISE_SPACING = "Raise spacing_km or, in a job, area_source_discretization or rupture_mesh_spacing."


class Positions(NamedTuple):
    """Where the ruptures of one magnitude may lie. They are numbered as `share` is flattened."""

    epicentres: FloatArray  # unit vectors
    share: FloatArray  # of the magnitude's rate: depth, epicentre, orientation
    radius_km: float  # no part of a rupture is further from its epicentre


class Shape(Hashable, Protocol):
    """Where a source's earthquakes happen. Ruptures are built only when they are asked for."""

    @property
    def kind(self) -> str:
        """`fault` or `area`."""

    @property
    def outlines(self) -> tuple[FloatArray, ...]:
        """Lines of (lon, lat) points, for maps."""

    def positions(self, magnitude: float) -> Positions: ...

    def ruptures(self, magnitudes: FloatArray, which: IntArray, number: IntArray) -> Ruptures:
        """The ruptures of `magnitudes[which]` with these numbers among their `positions`."""


def check_positions(count: int, limit: int, where: str) -> None:
    if count > limit:
        raise InputError(
            f"a rupture has {count:,} positions {where}; the limit is {limit:,}. {RAISE_SPACING}"
        )


@dataclass(frozen=True)
class Scaling:
    """The size of ruptures: an area from a `relation`, and its length over its width.

    Without a relation, length and width are those of Wells & Coppersmith (1994).
    """

    relation: str | None = None
    aspect_ratio: float = 1.0

    def size_km(self, magnitude: ArrayLike, rake: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Median length and width. A rake within 45 degrees of horizontal is strike-slip.

        >>> [round(float(km), 1) for km in Scaling("peer", 4).size_km(6, 0)]
        [20.0, 5.0]
        """
        if self.relation is None:
            return wells_coppersmith(magnitude, rake)
        rake = np.asarray(rake, float)
        rows = {r["mechanism"]: r for r in parameter_rows(_AREAS) if r["relation"] == self.relation}
        fits = [rows.get(name, rows["all"]) for name in ("all", "reverse", "normal", "strike-slip")]
        row = np.select([np.isnan(rake), abs(rake - 90) < 45, abs(rake + 90) < 45], [0, 1, 2], 3)
        a, b = np.array([[float(fit[key]) for fit in fits] for key in "ab"])[:, row]
        area_km2 = 10 ** (a + b * np.asarray(magnitude, float))
        return np.sqrt(area_km2 * self.aspect_ratio), np.sqrt(area_km2 / self.aspect_ratio)

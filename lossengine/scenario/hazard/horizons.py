"""What a run's results stand for: one earthquake, or an average year."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from lossengine.arrays import FloatArray
from lossengine.consequences.quantities import EXPOSED, derived, state_columns
from lossengine.scenario.hazard.settings import AnnualSettings

Columns = dict[str, FloatArray]

_UNCHANGED = (*EXPOSED, "share", "share_with_states")


@dataclass(frozen=True)
class Horizon:
    """`kind` is the word for it in run.json, where a run has none of its own."""

    kind: ClassVar[Literal["annual"] | None] = None

    def derived(self, sums: Mapping[str, FloatArray]) -> Columns:
        """The quantities as they are reported, from their sums."""
        return derived(sums)

    def named(self, results: Mapping[str, FloatArray]) -> Columns:
        """The results under the names of their columns."""
        return dict(results)

    def of_one_earthquake(self, results: Columns) -> Columns:
        """Results such as a mean displacement, which say nothing as sums over a year."""
        return results


class OneEarthquake(Horizon):
    """Each motion's weight is a probability, and they add to 1."""


@dataclass(frozen=True)
class EachYear(Horizon):
    """Each motion's weight is a rate per year, so a sum may pass what is at stake."""

    kind = "annual"
    settings: AnnualSettings

    def derived(self, sums: Mapping[str, FloatArray]) -> Columns:
        return derived(sums, is_unbounded=True)

    def named(self, results: Mapping[str, FloatArray]) -> Columns:
        """Amounts per year and rates. A year has no undamaged state."""
        return {
            name if name in _UNCHANGED else re.sub("^annual_p_", "rate_", f"annual_{name}"): values
            for name, values in results.items()
            if name not in state_columns(())
        }

    def of_one_earthquake(self, results: Columns) -> Columns:
        return {}

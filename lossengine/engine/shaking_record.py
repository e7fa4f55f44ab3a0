"""What the results keep of the shaking: its means, its medians and hazard curves."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.engine.motions import Block
from lossengine.hazard.gmpe import Prediction
from lossengine.hazard.measures import USUAL_MEASURES, column
from lossengine.hazard.sources.hazard_curves import exceedance_rates
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.hazard.settings import SamplingSettings
from lossengine.scenario.logic_tree import weights

REPORTED_DISTANCES = ("repi", "rhypo", "rjb", "rrup")
PREDICTIONS = "predictions"  # the key, among counts of inputs out of range, of all predictions


def _reported(hazard: Hazard) -> list[str]:
    others = (name for name in hazard.direct_measures if name not in (*USUAL_MEASURES, "mmi"))
    return [*USUAL_MEASURES, *others]


def median_columns(hazard: Hazard) -> list[str]:
    motions = (column(name, site) for site in ("rock", "surface") for name in _reported(hazard))
    return [*(f"{name}_km" for name in REPORTED_DISTANCES), *motions, "mmi", "plateau_g", "tc_s"]


def curve_levels_g(hazard: Hazard) -> FloatArray:
    """The levels of the hazard curves, which only a source model has."""
    return np.unique(hazard.annual.hazard_levels_g if hazard.annual and hazard.events.gmpes else ())


def curve_site(hazard: Hazard) -> str:
    """Hazard curves are at the surface only if every model predicts it directly."""
    return "surface" if all(g.value.site == "surface" for g in hazard.events.gmpes) else "rock"


@dataclass
class ShakingRecord:
    """The last axis of each array is the geounit."""

    means: dict[str, FloatArray] = field(default_factory=dict)
    # `medians` by column and hazard branch, and hazard `curves` by measure and level.
    tables: dict[str, FloatArray] = field(default_factory=dict)
    outside: dict[int, Counter[str]] = field(default_factory=dict)  # by ground-motion model
    unsplit: set[int] = field(default_factory=set)  # the models that gave only a total sigma

    @classmethod
    def blank(cls, hazard: Hazard, branches: int, geounits: int) -> "ShakingRecord":
        record = cls()
        if not hazard.annual:
            record.means = {column(n): np.zeros(geounits) for n in (*_reported(hazard), "mmi")}
        if hazard.events.level != "source_model":
            shape = (len(median_columns(hazard)), branches, geounits)
            record.tables["medians"] = np.full(shape, np.nan)
        if len(levels_g := curve_levels_g(hazard)) and hazard.curve_measures:
            record.tables["curves"] = np.zeros(
                (len(hazard.curve_measures), len(levels_g), geounits)
            )
        return record

    def add_means(self, values: Mapping[str, FloatArray], weight: FloatArray) -> None:
        """A measure that one branch lacks has no mean."""
        for name, mean in self.means.items():
            mean += (values[name] * weight).sum(axis=1) if name in values else math.nan

    def add_medians(
        self, hazard: Hazard, values: Mapping[str, FloatArray], branches: slice
    ) -> None:
        for kept, name in zip(self.tables["medians"], median_columns(hazard), strict=True):
            if name in values:
                kept[branches] = values[name].T

    def add_curves(self, hazard: Hazard, block: Block, by_soil: Sequence[Prediction]) -> None:
        events, levels_g = hazard.events, curve_levels_g(hazard)
        assert events.rate_per_year is not None
        rate = events.rate_per_year[block.events] * events.gmpes[block.gmpe].weight
        rate = rate * weights(events.branches)[events.branch[block.events]]
        rate = rate * (hazard.fields_each / hazard.fields)
        truncation = (hazard.sampling or SamplingSettings()).truncation
        for found in {id(each): each for each in by_soil}.values():
            share = weights(hazard.soils)[[each is found for each in by_soil]].sum()
            for kept, name in zip(self.tables["curves"], hazard.curve_measures, strict=True):
                row = hazard.measures_of[block.gmpe].index(name)
                ln_median, sigma = found.ln_median[row], found.sigma[row]
                kept += exceedance_rates(ln_median, sigma, share * rate, levels_g, truncation).T

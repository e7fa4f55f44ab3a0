"""The earthquakes of a scenario. Each kind is a class, chosen when the scenario is read."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.errors import Problems
from lossengine.hazard.maps.site_shaking import SiteShaking
from lossengine.hazard.rupture.ruptures import Ruptures
from lossengine.run_info import RunInfo
from lossengine.scenario.hazard.gmpes import Predictor
from lossengine.scenario.hazard.horizons import EachYear, Horizon, OneEarthquake
from lossengine.scenario.hazard.settings import AnnualSettings, GmpeSettings, SamplingSettings
from lossengine.scenario.logic_tree import Level, weights
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE

NOT_ANNUAL = "this section applies to a [source_model], or events with years. Remove it."


@dataclass(frozen=True)
class EventSettings:
    """The section that gives the earthquakes, and [gmpe]."""

    kind: "type[Events]"
    branches: Level[Any]
    gmpes: Level[GmpeSettings] = ()

    @property
    def level(self) -> str:
        return self.kind.level


@dataclass(frozen=True, eq=False)
class Events(ABC):
    """An *event* is a rupture or a map. The arrays have an entry for each.

    `setting` is that of the `gmpes` which serve the event. An event does no harm beyond
    `reach_km`, which is None if none has a limit. An event that was drawn has one `field`.
    """

    level: ClassVar[str]  # its section of scenario.toml, and its level of the logic tree
    distances: ClassVar[tuple[str, ...]] = ()  # those that the results report

    branches: Level[Any]
    branch: IntArray
    magnitude: FloatArray
    rate_per_year: FloatArray | None = None
    ruptures: Ruptures | None = None
    gmpes: Level[Predictor] = ()
    setting: tuple[str | None, ...] = ()
    reach_km: FloatArray | None = None
    field: IntArray | None = None

    @classmethod
    @abstractmethod
    def parse(cls, written: Any, gmpe: Any, reading: Reading) -> EventSettings:
        """Check the keys of this kind's section, and those of [gmpe]."""

    @classmethod
    @abstractmethod
    def read(
        cls,
        settings: EventSettings,
        sampling: SamplingSettings | None,
        places: pd.DataFrame | None,
        reading: Reading,
    ) -> "Events | None":
        """The events; None if a part is faulty, or needs `places` and these are faulty."""

    @property
    @abstractmethod
    def branch_count(self) -> int:
        """Branches of the earthquakes and their ground-motion models together."""

    @abstractmethod
    def describe(self) -> RunInfo:
        """What run.json says of them, for maps to draw."""

    @property
    def alternatives(self) -> dict[str, Level[Any]]:
        """The level of the logic tree that chooses between the branches, if one does."""
        return {self.level: self.branches}

    @cached_property
    def weight(self) -> FloatArray:
        """Each event's probability, or its rate per year."""
        weight = weights(self.branches)[self.branch]
        return weight if self.rate_per_year is None else weight * self.rate_per_year

    @cached_property
    def earthquake(self) -> IntArray:
        """The earthquake that each event is. Alternatives for one share their random draws."""
        return np.zeros(len(self.branch), dtype=np.int64)

    @property
    def is_local(self) -> bool:
        """Whether each part of the region runs only the ruptures that reach it."""
        return False

    @property
    def maps(self) -> list[SiteShaking]:
        return []

    @cached_property
    def by_setting(self) -> tuple[IntArray, list[str | None]]:
        """Each event's position among the settings, and those in order of first use."""
        settings = {name: index for index, name in enumerate(dict.fromkeys(self.setting))}
        return np.array([settings[name] for name in self.setting], dtype=np.int32), list(settings)

    def gives(self, measure: str) -> bool:
        """Whether every ground-motion model or map has a measure."""
        by_models = all(gmpe.value.model.gives(measure) for gmpe in self.gmpes)
        return by_models and all(measure in shaking.motion for shaking in self.maps)

    def covered(self, place_count: int) -> BoolArray:
        """The places at which every map has a value, so that they have a mean over the branches."""
        covered = np.ones(place_count, dtype=bool)
        for shaking in self.maps:
            for values in shaking.motion.values():
                covered &= ~np.isnan(values)
        return covered

    def horizon(self, annual: AnnualSettings | None, problems: Problems) -> Horizon:
        """One earthquake or, if the events have rates, an average year."""
        if self.rate_per_year is not None:
            return EachYear(annual or AnnualSettings())
        if annual:
            problems.add(NOT_ANNUAL, FILE, column="annual")
        return OneEarthquake()

    def sampling(
        self, written: SamplingSettings | None, problems: Problems
    ) -> SamplingSettings | None:
        """[sampling], checked against these events."""
        if written and written.events:
            message = "events are drawn from a [source_model] only. Remove this key."
            problems.add(message, FILE, column="sampling.events")
        return written

    def sampling_notes(self, sampling: SamplingSettings) -> Iterator[str]:
        """What narrows the range of the sampled fields."""
        if sampling.correlation == "none":
            yield "Within-event scatter is independent between geounits, which narrows the range."

    def shown(self, shaking: FloatArray) -> tuple[BoolArray, list[str]]:
        """The events that an explanation shows, given how hard each shakes; and all names."""
        return np.ones(len(shaking), dtype=bool), [each.name for each in self.branches]

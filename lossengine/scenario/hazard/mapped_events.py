"""Events whose shaking is given: maps, maps with return periods, and tables of fields."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problems
from lossengine.hazard.maps.site_shaking import SiteShaking
from lossengine.hazard.sources.hazard_curves import return_period_rates
from lossengine.run_info import RunInfo
from lossengine.scenario.hazard.events import NOT_ANNUAL, Events, EventSettings
from lossengine.scenario.hazard.horizons import EachYear, Horizon
from lossengine.scenario.hazard.settings import AnnualSettings, SamplingSettings
from lossengine.scenario.hazard.shaking import ShakingSettings, load_shaking
from lossengine.scenario.logic_tree import Branch, Level, entries, parser, read_level, resolve
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE

_DRAWING_KEYS = ("fields", "correlation", "truncation", "vs30_clustering", "correlate_measures")


class Maps(Events):
    """Maps of one earthquake. Each branch holds a SiteShaking."""

    level = "shaking"

    @classmethod
    def parse(cls, written: Any, gmpe: Any, reading: Reading) -> EventSettings:
        problems = reading.problems
        found = entries(cls.level, written, problems)
        if len(found) > 1 and any("return_period_years" in keys for keys in found.values()):
            found = _as_return_periods(found, problems)
        branches = read_level(cls.level, found, parser(ShakingSettings), problems)
        if gmpe is not None:
            message = "[shaking] gives the motion itself, so a model is not used. Remove [gmpe]."
            problems.add(message, FILE, column="gmpe")
        return EventSettings(cls, branches)

    @classmethod
    def read(
        cls,
        settings: EventSettings,
        sampling: SamplingSettings | None,
        places: pd.DataFrame | None,
        reading: Reading,
    ) -> Events | None:
        if places is None:
            return None
        problems = reading.problems
        maps = resolve(settings.branches, lambda k: load_shaking(k, places, reading), problems)
        reading.files += [file for each in maps for file in each.value.files]
        if not maps or len(maps) < len(settings.branches):
            return None
        return _of_their_kind([each.value for each in settings.branches], maps, problems)

    @property
    def maps(self) -> list[SiteShaking]:
        return [branch.value for branch in self.branches]

    @property
    def branch_count(self) -> int:
        return len(self.branches)

    def describe(self) -> RunInfo:
        ruptures = [
            {"name": branch.name, "magnitude": own.magnitude}
            | dict(zip(("lon", "lat"), own.epicentre, strict=True))
            | {"depth_km": None, "planes": []}
            for branch, own in zip(self.branches, self.maps, strict=True)
            if own.epicentre and own.magnitude and math.isfinite(own.magnitude)
        ]
        return {"ruptures": ruptures, "sources": []}

    def sampling_notes(self, sampling: SamplingSettings) -> Iterator[str]:
        if not sampling.between_event_share:
            yield (
                "All of the map's uncertainty is sampled as within-event scatter, which narrows "
                "the region's range. between_event_share in [sampling] adds an error that all "
                "places share."
            )
        yield from super().sampling_notes(sampling)


@dataclass(frozen=True, eq=False)
class ReturnPeriodMaps(Maps):
    """Maps that together describe the hazard. They are no alternatives, and their rates add."""

    years: Sequence[float] = ()

    @property
    def branch_count(self) -> int:
        return 1

    @property
    def alternatives(self) -> dict[str, Level[Any]]:
        return {}

    @cached_property
    def weight(self) -> FloatArray:
        assert self.rate_per_year is not None
        return self.rate_per_year

    def horizon(self, annual: AnnualSettings | None, problems: Problems) -> Horizon:
        if annual and annual.model_fields_set - {"export_years", "export_chances"}:
            problems.add(NOT_ANNUAL, FILE, column="annual")
        return EachYear(AnnualSettings.model_construct(map_periods_years=tuple(self.years)))

    def sampling(self, written: SamplingSettings | None, problems: Problems) -> None:
        if written:
            message = "maps with return periods already hold the scatter. Remove [sampling]."
            problems.add(message, FILE, column="sampling")


class GivenFields(Maps):
    """One table of fields that were sampled elsewhere. With years, each is an earthquake."""

    def describe(self) -> RunInfo:
        return super().describe() | {"events": list(self.maps[0].events)}

    def sampling(self, written: SamplingSettings | None, problems: Problems) -> SamplingSettings:
        """The table is a sample, whether or not the scenario has [sampling]."""
        sampling = super().sampling(written, problems) or SamplingSettings()
        for key in sorted(sampling.model_fields_set.intersection(_DRAWING_KEYS)):
            message = "[shaking] gives the fields, so none are drawn. Remove this key."
            problems.add(message, FILE, column=f"sampling.{key}")
        fields = next(iter(self.maps[0].fields.values())).shape[1]
        return sampling.model_copy(update={"fields": fields})

    def sampling_notes(self, sampling: SamplingSettings) -> Iterator[str]:
        return iter(())


def _of_their_kind(
    keys: Sequence[ShakingSettings], maps: Level[SiteShaking], problems: Problems
) -> Maps:
    branch, magnitude = np.arange(len(maps)), np.array([m.value.magnitude for m in maps], float)
    if any(each.value.fields for each in maps):
        if len(keys) > 1:
            raise InputError("a table of events stands alone. Remove the other [[shaking]].")
        events, years = keys[0].events or 0, keys[0].years
        return GivenFields(maps, branch, magnitude, np.array([events / years]) if years else None)
    periods = [each.return_period_years for each in keys if each.return_period_years]
    if len(periods) == len(maps) > 1:
        _check_rarer_is_stronger([maps[index] for index in np.argsort(periods)], problems)
        return ReturnPeriodMaps(
            maps, branch, magnitude, return_period_rates(periods), years=periods
        )
    if periods:
        problems.warn(
            "One map gives the loss under its own shaking. For an annual loss, add [[shaking]] "
            "maps with other return periods."
        )
    return Maps(maps, branch, magnitude)


def _as_return_periods(
    written: Mapping[str, Mapping[str, Any]], problems: Problems
) -> dict[str, Mapping[str, Any]]:
    """Maps with return periods are one description of the hazard, not alternatives."""
    for key, keys in written.items():
        if keys.get("return_period_years") is None:
            message = "the other maps have a return period and this one has none. Add it."
            problems.add(message, FILE, column=f"{key}.return_period_years")
        elif keys.get("weight") is not None:
            message = "maps with return periods add up to an annual loss. Remove their weights."
            problems.add(message, FILE, column=f"{key}.weight")
    return {key: {**keys, "weight": 1 / len(written)} for key, keys in written.items()}


def _check_rarer_is_stronger(by_period: Sequence[Branch[SiteShaking]], problems: Problems) -> None:
    """Maps under each other's return periods would give a wrong annual loss that looks right."""
    for frequent, rare in pairwise(by_period):
        low, high = frequent.value.motion, rare.value.motion
        weaker = [np.count_nonzero(high[name] < low[name]) for name in low.keys() & high.keys()]
        if any(weaker) and frequent.value.site == rare.value.site:
            problems.warn(
                f"The map '{rare.name}' is weaker than '{frequent.name}' at {max(weaker):,} "
                "geounit(s), although it is rarer. Check their files and return periods."
            )

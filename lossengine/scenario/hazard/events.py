"""The earthquakes of a scenario: ruptures or source models with their models, or maps."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard.maps.site_shaking import SiteShaking
from lossengine.hazard.rupture.ruptures import Ruptures
from lossengine.hazard.sources.hazard_curves import return_period_rates
from lossengine.scenario.hazard.event_sets import event_sets
from lossengine.scenario.hazard.gmpes import Predictor, load_gmpes, parse_gmpes, setting_key
from lossengine.scenario.hazard.reach import reach_km
from lossengine.scenario.hazard.ruptures import RuptureSettings, load_ruptures
from lossengine.scenario.hazard.settings import GmpeSettings, SamplingSettings
from lossengine.scenario.hazard.shaking import ShakingSettings, load_shaking
from lossengine.scenario.hazard.source_settings import SourceModelSettings
from lossengine.scenario.hazard.sources import load_source_model
from lossengine.scenario.logic_tree import Branch, Level, entries, parser, read_level, resolve
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE
from lossengine.tables.reader import locate

_KINDS: dict[str, Any] = {
    "rupture": RuptureSettings,
    "source_model": SourceModelSettings,
    "shaking": ShakingSettings,
}


@dataclass(frozen=True)
class EventSettings:
    level: str
    branches: Level[Any]
    gmpes: Level[GmpeSettings]


@dataclass(frozen=True, eq=False)
class Events:
    """An *event* is a rupture or a map. The arrays have an entry for each.

    `branches` hold a Rupture, an EventSet or a SiteShaking, as `level` says. `setting` is that of
    the `gmpes` which serve the event. `rate_per_year` is None but in an annual run. An event does
    no harm beyond `reach_km`, which is None if none has a limit. A drawn event has one `field`.
    """

    level: str
    branches: Level[Any]
    branch: IntArray
    magnitude: FloatArray
    rate_per_year: FloatArray | None = None
    ruptures: Ruptures | None = None
    gmpes: Level[Predictor] = ()
    setting: tuple[str | None, ...] = ()
    return_periods: tuple[float, ...] = ()
    reach_km: FloatArray | None = None
    field: IntArray | None = None

    @property
    def has_given_fields(self) -> bool:
        return any(shaking.fields for shaking in self.maps)

    @cached_property
    def by_setting(self) -> tuple[IntArray, list[str | None]]:
        """Each event's position among the settings, and those in order of first use."""
        settings = {name: index for index, name in enumerate(dict.fromkeys(self.setting))}
        return np.array([settings[name] for name in self.setting], dtype=np.int32), list(settings)

    @property
    def maps(self) -> list[SiteShaking]:
        return [branch.value for branch in self.branches if self.level == "shaking"]

    @property
    def branch_count(self) -> int:
        """Branches of the earthquakes and their ground-motion models together."""
        settings = [gmpe.value.setting for gmpe in self.gmpes]
        if self.level == "shaking":
            return 1 if self.return_periods else len(self.branches)
        if self.level == "rupture":
            return sum(map(settings.count, self.setting))
        return len(self.branches) * math.prod(map(settings.count, set(settings)))

    def gives(self, measure: str) -> bool:
        """Whether every ground-motion model or map has a measure."""
        by_models = all(gmpe.value.model.gives(measure) for gmpe in self.gmpes)
        return by_models and all(measure in shaking.motion for shaking in self.maps)

    def covered(self, geounit_count: int) -> BoolArray:
        """A mean over branches exists only where every map has a value."""
        covered = np.ones(geounit_count, dtype=bool)
        for shaking in self.maps:
            for values in shaking.motion.values():
                covered &= ~np.isnan(values)
        return covered


def parse_events(settings: Mapping[str, Any], reading: Reading) -> EventSettings | None:
    problems = reading.problems
    given = [level for level in _KINDS if settings.get(level) is not None]
    if len(given) != 1:
        state = f"there is {' and '.join(given)}" if given else "there is no earthquake"
        problems.add(f"{state}. Give one of [rupture], [source_model] and [shaking].", FILE)
        return None
    (level,) = given
    written = entries(level, settings[level], problems)
    if len(written) > 1 and any("return_period_years" in keys for keys in written.values()):
        written = _as_return_periods(written, problems)
    branches = read_level(level, written, parser(_KINDS[level]), problems)
    gmpes: Level[GmpeSettings] = ()
    if level == "shaking" and settings.get("gmpe") is not None:
        message = "[shaking] gives the motion itself, so a model is not used. Remove [gmpe]."
        problems.add(message, FILE, column="gmpe")
    elif level != "shaking" and settings.get("gmpe") is None:
        fix = 'Add [gmpe] with a model from `lossengine list gmpes`, such as model = "boore_2014".'
        problems.add(f"[{level}] needs a ground-motion model. {fix}", FILE, column="gmpe")
    elif level != "shaking":
        gmpes = parse_gmpes(settings["gmpe"], reading)
    return EventSettings(level, branches, gmpes)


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


def read_events(
    settings: EventSettings,
    sampling: SamplingSettings | None,
    geounits: pd.DataFrame | None,
    reading: Reading,
) -> Events | None:
    """None if a part is faulty. Maps are read only where the geounits are sound."""
    problems, level = reading.problems, settings.level
    if level == "shaking" and geounits is None:
        return None

    def load(keys: Any) -> Any:
        if level == "rupture":
            ruptures = load_ruptures(keys, reading)
            if isinstance(keys.file, str | Path):
                reading.files.append(locate(keys.file, reading.folder)[0])
            return ruptures
        if level == "source_model":
            return load_source_model(keys, reading)
        loaded = load_shaking(keys, geounits, reading)
        reading.files += loaded.files
        return loaded

    branches = resolve(settings.branches, load, problems)
    gmpes = load_gmpes(settings.gmpes, reading)
    if not branches or len(branches) < len(settings.branches) or len(gmpes) < len(settings.gmpes):
        return None
    with problems.collect(FILE, column=level):
        if level == "shaking":
            return _maps(settings, branches, problems)
        if level == "source_model":
            if geounits is None:
                return None
            branches = event_sets(branches, sampling, geounits, reading)
        if gmpes:
            return _predicted(settings, branches, gmpes, problems)
    return None


def _maps(settings: EventSettings, branches: Level[Any], problems: Problems) -> Events:
    periods = tuple(filter(None, (b.value.return_period_years for b in settings.branches)))
    is_annual = len(periods) == len(branches) > 1
    if is_annual:
        _check_rarer_is_stronger([branches[i] for i in np.argsort(periods)], problems)
    elif periods:
        problems.warn(
            "One map gives the loss under its own shaking. For an annual loss, add [[shaking]] "
            "maps with other return periods."
        )
    rates = return_period_rates(periods) if is_annual else None
    if any(branch.value.fields for branch in branches):
        (keys, *others) = (branch.value for branch in settings.branches)
        if others:
            raise InputError("a table of events stands alone. Remove the other [[shaking]].")
        rates = keys.years and np.array([keys.events / keys.years])
    return Events(
        settings.level,
        branches,
        np.arange(len(branches)),
        np.array([branch.value.magnitude for branch in branches], dtype=float),
        rates,
        return_periods=periods if is_annual else (),
    )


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


def _predicted(
    settings: EventSettings, branches: Level[Any], gmpes: Level[Predictor], problems: Problems
) -> Events:
    if settings.level == "rupture":
        branches = tuple(each for branch in branches for each in _by_orientation(branch))
    values, rates, field = [branch.value for branch in branches], None, None
    if settings.level == "rupture":
        ruptures, branch = Ruptures.of(values), np.arange(len(values))
        written = {each.key: each.value for each in settings.branches}
        keys = [written[each.key] for each in branches]
        stated, magnitudes = [each.setting for each in keys], ruptures.magnitude[:, None]
        pairs = zip(keys, magnitudes, strict=True)
        reach = np.concatenate([reach_km(k.max_distance_km, k.setting, m) for k, m in pairs])
    else:
        ruptures = Ruptures.concatenate([events.ruptures for events in values])
        branch = np.repeat(np.arange(len(values)), [len(events.ruptures) for events in values])
        rates = np.concatenate([events.rate_per_year for events in values])
        reach = np.concatenate([events.reach_km for events in values])
        stated = [each.sources[s].setting for each in values for s in each.source.tolist()]
        if values[0].field is not None:
            field = np.concatenate([events.field for events in values])
    # Whether a setting has a model must not depend on what happens to be drawn.
    every = [s.setting for each in values for s in each.sources] if field is not None else stated
    served_by = _match_settings(dict.fromkeys(every), gmpes)
    used = tuple(gmpe for gmpe in gmpes if gmpe.value.setting in served_by.values())
    for gmpe in (gmpe for gmpe in gmpes if gmpe not in used):
        problems.warn(f"The gmpe '{gmpe.name}' is not used: no earthquake has its setting.")
    setting = tuple(served_by[name] for name in stated)
    return Events(
        *(settings.level, branches, branch, ruptures.magnitude, rates, ruptures, used, setting),
        reach_km=reach if np.isfinite(reach).any() else None,
        field=field,
    )


def _by_orientation(branch: Branch[dict[str, Any]]) -> Iterator[Branch[Any]]:
    """A branch for each orientation that a rupture may have. They share its weight and its key."""
    count = len(branch.value)
    for orientation, rupture in branch.value.items():
        name = branch.name if count == 1 else f"{branch.name} ({orientation})"
        yield Branch(name, branch.weight / count, rupture, branch.key)


def _match_settings(
    stated: Mapping[str | None, None], gmpes: Level[Predictor]
) -> dict[str | None, str | None]:
    """With one setting on each side, it may go unnamed on either."""
    offered = list(dict.fromkeys(gmpe.value.setting for gmpe in gmpes))
    wanted = {name: setting_key(name) for name in stated}
    distinct = set(wanted.values())
    if len(offered) == len(distinct) == 1 and None in (*offered, *distinct):
        return dict.fromkeys(stated, offered[0])
    faults = [
        f'no [[gmpe]] has setting = "{name}". Add branches for it, with weights that add to 1.'
        if name
        else "an earthquake has no setting, but every [[gmpe]] has one. Give it a setting."
        for name, key in wanted.items()
        if key not in offered
    ]
    if faults:
        raise InputError(*(Problem(fault, FILE, column="gmpe") for fault in faults))
    return wanted

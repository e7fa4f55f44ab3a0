"""Events whose shaking is predicted: the ruptures of one earthquake, or those of source models."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard.rupture.ruptures import Rupture, Ruptures
from lossengine.hazard.sources.event_set import Source
from lossengine.run_info import RunInfo
from lossengine.scenario.hazard import regional
from lossengine.scenario.hazard.event_sets import event_sets
from lossengine.scenario.hazard.events import Events, EventSettings
from lossengine.scenario.hazard.gmpes import Predictor, load_gmpes, parse_gmpes, setting_key
from lossengine.scenario.hazard.reach import reach_km
from lossengine.scenario.hazard.ruptures import RuptureSettings, load_ruptures
from lossengine.scenario.hazard.settings import SamplingSettings
from lossengine.scenario.hazard.source_settings import SourceModelSettings
from lossengine.scenario.hazard.sources import load_source_model
from lossengine.scenario.logic_tree import Branch, Level, entries, parser, read_level, resolve
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE
from lossengine.settings import Section
from lossengine.tables.reader import locate


class PredictedEvents(Events):
    """Ruptures, each under the ground-motion models of its tectonic setting."""

    keys: ClassVar[type[Section]]
    ruptures: Ruptures

    @classmethod
    def parse(cls, written: Any, gmpe: Any, reading: Reading) -> EventSettings:
        level, problems = cls.level, reading.problems
        branches = read_level(level, entries(level, written, problems), parser(cls.keys), problems)
        if gmpe is not None:
            return EventSettings(cls, branches, parse_gmpes(gmpe, reading))
        fix = 'Add [gmpe] with a model from `lossengine list gmpes`, such as model = "boore_2014".'
        problems.add(f"[{level}] needs a ground-motion model. {fix}", FILE, column="gmpe")
        return EventSettings(cls, branches)


class ListedRuptures(PredictedEvents):
    """The alternatives for one earthquake. Each branch holds a Rupture."""

    level, keys = "rupture", RuptureSettings
    distances = ("repi", "rhypo", "rjb", "rrup")

    @classmethod
    def read(
        cls,
        settings: EventSettings,
        sampling: SamplingSettings | None,
        places: pd.DataFrame | None,
        reading: Reading,
    ) -> Events | None:
        def load(keys: RuptureSettings) -> dict[str, Any]:
            by_orientation = load_ruptures(keys, reading)
            if isinstance(keys.file, str | Path):
                reading.files.append(locate(keys.file, reading.folder)[0])
            return by_orientation

        loaded, gmpes = _loaded(settings, load, reading)
        if not loaded:
            return None
        branches = tuple(each for branch in loaded for each in _by_orientation(branch))
        ruptures = Ruptures.of([branch.value for branch in branches])
        written = {each.key: each.value for each in settings.branches}
        keys = [written[each.key] for each in branches]
        pairs = zip(keys, ruptures.magnitude[:, None], strict=True)
        reach = np.concatenate([reach_km(k.max_distance_km, k.setting, m) for k, m in pairs])
        origins = [(each.setting, partial(ruptures.rupture, n)) for n, each in enumerate(keys)]
        gmpes, setting = _serving(settings, gmpes, origins, reading)
        branch, limit = np.arange(len(branches)), _limited(reach)
        return cls(branches, branch, ruptures.magnitude, None, ruptures, gmpes, setting, limit)

    @property
    def branch_count(self) -> int:
        return sum(map([gmpe.value.setting for gmpe in self.gmpes].count, self.setting))

    def describe(self) -> RunInfo:
        """An equation of intensity by hypocentral distance has no use for a plane, so has none."""
        models = [branch.value.model for branch in self.gmpes]
        is_point = all(model.measures == ("mmi",) and "rhypo" in model.inputs for model in models)
        ruptures: list[dict[str, Any]] = [
            {"name": each.name}
            | {n: float(getattr(each.value, n)) for n in ("magnitude", "lon", "lat", "depth_km")}
            | {"planes": [] if is_point else each.value.planes.tolist()}
            for each in self.branches
        ]
        return {"ruptures": ruptures, "sources": []}


class SourceModels(PredictedEvents):
    """The earthquakes of many years, with their rates. Each branch holds an EventSet."""

    level, keys = "source_model", SourceModelSettings
    rate_per_year: FloatArray

    @classmethod
    def read(
        cls,
        settings: EventSettings,
        sampling: SamplingSettings | None,
        places: pd.DataFrame | None,
        reading: Reading,
    ) -> Events | None:
        loaded, gmpes = _loaded(settings, lambda keys: load_source_model(keys, reading), reading)
        if not loaded or places is None:
            return None
        branches = event_sets(loaded, sampling, places, reading)
        sets = [branch.value for branch in branches]
        ruptures = Ruptures.concatenate([each.ruptures for each in sets])
        branch = np.repeat(np.arange(len(sets)), [len(each.ruptures) for each in sets])
        rates = np.concatenate([each.rate_per_year for each in sets])
        limit = _limited(np.concatenate([each.reach_km for each in sets]))
        fields = [each.field for each in sets if each.field is not None]
        of_event = [each.sources[s] for each in sets for s in each.source.tolist()]
        # Whether a setting has a model must not depend on what happens to be drawn.
        sources = dict.fromkeys([s for each in sets for s in each.sources] if fields else of_event)
        origins = [(source.setting, partial(_middle_rupture, source)) for source in sources]
        gmpes, served = _serving(settings, gmpes, origins, reading)
        setting = tuple(map(dict(zip(sources, served, strict=True)).__getitem__, of_event))
        field = np.concatenate(fields) if fields else None
        return cls(
            branches, branch, ruptures.magnitude, rates, ruptures, gmpes, setting, limit, field
        )

    @property
    def branch_count(self) -> int:
        settings = [gmpe.value.setting for gmpe in self.gmpes]
        return len(self.branches) * math.prod(map(settings.count, set(settings)))

    @cached_property
    def earthquake(self) -> IntArray:
        return np.arange(len(self.branch))

    @property
    def is_local(self) -> bool:
        return self.reach_km is not None

    def origins(self) -> dict[str, pd.Categorical]:
        """The source model and the source of each event."""
        sets = [branch.value for branch in self.branches]
        first = np.cumsum([0, *(len(each.sources) for each in sets)])
        source = np.concatenate([each.source for each in sets]) + first[self.branch]
        return {
            "source_model": pd.Categorical([each.name for each in self.branches])[self.branch],
            "source": pd.Categorical([name for each in sets for name in each.source_names])[source],
        }

    def describe(self) -> RunInfo:
        shapes = {s.shape: s.name for branch in self.branches for s in branch.value.sources}
        outlines = {
            (name, shape.kind, line.tobytes()): line
            for shape, name in shapes.items()
            for line in shape.outlines
        }
        sources = [
            {"name": name, "kind": kind, "outline": line.tolist()}
            for (name, kind, _), line in outlines.items()
        ]
        return {"ruptures": [], "sources": sources}

    def sampling(
        self, written: SamplingSettings | None, problems: Problems
    ) -> SamplingSettings | None:
        if written is None:
            problems.warn(
                "Without [sampling] each earthquake has its median shaking, so losses at long "
                "return periods come out too low."
            )
        return written

    def shown(self, shaking: FloatArray) -> tuple[BoolArray, list[str]]:
        """They are too many to list, so the one that shakes hardest stands for them."""
        event = int(shaking.argmax())
        model, source = (labels[event] for labels in self.origins().values())
        name = f"{model}: {source}, Mw {self.magnitude[event]:.3g}"
        return np.arange(len(shaking)) == event, [name] * len(shaking)


def _loaded(
    settings: EventSettings, load: Callable[[Any], Any], reading: Reading
) -> tuple[Level[Any], Level[Predictor]]:
    """The branches and the named ground-motion models; neither if one of them is faulty."""
    branches = resolve(settings.branches, load, reading.problems)
    named = () if regional.is_regional(settings.gmpes) else settings.gmpes
    gmpes = load_gmpes(named, reading)
    is_sound = len(branches) == len(settings.branches) and len(gmpes) == len(named)
    return (branches, gmpes) if is_sound and settings.gmpes else ((), ())


def _middle_rupture(source: Source) -> Rupture:
    middle = source.shape.positions(source.magnitudes[0]).share.size // 2
    return source.shape.ruptures(source.magnitudes, np.zeros(1, int), np.array([middle])).rupture(0)


def _limited(reach: FloatArray) -> FloatArray | None:
    return reach if np.isfinite(reach).any() else None


def _serving(
    settings: EventSettings,
    gmpes: Level[Predictor],
    origins: Sequence[tuple[str | None, Callable[[], Rupture]]],
    reading: Reading,
) -> tuple[Level[Predictor], tuple[str | None, ...]]:
    """The models that are needed, and the setting of those that serve each origin.

    An origin is a stated setting and a typical rupture. With no `gmpes`, the regional ones serve.
    """
    if not gmpes:
        found = [regional.setting_of(*origin) for origin in origins]
        reading.assumptions += regional.describe_sets(found)
        written = regional.regional_branches(settings.gmpes[0], found)
        return load_gmpes(written, reading), tuple(found)
    stated, problems = [name for name, _ in origins], reading.problems
    served_by = _match_settings(dict.fromkeys(stated), gmpes)
    used = tuple(gmpe for gmpe in gmpes if gmpe.value.setting in served_by.values())
    for gmpe in (gmpe for gmpe in gmpes if gmpe not in used):
        problems.warn(f"The gmpe '{gmpe.name}' is not used: no earthquake has its setting.")
    return used, tuple(served_by[name] for name in stated)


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

"""The hazard of a scenario: all that decides the shaking at each geounit."""

import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.demand.ordinates import OwnSpectrum, accelerations
from lossengine.demand.registry import SPECTRA
from lossengine.demand.spectra import Code
from lossengine.errors import Problems
from lossengine.hazard.components import is_larger, is_mean
from lossengine.hazard.fields.residuals import BETWEEN_EVENT_VARIANCE_SHARE
from lossengine.hazard.ground_failure.ground import FailingGround
from lossengine.hazard.measures import USUAL_MEASURES, in_order, period_s
from lossengine.hazard.sphere import arc_km, to_vector
from lossengine.scenario.hazard.conditioned import at_the_surface, correlated
from lossengine.scenario.hazard.events import Events, EventSettings, read_events
from lossengine.scenario.hazard.measures import Demands, choose_measures
from lossengine.scenario.hazard.settings import (
    AnnualSettings,
    SamplingSettings,
    SoilSettings,
    SpectrumSettings,
    StationSettings,
)
from lossengine.scenario.hazard.soils import Ground, read_ground
from lossengine.scenario.hazard.stations import Stations, read_stations
from lossengine.scenario.logic_tree import Level, resolve
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.locations import looks_swapped
from lossengine.scenario.schema import FILE
from lossengine.text import listed

_HARMLESS_KM = 1000.0  # nearer than this, a distant earthquake may be meant
_DRAWING_FIELDS = ("fields", "correlation", "truncation", "vs30_clustering", "correlate_measures")


@dataclass(frozen=True)
class HazardSettings:
    events: EventSettings | None
    soil: Level[SoilSettings]
    spectrum: Level[SpectrumSettings]
    sampling: SamplingSettings | None
    annual: AnnualSettings | None
    stations: StationSettings | None


@dataclass(frozen=True, eq=False)
class Hazard:
    """Arrays by geounit are in the user's order.

    `demands` are the measures that the buildings respond to, where `sd` asks for a spectrum.
    `measures_of` holds those that each ground-motion model or map is asked for.
    """

    events: Events
    soils: Level[Ground]
    spectra: Level[Code]
    lon: FloatArray
    lat: FloatArray
    demands: frozenset[str]
    measures_of: tuple[tuple[str, ...], ...]
    sampling: SamplingSettings | None
    annual: AnnualSettings | None  # None unless the events have rates
    stations: Stations | None = None
    failing_ground: FailingGround | None = None

    @property
    def fields(self) -> int:
        return self.sampling.fields if self.sampling else 1

    @property
    def between_event_share(self) -> float:
        """Of the variance of a map, or of a model that gives only a total sigma."""
        stated = self.sampling.between_event_share if self.sampling else None
        usual = BETWEEN_EVENT_VARIANCE_SHARE if self.events.gmpes else 0.0
        return usual if stated is None else stated

    @property
    def is_drawn(self) -> bool:
        """Whether each event has just one of the fields."""
        return self.events.field is not None and self.sampling is not None

    @property
    def fields_each(self) -> int:
        return 1 if self.is_drawn else self.fields

    @property
    def is_local(self) -> bool:
        """Whether each part of the region runs only the ruptures that reach it."""
        return self.events.level == "source_model" and self.events.reach_km is not None

    @cached_property
    def measures(self) -> tuple[str, ...]:
        """All that are computed, in the order of the sampled residuals."""
        recorded = (self.recorded_measures(index) for index in range(len(self.events.gmpes)))
        return in_order(name for names in (*self.measures_of, *recorded) for name in names)

    def recorded_measures(self, gmpe: int) -> tuple[str, ...]:
        """Those that stations have and a model gives. Intensity counts only if it is asked for."""
        model, own = self.events.gmpes[gmpe].value.model, self.measures_of[gmpe]
        recorded = self.stations.measures if self.stations else ()
        return tuple(n for n in recorded if model.gives(n) and (n != "mmi" or n in own))

    @property
    def streams(self) -> list[tuple[int, tuple[str, ...]]]:
        """The measures whose residuals are drawn together, each set with its seed."""
        assert self.sampling is not None
        seed = self.sampling.seed
        if self.sampling.correlate_measures:
            return [(seed, self.measures)]
        return [(seed << 32 | zlib.crc32(name.encode()), (name,)) for name in self.measures]

    @cached_property
    def curve_measures(self) -> tuple[str, ...]:
        """The accelerations that every model gives, without those that only fill a spectrum."""
        reported = accelerations((*USUAL_MEASURES, *self.direct_measures))
        return tuple(name for name in reported if all(name in each for each in self.measures_of))

    @cached_property
    def periods_s(self) -> tuple[float, ...]:
        """The periods of the spectra that are given by ordinates; none if there is no such one."""
        own = (each.value for each in self.spectra if isinstance(each.value, OwnSpectrum))
        return next((spectrum.periods_s for spectrum in own), ())

    @cached_property
    def given_periods_s(self) -> tuple[float, ...]:
        """The periods, with 0 for PGA, at which a model or a map gives those spectra."""
        given = accelerations(self.measures) if self.periods_s else ()
        return tuple(period_s(name) or 0.0 for name in given)

    @cached_property
    def direct_measures(self) -> tuple[str, ...]:
        """The measures that damage is read from without a spectrum."""
        return in_order(self.demands - {"sd"})

    @property
    def levels(self) -> dict[str, Level[Any]]:
        events = self.events
        models = {"gmpe": events.gmpes} if events.gmpes else {}
        return {
            events.level: events.branches,
            **models,
            "soil": self.soils,
            "spectrum": self.spectra,
        }

    @property
    def branch_count(self) -> int:
        return self.events.branch_count * len(self.soils) * len(self.spectra)


def read_earthquakes(
    settings: HazardSettings, geounits: pd.DataFrame | None, reading: Reading
) -> Events | None:
    """None if they are faulty. Maps are read only where every geounit has an id and a place."""
    if geounits is not None and geounits[["geounit", "lon", "lat"]].isna().any(axis=None):
        geounits = None
    if settings.events is None:
        return None
    events = read_events(settings.events, settings.sampling, geounits, reading)
    if events and geounits is not None:
        _check_not_swapped(events, geounits, reading.problems)
    return events


def read_hazard(
    settings: HazardSettings,
    events: Events | None,
    frame: pd.DataFrame,
    demands: Demands,
    failing_ground: FailingGround | None,
    reading: Reading,
) -> Hazard | None:
    """The hazard at the places in `frame`. Without `events`, only its faults are recorded."""
    problems = reading.problems
    soils = resolve(settings.soil, lambda keys: read_ground(keys, frame, reading), problems)
    if events is None:
        return None
    if settings.annual and (events.rate_per_year is None or events.return_periods):
        message = "this section applies to a [source_model], or events with years. Remove it."
        problems.add(message, FILE, column="annual")
    sampling = _of_given_fields(events, settings.sampling, problems)
    _check_sampling(events, sampling, problems)
    stations = None
    if settings.stations and soils:
        assert settings.events is not None
        events = at_the_surface(events, settings.events, reading)
        sampling = sampling and correlated(sampling, problems)
        with problems.collect(FILE, column="stations.file"):
            stations = read_stations(settings.stations, frame, soils[0].value, reading)
    if sampling and sampling.minimum_shaking:
        if "sd" in demands.measures:
            message = "this does not apply to types with capacity curves. Remove it."
            problems.add(message, FILE, column="sampling.minimum_shaking")
        demands = replace(demands, measures=demands.measures.union(sampling.least_shaking))
    if events.field is not None and settings.annual and not settings.annual.hazard_levels_g:
        demands = replace(demands, reported=())
    if failing_ground:
        demands = replace(demands, measures=demands.measures | failing_ground.measures)
    _state_components(events, reading)
    spectra = resolve(settings.spectrum, lambda keys: SPECTRA[keys.model], problems)
    is_sampled = bool(sampling) and not events.return_periods
    assert settings.events is not None
    events, spectra, measures_of = choose_measures(
        events, settings.events, spectra, demands, is_sampled, reading
    )
    return Hazard(
        events,
        soils,
        spectra,
        frame["lon"].to_numpy(float),
        frame["lat"].to_numpy(float),
        demands.measures,
        measures_of,
        sampling,
        None if events.rate_per_year is None else settings.annual or AnnualSettings(),
        stations,
        failing_ground,
    )


def _check_not_swapped(events: Events, geounits: pd.DataFrame, problems: Problems) -> None:
    """An earthquake that a swap of coordinates has moved far away would do no damage."""
    if events.ruptures is None:
        return
    lon, lat = (geounits[name].to_numpy()[:: len(geounits) // 1000 + 1] for name in ("lon", "lat"))
    epicentres = events.ruptures.lon, events.ruptures.lat
    away_km = arc_km(to_vector(*epicentres), to_vector(lon[:1], lat[:1]))
    for number, branch in {b.key: (n, b) for n, b in enumerate(events.branches)}.values():
        start, stop = np.searchsorted(events.branch, [number, number + 1])
        if start == stop:
            continue
        nearest = start + away_km[start:stop].argmin()
        if looks_swapped(lon, lat, *(float(axis[nearest]) for axis in epicentres)).all():
            message = (
                f"'{branch.name}' is {away_km[nearest]:,.0f} km from the geounits, and would be "
                "near them with longitude and latitude swapped. Check lon and lat in both."
            )
            if away_km[nearest] > _HARMLESS_KM:
                problems.add(message, FILE, column=branch.key)
            else:
                problems.warn(message)


def _state_components(events: Events, reading: Reading) -> None:
    users: dict[str, list[str]] = {}
    for branch in events.gmpes or events.branches:
        source: Any = branch.value.model if events.gmpes else branch.value
        users.setdefault(source.component, []).append(branch.name)
    stated = "; ".join(f"{component} ({listed(names)})" for component, names in users.items())
    note = f"The horizontal component of the shaking is: {stated}."
    if any(map(is_larger, users)):
        note += (
            " The larger of two components is 10 to 20 % above their geometric mean, which "
            "to_geometric_mean = true gives."
        )
    reading.assumptions.append(note)
    if any(map(is_larger, users)) and any(map(is_mean, users)):
        reading.problems.warn(f"The branches mix horizontal components. {note}")


def _of_given_fields(
    events: Events, sampling: SamplingSettings | None, problems: Problems
) -> SamplingSettings | None:
    """A table of events is a sample, whether or not the scenario has [sampling]."""
    if not events.has_given_fields:
        return sampling
    sampling = sampling or SamplingSettings()
    for key in sorted(sampling.model_fields_set.intersection(_DRAWING_FIELDS)):
        message = "[shaking] gives the fields, so none are drawn. Remove this key."
        problems.add(message, FILE, column=f"sampling.{key}")
    fields = next(iter(events.maps[0].fields.values())).shape[1]
    return sampling.model_copy(update={"fields": fields})


def _check_sampling(events: Events, sampling: SamplingSettings | None, problems: Problems) -> None:
    if sampling and sampling.events and events.level != "source_model":
        message = "events are drawn from a [source_model] only. Remove this key."
        problems.add(message, FILE, column="sampling.events")
    if sampling and events.return_periods:
        message = "maps with return periods already hold the scatter. Remove [sampling]."
        problems.add(message, FILE, column="sampling")
    for gmpe in events.gmpes:
        if gmpe.value.epsilon and sampling:
            problems.warn(f"'{gmpe.name}' is sampled around its epsilon, not around its median.")
    if events.level == "source_model" and not sampling:
        problems.warn(
            "Without [sampling] each earthquake has its median shaking, so losses at long return "
            "periods come out too low."
        )

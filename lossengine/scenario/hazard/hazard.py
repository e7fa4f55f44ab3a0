"""The hazard of a scenario: all that decides the shaking at each geounit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.demand.registry import SPECTRA
from lossengine.demand.spectra import Code
from lossengine.errors import InputError, Problems
from lossengine.hazard.components import is_larger, is_mean
from lossengine.hazard.ground_failure.ground import FailingGround
from lossengine.hazard.sphere import arc_km, to_vector
from lossengine.scenario.hazard.amplification import require_functions
from lossengine.scenario.hazard.events import Events, EventSettings
from lossengine.scenario.hazard.horizons import Horizon, OneEarthquake
from lossengine.scenario.hazard.mapped_events import Maps
from lossengine.scenario.hazard.measures import Demands, Measures, choose_measures
from lossengine.scenario.hazard.predicted_events import ListedRuptures, SourceModels
from lossengine.scenario.hazard.settings import (
    AnnualSettings,
    InspectionSettings,
    SamplingSettings,
    SoilSettings,
    SpectrumSettings,
    StationSettings,
)
from lossengine.scenario.hazard.soils import Ground, read_ground
from lossengine.scenario.hazard.stations import Stations, at_the_surface, correlated, read_stations
from lossengine.scenario.logic_tree import Level, resolve
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.locations import looks_swapped
from lossengine.scenario.schema import FILE
from lossengine.text import listed

_HARMLESS_KM = 1000.0  # nearer than this, a distant earthquake may be meant
_KINDS = (ListedRuptures, SourceModels, Maps)


@dataclass(frozen=True)
class HazardSettings:
    events: EventSettings | None
    soil: Level[SoilSettings]
    spectrum: Level[SpectrumSettings]
    sampling: SamplingSettings | None
    annual: AnnualSettings | None
    stations: StationSettings | None
    inspections: InspectionSettings | None


@dataclass(frozen=True, eq=False)
class Hazard:
    """The earthquakes and the ground. Arrays are by site: a geounit, or a place it is spread to."""

    events: Events
    horizon: Horizon
    measures: Measures
    sampling: SamplingSettings | None
    lon: FloatArray
    lat: FloatArray
    soils: Level[Ground]
    spectra: Level[Code]
    stations: Stations | None
    failing_ground: FailingGround | None

    @property
    def fields(self) -> int:
        return self.sampling.fields if self.sampling else 1

    @property
    def seed(self) -> int:
        return self.sampling.seed if self.sampling else 0

    @property
    def levels(self) -> dict[str, Level[Any]]:
        """Its levels of the logic tree."""
        events = self.events
        models = {"gmpe": events.gmpes} if events.gmpes else {}
        grounds: dict[str, Level[Any]] = {"soil": self.soils, "spectrum": self.spectra}
        return {events.level: events.branches, **models, **grounds}

    @property
    def branch_count(self) -> int:
        return self.events.branch_count * len(self.soils) * len(self.spectra)


def parse_events(settings: Mapping[str, Any], reading: Reading) -> EventSettings | None:
    """Choose the kind of events by the section that gives them, and check its keys."""
    given = [kind for kind in _KINDS if settings.get(kind.level) is not None]
    if len(given) == 1:
        return given[0].parse(settings[given[0].level], settings.get("gmpe"), reading)
    state = " and ".join(kind.level for kind in given) or "no earthquake"
    fix = "Give one of [rupture], [source_model] and [shaking]."
    reading.problems.add(f"there is {state}. {fix}", FILE)
    return None


def read_earthquakes(
    settings: HazardSettings, places: pd.DataFrame | None, reading: Reading
) -> Events | None:
    """The events; None if they are faulty. Maps are read only where every place is sound."""
    if places is not None and places[["geounit", "lon", "lat"]].isna().any(axis=None):
        places = None
    events, written = None, settings.events
    if written is not None:
        with reading.problems.collect(FILE, column=written.level):
            events = written.kind.read(written, settings.sampling, places, reading)
    if events and places is not None:
        _check_not_swapped(events, places, reading.problems)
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
    if events is None or settings.events is None:
        return None
    horizon = events.horizon(settings.annual, problems)
    sampling, stations = events.sampling(settings.sampling, problems), None
    for gmpe in (each for each in events.gmpes if each.value.epsilon and sampling):
        problems.warn(f"'{gmpe.name}' is sampled around its epsilon, not around its median.")
    if settings.inspections:
        sampling = _for_inspections(events, horizon, sampling, problems)
    if settings.stations and soils:
        events = at_the_surface(events, settings.events, reading)
        sampling = sampling and correlated(sampling, problems)
        with problems.collect(FILE, column="stations.file"):
            stations = read_stations(settings.stations, frame, soils[0].value, reading)
    if sampling and sampling.vs30_clustering and sampling.correlation == "none":
        problems.warn("vs30_clustering has no effect without a correlation under [sampling].")
    demands = _with_minimum(demands, sampling, problems)
    if events.field is not None and settings.annual and not settings.annual.hazard_levels_g:
        demands = replace(demands, reported=())
    if failing_ground:
        demands = replace(demands, measures=demands.measures | failing_ground.measures)
    _state_components(events, reading)
    spectra = resolve(settings.spectrum, lambda keys: SPECTRA[keys.model], problems)
    is_sampled = bool(sampling) and not settings.inspections
    recorded = stations.measures if stations else ()
    events, spectra, measures = choose_measures(
        events, settings.events, spectra, demands, is_sampled, recorded, reading
    )
    _check_amplification(soils, events, spectra, measures, demands, settings, problems)
    lon, lat = (frame[name].to_numpy(float) for name in ("lon", "lat"))
    return Hazard(
        events, horizon, measures, sampling, lon, lat, soils, spectra, stations, failing_ground
    )


def _for_inspections(
    events: Events, horizon: Horizon, sampling: SamplingSettings | None, problems: Problems
) -> SamplingSettings:
    """Inspections give the fields, so a run with them is sampled."""
    if not isinstance(horizon, OneEarthquake) or any(each.fields for each in events.maps):
        message = "inspections update one earthquake, from a rupture or a map. Remove them."
        problems.add(message, FILE, column="inspections")
    return sampling or SamplingSettings(fields=200)


def _check_amplification(
    soils: Level[Ground],
    events: Events,
    spectra: Level[Code],
    measures: Measures,
    demands: Demands,
    settings: HazardSettings,
    problems: Problems,
) -> None:
    """The functions must give what damage is read from, and the ground must not count twice."""
    needed = {
        *measures.direct,
        *demands.further,
        *(measures.computed if measures.periods_s else ()),
    }
    needed |= {
        name for each in spectra for name in each.value.measures if "sd" in measures.demanded
    }
    if "mmi" in needed and "mmi" not in measures.computed:
        needed = needed - {"mmi"} | {"pgv" if "pgv" in measures.computed else "pga"}
    for soil in soils:
        if (functions := soil.value.amplification) is None:
            continue
        with problems.collect(FILE, column=f"{soil.key}.amplification"):
            require_functions(functions, needed)
            if settings.stations:
                raise InputError("stations record the surface already. Keep one of the two.")
        sources: Level[Any] = events.gmpes or events.branches
        if measures.periods_s or any(each.value.site == "surface" for each in sources):
            problems.warn(
                "The amplification functions multiply shaking that may already follow each site's "
                'Vs30. Unless that Vs30 is of the rock below, set site = "rock".'
            )


def _with_minimum(
    demands: Demands, sampling: SamplingSettings | None, problems: Problems
) -> Demands:
    """The demands, with the measures that `minimum_shaking` names."""
    if not sampling or not sampling.minimum_shaking:
        return demands
    if "sd" in demands.measures:
        message = "this does not apply to types with capacity curves. Remove it."
        problems.add(message, FILE, column="sampling.minimum_shaking")
    return replace(demands, measures=demands.measures.union(sampling.least_shaking))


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

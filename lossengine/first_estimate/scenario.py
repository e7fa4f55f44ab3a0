"""The scenario of a first estimate: towns, a finite rupture or a map, and rates of harm."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lossengine.constants import TIMES
from lossengine.first_estimate import rates
from lossengine.first_estimate.countries import PRICE_YEAR, countries
from lossengine.first_estimate.event import Earthquake
from lossengine.first_estimate.population import people_near, population_caveats
from lossengine.first_estimate.rupture import rupture_keys, ruptures_of
from lossengine.hazard import gmpe
from lossengine.hazard.sphere import arc_km, to_vector
from lossengine.hazard.tectonics import INTERFACE, SLAB, setting_at
from lossengine.scenario.writer import staged_scenario

_RADII_KM = np.geomspace(50, 1000, 300)
_SEARCH_KM = (300, 1000, 3000, 6000)  # the last reaches a town from anywhere on Earth
_NOT_COUNTED = (
    "This is a first estimate from population alone. Tsunami, landslides, liquefaction, fire and "
    "aftershocks are not counted."
)


def estimate_settings(event: Earthquake) -> dict[str, Any]:
    """The keys of the scenario, with DataFrames for its tables."""
    setting = setting_at(event.lon, event.lat, event.depth_km)
    places, is_exposed = _places(event, setting)
    country, people, hour = places["country"], places["population"], event.solar_hour
    worth = countries()["gdp_per_head_usd"] * rates.pager("economy")["alpha"]
    exposure = pd.DataFrame(
        {
            "geounit": places["id"],
            "building_type": rates.classes()["name"][country].to_numpy(),
            "value": (people * worth[country].to_numpy()).round(),
            **{f"occupants_{time}": people for time in TIMES},
        }
    )
    model = "world" if event.bounds is None else "world-shakemap"
    present = sorted(country.unique())
    functions = rates.function_table(present, model, event.magnitude, event.year, setting)
    functions["mean_ratio"] *= is_exposed
    geounits = places.rename(columns={"id": "geounit"})
    return {
        "format": 1,
        "name": _title(event, places),
        "currency": "USD",
        "loss_meaning": "economic",
        "caveats": list(_caveats(event, setting, places, is_exposed)),
        "region": {
            "geounits": geounits[["geounit", "name", "country", "lon", "lat", "population"]],
            "exposure": exposure,
        },
        **_hazard(event, setting, is_exposed),
        "vulnerability": {"functions": functions},
        "ranges": {
            "time": "any" if hour is None else rates.time_of_day(hour),
            "deaths": model,
            "injured": model,
            "loss": float(rates.pager("economy")["g_norm"][country[0]]),
            "basis": f"PAGER's published rates and error, in US dollars of {PRICE_YEAR}.",
        },
    }


def generated(
    settings: Mapping[str, Any], folder: Path, comment: str, files: Sequence[Path] = ()
) -> AbstractContextManager[Path]:
    """`staged_scenario` for towns, whose file must not take the name of the results' geounits."""
    source, stems = files[0].parent if files else Path(), {"geounits": "towns"}
    return staged_scenario(
        settings, folder, comment, source=source, files=files, stems=stems, float_format="%.10g"
    )


def _felt_km(event: Earthquake, setting: str) -> float:
    """The distance from the epicentre within which the shaking may reach intensity V."""
    top_km, reach_km = 0.0, event.reach_km
    if event.file is None:
        ruptures = ruptures_of(rupture_keys(event.magnitude, event.lon, event.lat, event.depth_km))
        top_km, reach_km = ruptures.ztor.min(), ruptures.radius_km.max()
    inputs = {"mag": np.array(event.magnitude), "rrup": np.hypot(_RADII_KM, top_km)}
    mmi = gmpe.predict(gmpe.get_model(f"world_mmi_{setting}"), inputs, ["mmi"]).ln_median[0]
    return float(_RADII_KM[min((mmi >= rates.LEAST_MMI).sum(), len(_RADII_KM) - 1)]) + reach_km


def _places(event: Earthquake, setting: str) -> tuple[pd.DataFrame, bool]:
    """The places that are shaken or, if there are none, the nearest one."""
    if event.bounds:
        west, south, east, north = event.bounds
        corners = to_vector([west, east] * 2, [south, south, north, north])
        reach_km = arc_km(corners, to_vector([event.lon], [event.lat])).max()
        places = people_near(event.lon, event.lat, reach_km, event.year)
        is_inside = ((places["lon"] - west) % 360 <= east - west) & places["lat"].between(
            south, north
        )
        places = places[is_inside].reset_index(drop=True)
    else:
        places = people_near(event.lon, event.lat, _felt_km(event, setting), event.year)
    if len(places):
        return places, True
    wider = (people_near(event.lon, event.lat, km, event.year) for km in _SEARCH_KM)
    return next(places for places in wider if len(places))[:1], False


def _hazard(event: Earthquake, setting: str, is_exposed: bool) -> dict[str, Any]:
    given = {"file": event.file, "magnitude": event.magnitude}
    if event.bounds and is_exposed:
        return {"shaking": given}
    placed = rupture_keys(event.magnitude, event.lon, event.lat, event.depth_km)
    return {
        "rupture": given if event.file and not event.bounds else placed,
        "gmpe": {"model": f"world_mmi_{setting}"},
    }


def _title(event: Earthquake, places: pd.DataFrame) -> str:
    """The estimate's name, after the largest of the nearest towns."""
    towns = places[places["urban"] > 0] if places["urban"].any() else places
    near = towns[towns["distance_km"] <= towns["distance_km"].min() + 25]
    town = near.loc[near["urban"].idxmax()]
    when = (
        f", {event.time:%Y-%m-%d %H:%M} UTC" if event.solar_hour is not None else f", {event.year}"
    )
    where = (
        f"{town['distance_km']:,.0f} km from {town['name']}, {countries()['name'][town['country']]}"
    )
    deep = "" if event.bounds else f", {event.depth_km:.3g} km deep"
    return f"M {event.magnitude:g} earthquake {where}{deep}{when}"


def _caveats(
    event: Earthquake, setting: str, places: pd.DataFrame, is_exposed: bool
) -> Iterator[str]:
    yield from event.doubts
    if not is_exposed:
        yield (
            "Nobody is exposed: no known town lies within reach of damaging shaking. The nearest "
            f"is {places['distance_km'][0]:,.0f} km away."
        )
    yield _NOT_COUNTED
    if is_exposed:
        yield from population_caveats(places)
    if event.bounds:
        return
    if setting == SLAB:
        yield (
            "This is taken as an earthquake inside a slab. The intensity and the rates were fitted "
            "to few of those, and to none below 100 km. They may shake harder than this says."
        )
    if event.file:
        return
    if setting == INTERFACE:
        yield (
            f"At a depth of {event.depth_km:g} km this is taken as an earthquake on a subduction "
            "interface. Its rupture is laid on the slab, at the slab's own depth."
        )
    if event.magnitude >= 7.5:
        yield (
            "An earthquake this large breaks 100 km of fault or more, in a direction that is not "
            "known here. Estimate again from its rupture file or ShakeMap."
        )

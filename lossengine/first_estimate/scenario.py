"""The scenario of a first estimate: towns, an intensity equation and each country's rates."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.constants import TIMES
from lossengine.first_estimate import rates
from lossengine.first_estimate.countries import PRICE_YEAR, countries
from lossengine.first_estimate.event import Earthquake
from lossengine.first_estimate.population import people_near, population_caveats
from lossengine.hazard import gmpe
from lossengine.hazard.sphere import arc_km, to_vector
from lossengine.scenario.writer import staged_scenario

EQUATION = "catalogue_mmi"
_RADII_KM = np.geomspace(50, 1000, 100)
_SEARCH_KM = (300, 1000, 3000, 6000)  # the last reaches a town from anywhere on Earth
_NOT_COUNTED = (
    "This is a first estimate from population alone. Tsunami, landslides, liquefaction, fire and "
    "aftershocks are not counted."
)


def intensity(magnitude: FloatArray, depth_km: FloatArray, epicentral_km: FloatArray) -> FloatArray:
    inputs = {"mag": magnitude, "rhypo": np.hypot(epicentral_km, depth_km), "hypo_depth": depth_km}
    return gmpe.predict(gmpe.get_model(EQUATION), inputs, ["mmi"]).ln_median[0]


def radius_km(magnitude: float, depth_km: float) -> float:
    """The distance within which the shaking reaches intensity V."""
    is_felt = intensity(np.array(magnitude), np.array(depth_km), _RADII_KM) >= rates.LEAST_MMI
    return float(_RADII_KM[min(is_felt.sum(), len(_RADII_KM) - 1)])


def estimate_settings(event: Earthquake) -> dict[str, Any]:
    """The keys of the scenario, with DataFrames for its tables."""
    places, is_exposed = _places(event)
    present, is_map = sorted(places["country"].unique()), event.bounds is not None
    worth = countries()["gdp_per_head_usd"] * rates.pager("economy")["alpha"]
    exposure = pd.DataFrame(
        {
            "geounit": places["id"],
            "building_type": places["country"],
            "value": (places["population"] * worth[places["country"]].to_numpy()).round(),
        }
    )
    for time in TIMES:
        factor = 1.0 if is_map else np.exp(rates.fitted().get(time, 0.0))
        exposure[f"occupants_{time}"] = (places["population"] * factor).round(1)
    curves = ((country, _curves(country, event, is_exposed)) for country in present)
    hour, geounits = event.solar_hour, places.rename(columns={"id": "geounit"})
    return {
        "format": 1,
        "name": _title(event, places),
        "currency": "USD",
        "loss_meaning": "economic",
        "caveats": list(_caveats(event, places, is_exposed)),
        "region": {
            "geounits": geounits[["geounit", "name", "country", "lon", "lat", "population"]],
            "exposure": exposure,
        },
        **_hazard(event, is_exposed),
        "vulnerability": {"functions": rates.function_table(curves)},
        "ranges": {
            "time": "any" if hour is None else rates.time_of_day(hour),
            "deaths": "catalogue-shakemap" if is_map else "catalogue",
            "loss": float(rates.pager("economy")["g_norm"][places["country"][0]]),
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


def _places(event: Earthquake) -> tuple[pd.DataFrame, bool]:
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
        reach_km = radius_km(event.magnitude, event.depth_km) + event.reach_km
        places = people_near(event.lon, event.lat, reach_km, event.year)
    if len(places):
        return places, True
    wider = (people_near(event.lon, event.lat, km, event.year) for km in _SEARCH_KM)
    return next(places for places in wider if len(places))[:1], False


def _hazard(event: Earthquake, is_exposed: bool) -> dict[str, Any]:
    if event.bounds and is_exposed:
        return {"shaking": {"file": event.file, "magnitude": event.magnitude}}
    if event.file and not event.bounds:
        return {
            "rupture": {"file": event.file, "magnitude": event.magnitude},
            "gmpe": {"model": "allen_2012"},
        }
    # The equation takes the hypocentre alone, so the rupture's orientation changes nothing.
    point = {name: getattr(event, name) for name in ("magnitude", "lon", "lat", "depth_km")}
    shape = {"strike": 0, "dip": 90, "rake": 0}
    return {"rupture": point | shape, "gmpe": {"model": EQUATION}}


def _curves(country: str, event: Earthquake, is_exposed: bool) -> dict[str, FloatArray]:
    is_map = event.bounds is not None
    if is_map:
        deaths = rates.pager_rate("fatality", country, is_predicted=False)
    else:
        deaths = rates.fitted_deaths(country, event.magnitude, event.depth_km, event.year)
    loss = rates.pager_rate("economy", country, is_predicted=not is_map)
    return {"loss": loss * is_exposed, "deaths": deaths * is_exposed}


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
    return f"M {event.magnitude:g} earthquake {where}{when}"


def _caveats(event: Earthquake, places: pd.DataFrame, is_exposed: bool) -> Iterator[str]:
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
    if event.depth_km > 70:
        yield (
            "The intensity and the rates were fitted to few deep earthquakes, and to none below "
            "100 km. Deep ones often shake harder and farther than this says."
        )
    if event.file:
        yield "The deaths' error was measured with a hypocentre, not with a finite rupture."
    elif event.magnitude >= 7.5:
        yield (
            "An earthquake this large breaks 100 km of fault or more, in a direction that is not "
            "known here. Estimate again from its rupture file or ShakeMap."
        )

"""Where people live: GeoNames' towns, and the rest of each country's people around them."""

from collections.abc import Iterator

import pandas as pd

from lossengine.first_estimate.countries import countries, growth
from lossengine.hazard.sphere import arc_km, heading, to_lon_lat, to_vector, travel
from lossengine.scenario.region.towns import towns_near
from lossengine.text import listed
from lossengine.text_dtype import TEXT

URBAN_PEOPLE = 5000  # a smaller town has the countryside's buildings
_DIRECTIONS = {"north": 0, "east": 90, "south": 180, "west": 270}
_VILLAGE_PEOPLE = 2000  # a town's share of the countryside stands apart from it only above this
_RING = 0.35  # of the distance to the third nearest town
_WIDEST_RING_KM = 30.0
_MOSTLY_LISTED = 0.6


def with_countryside(towns: pd.DataFrame) -> pd.DataFrame:
    """The towns with the people that a country's towns lack, shared equally among them.

    A large share goes to four places around its town. `urban` is the town's own population.
    """
    country = countries().loc[towns["country"]]
    missing = (country["population"] - country["people_in_towns"]).clip(lower=0)
    rural = (missing / country["towns"]).to_numpy()
    is_apart = rural > _VILLAGE_PEOPLE
    people = towns["population"] + rural * ~is_apart
    parts = [
        towns.assign(id=towns["id"].astype(TEXT), urban=towns["population"], population=people)
    ]
    centres = parts[0][is_apart].assign(urban=0, population=rural[is_apart] / len(_DIRECTIONS))
    at = centres["lon"].to_numpy(), centres["lat"].to_numpy()
    for word, azimuth in _DIRECTIONS.items():
        lon, lat = to_lon_lat(
            travel(to_vector(*at), heading(*at, azimuth), _RING * centres["spacing_km"])
        )
        names = {"id": centres["id"] + word[0], "name": f"Countryside {word} of " + centres["name"]}
        parts.append(centres.assign(lon=lon.round(3), lat=lat.round(3), **names))
    return pd.concat(parts, ignore_index=True)


def people_near(lon: float, lat: float, radius_km: float, year: int) -> pd.DataFrame:
    """The inhabited places within a radius, nearest first, with their people in that year."""
    places = with_countryside(towns_near(lon, lat, radius_km + _WIDEST_RING_KM))
    places["distance_km"] = arc_km(to_vector(places["lon"], places["lat"]), to_vector([lon], [lat]))
    factor = growth(year)[places["country"]].to_numpy()
    places[["population", "urban"]] = places[["population", "urban"]].mul(factor, axis=0).round()
    places = places[(places["distance_km"] <= radius_km) & (places["population"] > 0)]
    return places.sort_values(["distance_km", "id"], ignore_index=True)


def population_caveats(places: pd.DataFrame) -> Iterator[str]:
    """What is doubtful in the countries that hold a twentieth or more of these places' people."""
    people = places.groupby("country")["population"].sum()
    own = countries().loc[people.index[people >= people.sum() / 20]]
    for name, share in (own["people_in_towns"] / own["population"]).set_axis(own["name"]).items():
        if share < _MOSTLY_LISTED:
            yield (
                f"The built-in towns hold only {share:.0%} of the people of {name}. The others are "
                "shared equally among the towns' surroundings, so a local count may be far off."
            )
    if not own["has_gdp"].all():
        yield (
            f"There is no GDP for {listed(own['name'][~own['has_gdp']])}, so values use the median "
            "of the continent."
        )

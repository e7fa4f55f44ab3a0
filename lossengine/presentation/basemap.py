"""What a map shows besides results, offline: coasts, borders, countries and towns."""

from functools import cache

import numpy as np
import pandas as pd
import shapely

from lossengine.bundled import DATA, parameter_rows
from lossengine.hazard.spatial_index import nearest
from lossengine.hazard.sphere import chord_to_km, to_vector
from lossengine.scenario.region.towns import KM_PER_DEGREE, towns_between, towns_near

LAND, SEA, COAST = "#f7f7f5", "#dcebf5", "#8a96a3"
CREDIT = "Coasts: Natural Earth. Towns: GeoNames, CC BY 4.0"
Bounds = tuple[float, float, float, float]  # west, south, east, north
_PER_DEGREE = 1000  # the table holds whole thousandths of a degree


def countries_in(bounds: Bounds, tolerance_deg: float) -> list[tuple[str, shapely.Polygon]]:
    """Each piece of land inside `bounds`, with its country. Longitudes may pass 180°."""
    names, corners, starts, boxes = _outlines()
    west, south, east, north = bounds
    found = []
    for turn in (-360, 0, 360):
        is_near = (boxes[:, 0] + turn < east) & (boxes[:, 2] + turn > west)
        for ring in np.flatnonzero(is_near & (boxes[:, 1] < north) & (boxes[:, 3] > south)):
            outline = shapely.polygons(
                corners[starts[ring] : starts[ring + 1]] + np.array([turn, 0])
            )
            simple = shapely.simplify(outline, tolerance_deg, preserve_topology=False)
            inside = shapely.intersection(shapely.make_valid(simple), shapely.box(*bounds))
            parts = shapely.get_parts(shapely.get_parts(inside))
            found += [(names[ring], part) for part in parts if part.area > 0]
    return found


@cache
def _outlines() -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray]:
    """Each ring's country, all corners, where each ring starts, and each ring's bounds."""
    import pyarrow.parquet as pq

    table = pq.ParquetFile(DATA / "world/countries.parquet").read()
    corners = np.column_stack([table["lon"].to_numpy(), table["lat"].to_numpy()]) / _PER_DEGREE
    starts = np.flatnonzero(np.diff(table["ring"].to_numpy(), prepend=-1))
    boxes = np.hstack([end.reduceat(corners, starts) for end in (np.minimum, np.maximum)])
    names = table["country"].take(starts).to_pylist()
    return names, corners, np.append(starts, len(corners)), boxes


def country_name(code: str) -> str:
    """The name of the country with this ISO code, or else the text as it is."""
    return _country_names().get(code, code)


@cache
def _country_names() -> dict[str, str]:
    return {row["country"]: row["name"] for row in parameter_rows("towns/countries.csv")}


def main_towns(lon: float, lat: float, across_deg: float, most: int = 300) -> pd.DataFrame:
    """The largest towns on a map of this middle and width, the largest first."""
    return towns_near(lon, lat, max(across_deg * KM_PER_DEGREE, 5.0)).nlargest(most, "population")


def nearest_towns(places: pd.DataFrame, within_km: float) -> list[str]:
    """The name of the town nearest to each row's `lon` and `lat`; empty if none is in reach."""
    reach = within_km / KM_PER_DEGREE
    towns = towns_between(places["lat"].min() - reach, places["lat"].max() + reach)
    if towns.empty:
        return [""] * len(places)
    found, chord = nearest(*(to_vector(each["lon"], each["lat"]) for each in (places, towns)))
    return towns["name"].iloc[found].where(chord_to_km(chord) <= within_km, "").tolist()

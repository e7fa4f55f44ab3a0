"""Writes the invented facilities and networks of scenarios/demo-lifelines, from demo-city.

    python tools/make_demo_lifelines.py

Roads and mains join the middles of neighbouring geounits. A river divides the city.
"""

import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree

SCENARIOS = Path(__file__).parent.parent / "scenarios"
CITY, FOLDER = SCENARIOS / "demo-city", SCENARIOS / "demo-lifelines"
RIVER_LON = -30.003
BRIDGES = [  # from south to north
    ("Harbour Bridge", "steel", 4, 1968, 30, 9e6),
    ("Old Bridge", "concrete", 5, 1952, 10, 7e6),
    ("Mill Bridge", "prestressed concrete", 3, 1984, 40, 5e6),
]
FACILITIES = [  # with the share of the way from west to east, and from south to north
    ("General Hospital", "hospital", "C2M-moderate", "COM6", 240, 16_000, 0.35, 0.5),
    ("St Anne's Hospital", "hospital", "C3L-low", "COM6", 60, 4000, 0.25, 0.3),
    ("Old Town School", "school", "URML-pre", "EDU1", None, 2500, 0.4, 0.4),
    ("Hill School", "school", "C1L-low", "EDU1", None, 3000, 0.3, 0.75),
    ("East School", "school", "RM1L-high", "EDU1", None, 3500, 0.75, 0.55),
    ("Central Fire Station", "fire", "RM1L-moderate", "GOV2", None, 900, 0.55, 0.5),
    ("Police Headquarters", "police", "C2L-low", "GOV2", None, 1500, 0.45, 0.6),
]


def nearest(points, east, north):
    wanted = points.min(axis=0) + np.ptp(points, axis=0) * (east, north)
    return np.hypot(*(points - wanted).T).argmin()


def links(points):
    """A tree of trunk lines on each bank, some loops, and three crossings of the river."""
    apart = np.hypot(*(points[:, None] - points).T)
    is_west = points[:, 0] < RIVER_LON
    on_one_bank = np.where(is_west[:, None] == is_west, apart, 0)
    tree = minimum_spanning_tree(on_one_bank).toarray() > 0
    others = np.where(tree | tree.T | (on_one_bank == 0), np.inf, apart)
    loops = [(start, others[start].argmin()) for start in range(0, len(points), 2)]
    pairs = {tuple(sorted(pair)) for pair in (*zip(*tree.nonzero(), strict=True), *loops)}
    banks = [np.flatnonzero(is_west), np.flatnonzero(~is_west)]
    crossings = [
        [own[np.hypot(*(points[own] - (RIVER_LON, lat)).T).argmin()] for own in banks]
        for lat in np.quantile(points[:, 1], [0.2, 0.5, 0.8])
    ]
    return shapely.linestrings(points[[*sorted(pairs), *crossings]])


def main():
    FOLDER.mkdir(exist_ok=True)
    for name in ("geounits.geojson", "exposure.csv", "mapping-designed.csv"):
        shutil.copyfile(CITY / name, FOLDER / name)
    places = gpd.read_file(CITY / "geounits.geojson")
    points = shapely.get_coordinates(shapely.centroid(places.geometry.to_numpy())).round(4)

    names = ["name", "facility", "building_type", "occupancy", "beds", "area_m2", "east", "north"]
    rows = pd.DataFrame(FACILITIES, columns=names).astype({"beds": "Int64"})
    at = [nearest(points, *where) for where in rows[["east", "north"]].to_numpy()]
    night = rows["beds"].fillna(0) + rows["area_m2"] // 300
    rows = rows[names[:-2]].assign(geounit=places["geounit"].to_numpy()[at], buildings=1)
    rows = rows.assign(value=2000 * rows["area_m2"], dwellings=0, occupants_night=night)
    rows = rows.assign(occupants_day=rows["area_m2"] // 10, occupants_transit=2 * night)
    rows.to_csv(FOLDER / "facilities.csv", index=False)

    lines = links(points)
    text, crossings = shapely.to_wkt(lines, 4), slice(-len(BRIDGES), None)
    numbers = [f"{number:03}" for number in range(1, len(lines) + 1)]
    roads = pd.DataFrame({"id": [f"R{n}" for n in numbers], "type": "road-urban", "geometry": text})
    roads.iloc[: crossings.start].to_csv(FOLDER / "roads.csv", index=False)
    names = ["name", "material", "spans", "year_built", "skew_deg", "value"]
    bridges = pd.DataFrame(BRIDGES, columns=names).astype({"value": int})
    bridges.insert(0, "id", ["B1", "B2", "B3"])
    bridges.assign(type="bridge", geometry=text[crossings]).to_csv(
        FOLDER / "bridges.csv", index=False
    )

    is_old = shapely.distance(lines, shapely.Point(points[0])) < 0.015
    material = np.where(is_old, "cast iron", "ductile iron")
    mains = {"id": [f"M{n}" for n in numbers], "type": "pipe", "material": material}
    pd.DataFrame(mains | {"diameter_mm": 300, "geometry": text}).to_csv(
        FOLDER / "mains.csv", index=False
    )
    plants = [
        ("W1", "Water works", "water-plant-small-unanchored", 30_000_000, 0.2, 0.7),
        ("W2", "East well", "well", 400_000, 0.85, 0.6),
        ("S1", "Main substation", "substation-medium-anchored", 20_000_000, 0.6, 0.8),
    ]
    pd.DataFrame(
        [(*plant[:4], *points[nearest(points, *plant[4:])]) for plant in plants],
        columns=["id", "name", "type", "value", "lon", "lat"],
    ).to_csv(FOLDER / "plants.csv", index=False)


if __name__ == "__main__":
    main()

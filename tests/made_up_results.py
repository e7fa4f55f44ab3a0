"""Small made-up results, with the names and values that exports tend to damage."""

import numpy as np
import pandas as pd

from lossengine.results.results import Results
from lossengine.text_dtype import TEXT

IDS = ["007", "NA", "=1+1", "-1", "1e5", "Σ6"]
NAMES = [
    "Θεσσαλονίκη",
    "Piața Unirii, Șoseaua Țării",
    "=1+1",
    '<script>alert("x")</script> & ]]>',
    "'=guarded\nsecond line",
    None,
]


def made_up_tables():
    geounits = pd.DataFrame(
        {
            "geounit": IDS,
            "name": pd.Series(NAMES, dtype=TEXT),
            "lon": 26.0 + 0.02 * np.array([0, 1, 2, 0, 1, 2]),
            "lat": 44.4 + 0.02 * np.array([0, 0, 0, 1, 1, 1]),
            "pga_g": [0.1, 0.15, 0.2, 0.25, 0.3, np.nan],
            "value": [1e6, 2e6, 3e6, 4e6, 9.87654321e17, 6e6],
            "mdr": [0.0, 1 / 3, 1.23456789e-12, 0.25, 1.0, np.nan],
            "loss": [0.0, 2e6 / 3, 3.7e-6, 1e6, 9.87654321e17, np.nan],
            "deaths_night": [0.0, 1.5, 0.001, 12.0, 4321.0, np.nan],
            "deaths_night_p16": [0.0, 1.0, 0.0005, 8.0, 4000.0, np.nan],
            "deaths_night_p84": [0.0, 2.0, 0.002, 16.0, 5000.0, np.nan],
            "fid": [9, 9, 8, 7, 6, 12345678901234],
            "@πληθυσμός περιοχής": ["+30", "@x", "", " =a", "#N/A", "'s-Hertogenbosch"],
        }
    )
    summary = pd.DataFrame(
        {"quantity": ["mdr", "loss"], "mean": [0.0852, 4.561e9], "unit": ["ratio", "EUR"]}
    )
    damage = pd.DataFrame(
        {
            "id": np.arange(1, 13),
            "geounit": pd.Categorical(np.repeat(IDS, 2), categories=pd.Index(geounits["geounit"])),
            "occupancy": pd.Categorical(["RES1", None] * 6),
            "building_type": pd.Categorical(["C3L-low", "-old, weak"] * 6),
            "unstable": [True, False] * 6,
            "sd_m": np.linspace(0, 0.1, 12, dtype=np.float32),
            "loss": [*np.geomspace(1e-9, 1e12, 11), np.nan],
        }
    )
    return {"summary": summary, "geounits": geounits, "damage": damage}


def made_up_results(polygons=False, **info):
    tables = made_up_tables()
    geometry = None
    if polygons:
        import geopandas as gpd
        import shapely

        lon, lat = tables["geounits"]["lon"], tables["geounits"]["lat"]
        boxes = shapely.box(lon - 0.01, lat - 0.01, lon + 0.01, lat + 0.01).to_numpy(copy=True)
        boxes[0] = boxes[0].difference(shapely.box(25.995, 44.395, 26.005, 44.405))
        boxes[5] = shapely.MultiPolygon([boxes[5], shapely.box(26.06, 44.42, 26.07, 44.43)])
        geometry = gpd.GeoSeries(boxes, crs=4326).to_crs(32635)
    plane = [[25.9, 44.45, 2], [26.1, 44.5, 2], [26.12, 44.46, 12], [25.92, 44.41, 12]]
    rupture = {"name": "<b>Vrancea</b>", "magnitude": 6.5, "lon": 26.01, "lat": 44.455}
    info = {
        "format": 1,
        "version": "1.0.0",
        "name": "București <script>",
        "currency": "EUR",
        "kind": "scenario",
        "loss_meaning": "repair",
        "warnings": ["=One geounit lies outside the shaking map."],
        "ruptures": [rupture | {"depth_km": 7.0, "planes": [plane]}],
    } | info
    return Results(tables, geometry, info)


def assert_same_table(found, expected, rtol=0.0, atol=0.0):
    """Equal names, text and numbers, whichever types a format stores them in."""
    assert list(found.columns) == list(expected.columns)
    for name in expected.columns:
        if expected[name].dtype.kind in "biuf":
            numbers = found[name].astype(expected[name].dtype)
            np.testing.assert_allclose(numbers, expected[name], rtol, atol, err_msg=name)
        else:
            texts = [[None if pd.isna(v) else v for v in t[name]] for t in (found, expected)]
            assert texts[0] == texts[1], name

"""The GeoPackage: geounits, earthquakes and regional tables, with styles that QGIS applies."""

from collections.abc import Iterable
from pathlib import Path

import geopandas as gpd
import pandas as pd

from lossengine.exports.gdal import write_layer
from lossengine.exports.qgis import classes_qml, earthquake_qml, style_row
from lossengine.presentation.geometry import dimensions, earthquake_layers, without_collections
from lossengine.presentation.lifelines import HARM, harm_classes, lifeline_layers
from lossengine.presentation.map_classes import classify
from lossengine.presentation.quantities import map_columns
from lossengine.results.results import Results

# These have many rows for each geounit or field, and would make a default run much slower.
_LEFT_OUT = ("geounits", "damage", "casualties", "ground_motion", "outcomes", "hazard_curves")


def write_geopackage(results: Results, path: Path, columns: Iterable[str] = ()) -> None:
    """Write a style for each of `columns`, by default the main results. QGIS shows the first."""
    geounits, info = results.geounits, results.info
    geometry = _add(without_collections(geounits), "geounits", path)
    dimension = int(dimensions(geounits).max())
    styles = []
    for index, column in enumerate(columns or map_columns(geounits.columns)):
        classes = classify(geounits[column], column, info)
        qml = classes_qml(column, classes, dimension)
        styles.append(style_row("geounits", geometry, classes.title, qml, default=index == 0))
    for name, layer in earthquake_layers(info).items():
        geometry = _add(layer, name, path)
        styles.append(style_row(name, geometry, name, earthquake_qml(name), default=True))
    for name, layer in lifeline_layers(results).items():
        classes, geometry = harm_classes(results), _add(layer, name, path)
        qml = classes_qml(HARM, classes, int(dimensions(layer).max()))
        styles.append(style_row(name, geometry, classes.title, qml, default=True))
    for name, table in results.tables.items():
        if name not in (*_LEFT_OUT, "lifelines", "facilities"):
            _add(table, name, path)
    if styles:
        _add(pd.DataFrame(styles), "layer_styles", path)


def _add(frame: pd.DataFrame, layer: str, path: Path) -> str:
    """Add a layer and return the name of its geometry column."""
    # Files saved from QGIS have a `fid` column. As the key it would reorder or reject rows.
    key, geometry = (_unused(name, frame.columns) for name in ("fid", "geom"))
    is_layer = isinstance(frame, gpd.GeoDataFrame)
    write_layer(
        frame,
        path,
        "GPKG",
        layer=layer,
        promote_to_multi=is_layer and frame.geom_type.nunique() > 1,
        dataset_options={"VERSION": "1.2"},  # older releases of QGIS warn about later versions
        layer_options={"FID": key, "GEOMETRY_NAME": geometry},
    )
    return geometry


def _unused(name: str, columns: Iterable[str]) -> str:
    taken = {column.lower() for column in columns}
    while name in taken:
        name += "_"
    return name

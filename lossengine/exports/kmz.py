"""A coloured map of the geounits for Google Earth, with its legend and the earthquakes.

Google Earth reads names and descriptions as HTML once the XML is parsed. So descriptions are
escaped twice, labels lose their angle brackets, and the exact text is in the extended data, which
the balloon style never shows.
"""

import html
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from matplotlib.figure import Figure

from lossengine.plots.maps import add_legend, class_handles
from lossengine.presentation.geometry import earthquake_layers, in_degrees
from lossengine.presentation.lifelines import HARM, harm_classes, lifeline_layers
from lossengine.presentation.map_classes import NO_DATA_COLOUR, Classes, classify
from lossengine.presentation.quantities import (
    Quantity,
    describe_in,
    map_columns,
)
from lossengine.results.results import Results
from lossengine.tables.writing.columns import arrow_table

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BALLOON = "<BalloonStyle><text>$[description]</text></BalloonStyle>"
_LEGEND = (
    "<ScreenOverlay><name>Legend</name><Icon><href>legend.png</href></Icon>"
    '<overlayXY x="0" y="0" xunits="fraction" yunits="fraction"/>'
    '<screenXY x="12" y="48" xunits="pixels" yunits="pixels"/></ScreenOverlay>\n'
)


def write_kmz(results: Results, path: Path) -> None:
    """Colour the geounits by the first main result, which is the mean damage ratio."""
    table = results.tables["geounits"]
    column = map_columns(table.columns)[0]
    classes = classify(table[column], column, results.info)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        # Google Earth cannot read ZIP64, which only a document of over 2 GB needs.
        with archive.open("doc.kml", "w", force_zip64=len(table) > 100_000) as stream:
            for text in _document(results, column, classes):
                stream.write(text.encode())
        archive.writestr("legend.png", _legend_png(classes, table[column].isna().any()))
        archive.writestr("dot.png", _marker_png("o"))
        archive.writestr("star.png", _marker_png("*"))


def _document(results: Results, column: str, classes: Classes) -> Iterator[str]:
    layer = in_degrees(results.geounits)
    table = layer.drop(columns="geometry")
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n'
    yield f"<Document><name>{_label(results.info.get('name') or 'Results')}</name><open>1</open>\n"
    for index, colour in enumerate((NO_DATA_COLOUR, *classes.colours)):
        yield _style(f"class{index}", "dot", colour, opacity=0.75, line="#666666", width=1)
    yield _style("earthquake", "star", "#ffffff", opacity=0.15, line="#ffffff", width=3)
    yield f"<Folder><name>{_label(classes.title)}</name>\n"
    shown = {name: describe_in(results.info, name) for name in map_columns(table.columns)}
    tags = {name: f'<Data name="{_xml(name)}"><value>' for name in table.columns}
    rows = (row for batch in arrow_table(table).to_batches(1_000) for row in batch.to_pylist())
    for row, shape, index in zip(rows, layer.geometry, classes.index(table[column]), strict=True):
        name = row.get("name") or row["geounit"]
        body = _data(row, tags) + _geometry(shape)
        yield _placemark(name, _balloon(name, row, shown), f"class{index + 1}", body)
    yield f"{_LEGEND}</Folder>\n"
    for name, earthquakes in earthquake_layers(results.info).items():
        yield f"<Folder><name>{name.capitalize()}</name>\n"
        for label, shape in zip(earthquakes["name"], earthquakes.geometry, strict=True):
            text = name if pd.isna(label) else label
            yield _placemark(text, _html(text), "earthquake", _geometry(shape))
        yield "</Folder>\n"
    yield from _lifelines(results)
    yield "</Document></kml>\n"


def _lifelines(results: Results) -> Iterator[str]:
    layers, classes = lifeline_layers(results), harm_classes(results)
    for index, colour in enumerate((NO_DATA_COLOUR, *classes.colours) if layers else ()):
        yield _style(f"harm{index}", "dot", colour, opacity=1, line=colour, width=3)
    chance = describe_in(results.info, HARM)
    for name, layer in layers.items():
        yield f"<Folder><name>{name.replace('_', ' ').capitalize()}</name>\n"
        table = layer.drop(columns="geometry")
        tags = {column: f'<Data name="{column}"><value>' for column in table.columns}
        rows = arrow_table(table).to_pylist()
        for row, shape, index in zip(rows, layer.geometry, classes.index(table[HARM]), strict=True):
            text = row["name"] or row["id"]
            balloon = f"<h3>{_html(text)}</h3>{classes.title}: {_html(chance.text(row[HARM]))}"
            yield _placemark(text, balloon, f"harm{index + 1}", _data(row, tags) + _geometry(shape))
        yield "</Folder>\n"


def _balloon(name: str, row: Mapping[str, Any], shown: Mapping[str, Quantity]) -> str:
    facts = [("Geounit", row["geounit"])]
    facts += [(quantity.label, quantity.text(row[key])) for key, quantity in shown.items()]
    lines = (f"<tr><td>{_html(label)}</td><td>{_html(text)}</td></tr>" for label, text in facts)
    return f"<h3>{_html(name)}</h3><table>{''.join(lines)}</table>"


def _data(row: Mapping[str, Any], tags: Mapping[str, str]) -> str:
    fields = "".join(
        f"{tags[key]}{_xml(value) if isinstance(value, str) else value}</value></Data>"
        for key, value in row.items()
        if value is not None
    )
    return f"<ExtendedData>{fields}</ExtendedData>"


def _placemark(name: str, balloon: str, style: str, body: str) -> str:
    return (
        f"<Placemark><name>{_label(name)}</name><description>{_xml(balloon)}</description>"
        f"<styleUrl>#{style}</styleUrl>{body}</Placemark>\n"
    )


def _geometry(shape: Any) -> str:
    if shape is None or shape.is_empty:
        return ""
    if hasattr(shape, "geoms"):
        return f"<MultiGeometry>{''.join(map(_geometry, shape.geoms))}</MultiGeometry>"
    if shape.geom_type == "Point":
        return f"<Point>{_coordinates(shape)}</Point>"
    if shape.geom_type != "Polygon":
        return f"<LineString><tessellate>1</tessellate>{_coordinates(shape)}</LineString>"
    shape = shapely.orient_polygons(shape)
    rings = [("outer", shape.exterior), *(("inner", ring) for ring in shape.interiors)]
    boundaries = "".join(
        f"<{side}BoundaryIs><LinearRing>{_coordinates(ring)}</LinearRing></{side}BoundaryIs>"
        for side, ring in rings
    )
    return f"<Polygon><tessellate>1</tessellate>{boundaries}</Polygon>"


def _coordinates(shape: Any) -> str:
    points = shapely.get_coordinates(shape).tolist()
    pairs = (f"{lon - 360 * round(lon / 360):.12g},{lat:.12g}" for lon, lat in points)
    return f"<coordinates>{' '.join(pairs)}</coordinates>"


def _style(name: str, icon: str, colour: str, *, opacity: float, line: str, width: int) -> str:
    return (
        f'<Style id="{name}"><IconStyle><color>{_abgr(colour)}</color>'
        f"<Icon><href>{icon}.png</href></Icon></IconStyle>"
        "<LabelStyle><scale>0</scale></LabelStyle>"
        f"<LineStyle><color>{_abgr(line)}</color><width>{width}</width></LineStyle>"
        f"<PolyStyle><color>{_abgr(colour, opacity)}</color></PolyStyle>{_BALLOON}</Style>\n"
    )


def _abgr(colour: str, opacity: float = 1.0) -> str:
    return f"{round(255 * opacity):02x}{colour[5:7]}{colour[3:5]}{colour[1:3]}"


def _xml(value: object) -> str:
    return html.escape(_NOT_XML.sub("\ufffd", str(value))).replace("\r", "&#13;")


def _html(value: object) -> str:
    return html.escape(str(value)).replace("$", "&#36;")  # $[...] would insert a raw field


def _label(value: object) -> str:
    return _xml(str(value).replace("<", "‹").replace(">", "›"))


def _legend_png(classes: Classes, has_missing: bool) -> bytes:
    figure = Figure(figsize=(0.1, 0.1))
    axes = figure.add_subplot()
    axes.set_axis_off()
    add_legend(axes, class_handles(classes, has_missing), classes.title)
    return _png(figure, bbox_inches="tight")


def _marker_png(marker: str) -> bytes:
    """A white marker, which Google Earth tints with the colour of its class."""
    figure = Figure(figsize=(0.64, 0.64))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.plot(0, 0, marker, markersize=36, color="white", markeredgecolor="#333333")
    return _png(figure, transparent=True)


def _png(figure: Figure, **options: Any) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100, **options)
    return image.getvalue()

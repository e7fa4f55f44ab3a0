"""QGIS layer styles (QML), as the rows of a GeoPackage's `layer_styles` table."""

from datetime import UTC, datetime
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from lossengine.presentation.map_classes import NO_DATA_COLOUR, NO_DATA_LABEL, Classes

_INK = "#1a1a1a"
_EDGE = "#666666"
_Symbol = tuple[str, str, dict[str, str]]  # symbol type, symbol layer class, its properties
_OUTLINE = {"style": "no", "outline_color": _INK, "outline_style": "dash", "outline_width": "0.35"}
_LINE = {"line_color": _INK, "line_width": "0.8"}
_STAR = {"name": "star", "color": "#ffffff", "outline_color": _INK, "size": "5"}
_EARTHQUAKE_SYMBOLS: dict[str, _Symbol] = {
    "ruptures": ("fill", "SimpleFill", _OUTLINE),
    "areas": ("fill", "SimpleFill", _OUTLINE),
    "traces": ("line", "SimpleLine", _LINE),
    "faults": ("line", "SimpleLine", _LINE),
    "epicentres": ("marker", "SimpleMarker", _STAR),
}


def classes_qml(column: str, classes: Classes, dimension: int) -> str:
    """A style that colours `column` by class.

    It uses rules, because QGIS's graduated style does not draw a feature whose value is missing.
    """
    root = _document()
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    rules = SubElement(renderer, "rules", key="root")
    heading = SubElement(rules, "rule", key="title", label=classes.title)
    symbols = SubElement(renderer, "symbols")
    entries = [
        (_condition(column, classes, index), label, colour)
        for index, (label, colour) in enumerate(zip(classes.labels, classes.colours, strict=True))
    ]
    entries.append((f'"{column}" IS NULL', NO_DATA_LABEL, NO_DATA_COLOUR))
    for index, (condition, label, colour) in enumerate(entries):
        name = str(index)
        SubElement(heading, "rule", key=name, symbol=name, filter=condition, label=label)
        _add_symbol(symbols, name, _coloured(colour, dimension))
    return tostring(root, encoding="unicode")


def earthquake_qml(layer: str) -> str:
    """The style of one of `layers.earthquake_layers`."""
    root = _document()
    renderer = SubElement(root, "renderer-v2", type="singleSymbol")
    _add_symbol(SubElement(renderer, "symbols"), "0", _EARTHQUAKE_SYMBOLS[layer])
    return tostring(root, encoding="unicode")


def style_row(layer: str, geometry: str, name: str, qml: str, *, default: bool) -> dict[str, Any]:
    return {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": layer,
        "f_geometry_column": geometry,
        "styleName": name,
        "styleQML": qml,
        "styleSLD": "",
        "useAsDefault": default,
        "description": name,
        "owner": "",
        "ui": "",
        # QGIS sorts by this column, and applies no style if it is absent.
        "update_time": datetime.now(UTC).isoformat(timespec="seconds"),
    }


def _document() -> Element:
    return Element("qgis", version="3.22.0", styleCategories="Symbology")


def _condition(column: str, classes: Classes, index: int) -> str:
    parts = [f'"{column}" IS NOT NULL']
    if index > 0:
        parts.append(f'"{column}" >= {classes.edges[index]!r}')
    if index < len(classes.colours) - 1:
        parts.append(f'"{column}" < {classes.edges[index + 1]!r}')
    return " AND ".join(parts)


def _coloured(colour: str, dimension: int) -> _Symbol:
    filled = {"color": colour, "outline_color": _EDGE, "outline_width": "0.1"}
    if dimension == 0:
        return "marker", "SimpleMarker", filled | {"name": "circle", "size": "3"}
    if dimension == 1:
        return "line", "SimpleLine", _LINE | {"line_color": colour}
    return "fill", "SimpleFill", filled


def _add_symbol(symbols: Element, name: str, symbol: _Symbol) -> None:
    kind, layer_class, properties = symbol
    element = SubElement(symbols, "symbol", name=name, type=kind, alpha="1")
    layer = SubElement(element, "layer", {"class": layer_class, "enabled": "1"})
    options = SubElement(layer, "Option", type="Map")
    for key, value in properties.items():
        SubElement(options, "Option", name=key, type="QString", value=value)

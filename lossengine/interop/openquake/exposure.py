"""OpenQuake exposure: an NRML file that says how to read its assets, inline or in CSV files."""

import re
import shlex
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import Element

from lossengine.errors import InputError, Problem
from lossengine.scenario.region.exposure_columns import (
    COSTS,
    KNOWN_HEADINGS,
    SQUARE_FOOT_M2,
    ExposureLayout,
    find_columns,
    recognise,
)
from lossengine.tables.cells import squeeze
from lossengine.tables.documents import parse_xml
from lossengine.tables.reader import Table, open_table, table_from_records

_COST_FIELDS = {
    "aggregated": COSTS,
    "per_asset": ("value_per_building", "contents_per_building"),
    "per_area": ("value_per_m2", "contents_per_m2"),
}
_VALUE_OF_COST = re.compile(r"^value-(?=structural|nonstructural|contents)")
_AREA_FIELDS = {"aggregated": "area_m2", "per_asset": "area_per_building_m2"}
_AREA_UNITS = {r"sqm|m2|squaremet(er|re)s?": 1.0, r"sqft|ft2|squaref(ee|oo)t": SQUARE_FOOT_M2}


def read_openquake_exposure(
    path: Path, label: str, decimal: str | None = None, encoding: str | None = None
) -> list[tuple[Table, ExposureLayout]]:
    """Each table of assets, with the layout that the XML file declares for it."""
    model, tables = asset_tables(path, label, decimal, encoding)
    return [(table, _layout(table, model, label)) for table in tables]


def asset_tables(
    path: Path, label: str, decimal: str | None = None, encoding: str | None = None
) -> tuple[Element, list[Table]]:
    """The <exposureModel>, and its assets under OpenQuake's names for their columns."""
    model = parse_xml(path, label).find("exposureModel")
    assets = None if model is None else model.find("assets")
    if model is None or assets is None:
        message = "there is no <exposureModel> with <assets>. Name an OpenQuake exposure file."
        raise InputError(Problem(message, label))
    if len(assets):
        tables = [_inline_assets(assets, label)]
    else:
        tables = [
            open_table(name, path.parent, name, KNOWN_HEADINGS, decimal=decimal, encoding=encoding)
            for name in _file_names(assets.text or "", label)
        ]
    return model, [_with_declared_names(table, model) for table in tables]


def square_metres(area: Element) -> float | None:
    """The size of the unit of <area>, if it is a known one."""
    unit = squeeze(area.get("unit", ""))
    return next((f for pattern, f in _AREA_UNITS.items() if re.fullmatch(pattern, unit)), None)


def area_basis(area: Element, label: str) -> str:
    """Whether the areas are `aggregated`, or `per_asset`, which means of one building."""
    basis = area.get("type", "").strip()
    if basis not in _AREA_FIELDS:
        message = f"area type {basis!r} is unknown. Use one of: {', '.join(_AREA_FIELDS)}."
        raise InputError(Problem(message, label))
    return basis


def _file_names(text: str, label: str) -> list[str]:
    if not text.strip():
        raise InputError(Problem("<assets> is empty. List the assets or their CSV files.", label))
    names = []
    for line in filter(None, map(str.strip, text.splitlines())):
        one_name = len(re.findall(r"\.\w+(\s|$)", line)) <= 1 and '"' not in line
        try:
            names += [line] if one_name else shlex.split(line.replace("\\", "/"))
        except ValueError:
            raise InputError(Problem("a quote in <assets> is never closed.", label)) from None
    return names


def _inline_assets(assets: Element, label: str) -> Table:
    """Assets written in the XML file itself; a message's row is the asset's place in the list."""
    records = []
    for asset in assets.iter("asset"):
        record = {"number": "1"} | asset.attrib
        for child in asset.iter():
            if child.tag == "location":
                record |= child.attrib
            elif child.tag == "tags":
                record = child.attrib | record
            elif child.tag == "cost":
                record[child.get("type", "")] = child.get("value", "")
            elif child.tag == "occupancy":
                record[child.get("period", "")] = child.get("occupants", "")
        records.append(record)
    return table_from_records(label, records)


def _with_declared_names(table: Table, model: Element) -> Table:
    by_squeezed = {squeeze(column): column for column in table.columns}
    declared = {
        _VALUE_OF_COST.sub("", entry.get("oq", "").lower()): by_squeezed[
            squeeze(entry.get("input", ""))
        ]
        for entry in model.iterfind("exposureFields/field")
        if squeeze(entry.get("input", "")) in by_squeezed
    }
    return table.renamed(declared)


def _layout(table: Table, model: Element, label: str) -> ExposureLayout:
    layout = recognise(table)
    _declare_area(layout, table, model.find("conversions/area"), label)
    declared = model.findall("conversions/costTypes/costType")
    if not declared:
        return layout
    layout.additive = COSTS
    layout.costs_per_own_area = True
    for name in chain(*_COST_FIELDS.values()):
        layout.columns.pop(name, None)
        layout.notes.pop(name, None)
        layout.doubts.pop(name, None)
    currencies = set()
    for cost in declared:
        name, basis = cost.get("name", "").strip(), cost.get("type", "").strip()
        if name not in ("structural", "nonstructural", "contents"):
            continue
        if basis not in _COST_FIELDS:
            message = f"cost type {basis!r} is unknown. Use one of: {', '.join(_COST_FIELDS)}."
            raise InputError(Problem(message, label, column=name))
        column = find_columns(table, {name: (f"value{name}",)}).get(name, name)
        if basis != "aggregated" and layout.columns.get(f"{name}_value") == (column,):
            del layout.columns[f"{name}_value"]  # which would pass for the row's total
        target = _COST_FIELDS[basis][name == "contents"]
        if column not in layout.columns.get(target, ()):
            layout.columns[target] = (*layout.columns.get(target, ()), column)
        currencies.add(cost.get("unit", "").strip().upper())
    if len(currencies - {""}) > 1:
        message = f"costs are in {' and '.join(sorted(currencies))}. Convert them to one unit."
        raise InputError(Problem(message, label))
    layout.currency = next(iter(currencies - {""}), None)
    if not any(cost.get("name", "").strip() == "structural" for cost in declared):
        layout.notes["value"] = (
            f"{label} has no structural cost, so values and losses leave it out."
        )
    return layout


def _declare_area(layout: ExposureLayout, table: Table, area: Element | None, label: str) -> None:
    column = find_columns(table, {"area": ("valuearea",)}).get("area")
    if area is None or column is None:
        return
    basis = area_basis(area, label)
    layout.assign({_AREA_FIELDS[basis]: (column,)})
    factor = square_metres(area)
    layout.has_area_unit = factor is not None
    if factor:
        layout.factors[_AREA_FIELDS[basis]] = factor

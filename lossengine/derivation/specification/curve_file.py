"""A pushover curve in a file: two columns, or the rows of GEM's Risk Modeller's Toolkit."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from lossengine.arrays import FloatArray
from lossengine.constants import GRAVITY_M_S2, METRES_PER_FOOT, METRES_PER_INCH
from lossengine.derivation.specification.entry import Context
from lossengine.errors import InputError, Problem, Problems, suggestion
from lossengine.settings import Section
from lossengine.tables.cells import squeeze
from lossengine.tables.reader import Table, locate, open_table, read_rows, table_from_rows

# Each unit in m, kN or g.
_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": METRES_PER_INCH, "ft": METRES_PER_FOOT}
_KIP_KN = 4.4482216152605
_FORCES = {
    "kn": 1.0, "n": 0.001, "mn": 1000.0,
    "tf": GRAVITY_M_S2, "tonf": GRAVITY_M_S2, "kgf": GRAVITY_M_S2 / 1000,
    "kip": _KIP_KN, "kips": _KIP_KN, "lbf": _KIP_KN / 1000, "lb": _KIP_KN / 1000,
}  # fmt: skip
_ACCELERATIONS = {"g": 1.0, "ms2": 1 / GRAVITY_M_S2}
_UNITS = {"roof": _LENGTHS, "sd": _LENGTHS, "shear": _FORCES, "sa": _ACCELERATIONS}
_NAMES = {
    "roof": (
        "roof",
        "droof",
        "roofdisplacement",
        "topdisplacement",
        "displacement",
        "disp",
        "roofdisp",
        "monitoreddispl",
    ),
    "shear": ("baseshear", "baseforce", "shear", "force", "vb"),
    "sd": ("sd",),
    "sa": ("sa",),
}
_EXPECTED = [
    name + unit for kind, names in _NAMES.items() for name in names for unit in ("", *_UNITS[kind])
]
_TOOLKIT_ROWS = {
    "periodss": "period_s",
    "gammaparticipationfactors": "participation_factor",
    "effectivemodalmasseston": "modal_mass_t",
    "groundheightsm": "ground_m",
    "regularheightsm": "storey_m",
    "numberstoreys": "storeys",
}


class CurveKeys(Section):
    """What a file's headings leave open. `curve_number` picks one of several curves."""

    displacement_column: str | None = None
    force_column: str | None = None
    displacement_unit: Literal["m", "cm", "mm", "in", "ft"] | None = None
    force_unit: Literal["kN", "N", "MN", "tf", "kgf", "kip", "lbf", "g", "m/s2"] | None = None
    curve_number: Annotated[int, Field(ge=1)] | None = None
    decimal: Literal[".", ","] | None = None


@dataclass(frozen=True)
class Curve:
    """Roof displacement and base shear in kN or, if `is_spectrum`, Sd and Sa in g."""

    along_m: FloatArray
    force: FloatArray
    is_spectrum: bool
    file: str | None = None
    rows: Sequence[int] = ()
    participation_factor: float | None = None
    modal_mass_t: float | None = None
    period_s: float | None = None
    height_m: float | None = None


@dataclass(frozen=True)
class _Series:
    """A column or a row, and what its heading says."""

    table: Table
    column: str
    kind: str | None
    number: int
    unit: str | None

    @property
    def heading(self) -> str:
        return self.table.headings[self.column]


def read_curve(source: object, keys: CurveKeys, context: Context) -> Curve:
    """The curve in a file or a DataFrame. A unit is never guessed."""
    across = {}
    if isinstance(source, str | Path):
        context.files.append(locate(source, context.folder)[0])
        across = _rows_of_numbers(source, keys, context.folder)
    if across:
        series = [_series(table, table.columns[0]) for table in across.values()]
    else:
        expected = [*_EXPECTED, *filter(None, (keys.displacement_column, keys.force_column))]
        table = open_table(source, context.folder, "curve", expected, decimal=keys.decimal)
        series = _columns(table)

    along, force, is_spectrum = _pair(series, keys)
    strength_kind = "sa" if is_spectrum else "shear"
    with context.apart() as found:
        along_m = _values(along, "roof", keys.displacement_unit, "displacement_unit", found)
        strength = _values(force, strength_kind, keys.force_unit, "force_unit", found)
        if len(along_m) != len(strength):
            counts = f"{len(along_m)} values and {force.heading} {len(strength)}"
            message = f"{along.heading} has {counts}. Give one of each for every point."
            found.add(message, along.table.label)
        if across and along.number != force.number:
            message = f"{along.heading} and {force.heading} belong to different curves."
            found.add(f"{message} Choose one with curve_number.", along.table.label)
        stated = _stated(across, along.number, found)
    rows = [along.table.row(position) for position in range(len(along_m))]
    return Curve(along_m, strength, is_spectrum, along.table.label, rows, **stated)


def _parse(heading: str) -> tuple[str | None, int, str | None]:
    for kind, names in _NAMES.items():
        pattern = rf"(?:{'|'.join(names)})(\d*)({'|'.join(_UNITS[kind])})?"
        if match := re.fullmatch(pattern, squeeze(heading)):
            return kind, int(match[1] or 1), match[2]
    unit = re.search(r"[(\[_]([^(\[_]+?)[)\]]?$", heading)
    return None, 1, squeeze(unit[1]) if unit else None


def _series(table: Table, column: str) -> _Series:
    return _Series(table, column, *_parse(table.headings[column]))


def _columns(table: Table) -> list[_Series]:
    """A table's columns, with the units that SAP2000 and ETABS put under the headings."""
    series = [_series(table, column) for column in table.columns]
    units = [squeeze(table.cell(column, 0)) for column in table.columns]
    if not (_LENGTHS.keys() & units and (_FORCES | _ACCELERATIONS).keys() & units):
        return series
    points = table.take(np.arange(1, len(table)))
    for one, unit in zip(series, units, strict=True):
        if one.kind and one.unit not in (None, unit):
            message = "this unit contradicts the heading. Mend one."
            raise InputError(Problem(message, table.label, table.row(0), one.heading))
    return [replace(one, table=points, unit=unit) for one, unit in zip(series, units, strict=True)]


def _rows_of_numbers(source: str | Path, keys: CurveKeys, folder: Path) -> dict[str, Table]:
    """Each labelled row as a table of one column, if the file holds its curves in rows."""
    rows: list[list[str]] = []
    with suppress(InputError):  # `open_table` reads other formats, and reports what is wrong
        rows = read_rows(source, folder)
    first = next(filter(None, rows), [])
    if first and all(re.fullmatch(r"[-+.,\d\s]*\d[-+.,\d\seE]*", cell) for cell in first):
        message = "the columns have no headings. Add a first row such as roof_m, base_shear_kn."
        raise InputError(Problem(message, str(source)))
    labelled = {
        number: row
        for number, row in enumerate(rows, start=1)
        if len(row) > 1
        if squeeze(row[0]) in _TOOLKIT_ROWS
        or (_parse(row[0])[0] and re.match(r"[-+−]?[.,]?\d", row[1]))
    }
    tables, seen = {}, Counter[str]()
    for number, (label, *cells) in labelled.items():
        seen[squeeze(label)] += 1
        if _parse(label)[0] and seen[squeeze(label)] > 1:  # a further curve under the first's label
            label = re.sub(r"(?<=[A-Za-z])1\b", str(seen[squeeze(label)]), label, count=1)
        if squeeze(label) in tables or "" in cells:
            fault = "has an empty cell" if "" in cells else "comes twice"
            message = f"the row {label!r} {fault}. Give it once, without gaps."
            raise InputError(Problem(message, str(source), number))
        column = [[cell] for cell in cells]
        table = table_from_rows(str(source), [label], column, [number] * len(cells))
        tables[squeeze(label)] = replace(table, decimal=keys.decimal)
    return tables


def _pair(series: list[_Series], keys: CurveKeys) -> tuple[_Series, _Series, bool]:
    """The displacement and the strength, and whether they are already a capacity spectrum."""
    kinds = {one.kind for one in series}
    along_kind, force_kind = ("roof", "shear") if kinds & {"roof", "shear"} else ("sd", "sa")
    along = _choose(series, along_kind, keys.displacement_column, "displacement_column", keys)
    force = _choose(series, force_kind, keys.force_column, "force_column", keys)
    is_spectrum = (squeeze(keys.force_unit or "") or force.unit) in _ACCELERATIONS
    if along.kind == ("roof" if is_spectrum else "sd"):
        message = (
            f"{along.heading!r} does not go with {force.heading!r}. Give roof displacement with "
            "base shear, or Sd with Sa. If this is Sd, name its column sd_m."
        )
        if force.unit or keys.force_unit:
            raise InputError(Problem(message, along.table.label))
    return along, force, is_spectrum or force.kind == "sa"


def _choose(
    series: list[_Series], kind: str, named: str | None, key: str, keys: CurveKeys
) -> _Series:
    label, headings = series[0].table.label, [one.heading for one in series]
    if named:
        found = [one for one in series if squeeze(one.heading) == squeeze(named)]
        if not found:
            raise InputError(
                Problem(f"there is no {named!r}. {suggestion(named, headings)}", label)
            )
        return found[0]
    found = [one for one in series if one.kind == kind and keys.curve_number in (None, one.number)]
    if len(found) == 1:
        return found[0]
    if found:
        message = (
            f"several series could be meant: {', '.join(one.heading for one in found[:6])}. "
            f"Choose with curve_number or {key}."
        )
    else:
        which = f" for curve {keys.curve_number}" if keys.curve_number else ""
        among = ", ".join(headings[:12])[:300]
        message = (
            f"no {key.removesuffix('_column')} was found{which} among: {among}. "
            f"Head the columns roof_m and base_shear_kn (or sd_m and sa_g), or set {key}."
        )
    raise InputError(Problem(message, label))


def _values(
    series: _Series, kind: str, given: str | None, key: str, problems: Problems
) -> FloatArray:
    units = _UNITS[kind]
    found = {unit for unit in (squeeze(given or ""), series.unit) if unit in units}
    if len({units[unit] for unit in found}) != 1 or (given and squeeze(given) not in units):
        fault = (
            f"{key} contradicts the heading. Mend one" if given else f"it has no unit. Set {key}"
        )
        raise InputError(Problem(f"{fault}.", series.table.label, column=series.heading))
    return series.table.numbers(series.column, problems) * units[found.pop()]


def _stated(across: dict[str, Table], number: int, problems: Problems) -> dict[str, float]:
    """What the toolkit's first rows say of the curve; they have one column for each curve."""
    stated = {}
    for label, key in _TOOLKIT_ROWS.items():
        if label in across and len(table := across[label]) >= number:
            values = table.numbers(table.columns[0], problems, positive=True)
            stated[key] = float(values[number - 1])
    ground_m, storey_m, storeys = (
        stated.pop(key, 0) for key in ("ground_m", "storey_m", "storeys")
    )
    if ground_m and storey_m and storeys:
        stated["height_m"] = ground_m + (storeys - 1) * storey_m
    return stated

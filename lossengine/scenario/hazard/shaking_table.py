"""Tables of shaking: accelerations with their unit in the column's name, MMI and sigmas."""

import difflib
import re

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.constants import GRAVITY_M_S2, MEASURES
from lossengine.errors import Problems
from lossengine.hazard.maps.site_shaking import IMPOSSIBLE_G
from lossengine.tables.cells import squeeze
from lossengine.tables.positions import POSITION_COLUMNS
from lossengine.tables.reader import Table

_G_PER_UNIT = {"g": 1.0, "pctg": 0.01, "m_s2": 1 / GRAVITY_M_S2, "cm_s2": 0.01 / GRAVITY_M_S2}
_ACCELERATIONS = [f"{measure}_{unit}" for measure in MEASURES for unit in _G_PER_UNIT]
SIGMAS = {measure: f"{measure}_sigma" for measure in MEASURES}
_SHAKING = (*_ACCELERATIONS, *SIGMAS.values(), "mmi")
SHAKING_COLUMNS = ("geounit", *POSITION_COLUMNS, *_SHAKING)

MAX_SIGMA = 3.0

# Squeezed headings such as `PGA (%g)`, `PSA03 [cm/s²]` and `Sa(1.0 s), g`.
_HEADING = re.compile(r"(pga|p?sa(?:03|10|1))(?:s|sec)?(|g|%g|pctg|ms2|cms2|gal)")
_UNITS = {"g": "g", "%g": "pctg", "pctg": "pctg", "ms2": "m_s2", "cms2": "cm_s2", "gal": "cm_s2"}


def read_shaking_columns(table: Table, problems: Problems) -> dict[str, FloatArray]:
    """Columns by measure (in g), `mmi` and sigma name. A row is complete or wholly NaN."""
    sources = _find_accelerations(table, problems)
    columns = {m: _acceleration(table, m, *source, problems) for m, source in sources.items()}
    if table.has("mmi"):
        columns["mmi"] = table.numbers("mmi", problems, required=False, minimum=1, maximum=12)
    if not columns and not problems.errors:
        message = (
            "this table holds no shaking. Add pga_g, sa03_g and sa10_g, or mmi. "
            f"The columns are: {', '.join(table.headings.values())[:300]}."
        )
        problems.add(message, table.label)
    for measure, name in SIGMAS.items():
        if table.has(name) and measure in sources:
            columns[name] = table.numbers(
                name, problems, required=False, minimum=0, maximum=MAX_SIGMA
            )
    if not problems.errors:
        filled = np.any([~np.isnan(values) for values in columns.values()], axis=0)
        message = "the value is missing. Fill it in, or leave all of this row's shaking blank."
        for key, values in columns.items():
            column = sources[key][0] if key in sources else key
            table.report(filled & np.isnan(values), column, message, problems)
    return columns


def _find_accelerations(table: Table, problems: Problems) -> dict[str, tuple[str, str]]:
    """The column and the unit of each measure. Other columns are allowed, but one that was meant
    as shaking must not pass unnoticed.
    """
    sources: dict[str, tuple[str, str]] = {}
    unitless, others = {}, []
    for column, heading in table.headings.items():
        if not (found := _HEADING.fullmatch(squeeze(column))):
            others.append(column)
            continue
        measure = {"03": "sa03", "ga": "pga"}.get(found[1][-2:], "sa10")
        if not found[2]:
            unitless[measure] = heading
        elif measure in sources:
            first = table.headings[sources[measure][0]]
            problems.add(f"{first} and {heading} give the same measure. Keep one.", table.label)
        else:
            sources[measure] = column, _UNITS[found[2]]
    for measure in (name for name in unitless if name not in sources):
        names = ", ".join(f"{measure}_{unit}" for unit in _G_PER_UNIT)
        message = f"this column does not state its unit. Name it one of: {names}."
        problems.add(message, table.label, column=unitless[measure])
    for column in (name for name in others if name not in SHAKING_COLUMNS):
        near = difflib.get_close_matches(column, _SHAKING, n=1, cutoff=0.8)
        if near and not table.has(near[0]):
            problems.warn(
                f"{table.label}: the column '{table.headings[column]}' was not read. "
                f"If it is {near[0]}, give it that name."
            )
    return {measure: sources[measure] for measure in MEASURES if measure in sources}


def _acceleration(
    table: Table, measure: str, column: str, unit: str, problems: Problems
) -> FloatArray:
    motion_g = table.numbers(column, problems, required=False, minimum=0) * _G_PER_UNIT[unit]
    table.report_cells(
        motion_g > IMPOSSIBLE_G[measure],
        column,
        f"is over {IMPOSSIBLE_G[measure]:g} g, more than any earthquake has given. If the column "
        f"is in %g, name it {measure}_pctg; if in m/s² or cm/s², {measure}_m_s2 or "
        f"{measure}_cm_s2.",
        problems,
    )
    zero = np.flatnonzero(motion_g == 0)
    if len(zero) and (motion_g > 0).any():
        problems.warn(
            f"{table.label}: {table.headings[column]} is 0 in {len(zero):,} row(s), first in row "
            f"{table.row(zero[0])}. That means no shaking; leave a row blank if it is not known."
        )
    return motion_g

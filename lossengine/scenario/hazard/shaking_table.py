"""Tables of shaking: any measure with its unit in the column's name, and sigmas."""

import difflib
from collections import defaultdict

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import Problems
from lossengine.hazard.maps.columns import MapColumns, sigma_column
from lossengine.hazard.maps.plausibility import impossible
from lossengine.hazard.measures import USUAL_MEASURES, in_order, unit, unit_factors
from lossengine.scenario.hazard.shaking_headings import read_heading
from lossengine.tables.positions import POSITION_COLUMNS
from lossengine.tables.reader import Table

_SHAKING = (
    *(f"{m}_{suffix}" for m in USUAL_MEASURES for suffix in (*unit_factors(m), "sigma")),
    "mmi",
)
SHAKING_COLUMNS = ("geounit", *POSITION_COLUMNS, *_SHAKING)

MAX_SIGMA = 3.0
_SAMPLED_EXCESS = 4.0  # by which the tail of sampled fields may pass the strongest record

# For each measure or sigma, the columns of the table that give it, each with its suffix.
_Sources = dict[str, dict[str, str]]


def read_shaking_columns(table: Table, problems: Problems, is_sample: bool = False) -> MapColumns:
    """The measures, in g or cm/s, and their sigmas. A row is complete or wholly NaN."""
    sources = _find_columns(table, problems)
    measures = in_order(name for name in sources if "_" not in name)
    if not measures:
        message = (
            "this table holds no shaking. Add the measures that the run needs, such as pga_g, "
            "sa03_g, sa10_g, pgv_cm_s or mmi. "
            f"The columns are: {', '.join(table.headings.values())[:300]}."
        )
        problems.add(message, table.label)
    columns, used = MapColumns(table.label, measures), {}
    for name in (*measures, *(key for key in map(sigma_column, measures) if key in sources)):
        with columns.checking(name, problems) as found:
            if column := _one_column(table, name, sources[name], found):
                used[name] = column
                columns.values[name] = _values(
                    table, name, column, sources[name][column], found, is_sample
                )
    if not problems.errors:
        _check_rows_are_whole(table, columns, used, problems)
    return columns


def _find_columns(table: Table, problems: Problems) -> _Sources:
    """Sort the columns by what they give. Others are allowed, with a warning if they come near."""
    sources: _Sources = defaultdict(dict)
    for column, text in table.headings.items():
        if heading := read_heading(text) or (column in _SHAKING and read_heading(column)):
            is_sigma = heading.suffix == "sigma"
            name = sigma_column(heading.measure) if is_sigma else heading.measure
            sources[name][column] = heading.suffix
        elif column not in SHAKING_COLUMNS:
            names = (*_SHAKING, "pgv_cm_s", "sa0p15_g")
            near = difflib.get_close_matches(column, names, n=1, cutoff=0.8)
            if near and not table.has(near[0]):
                problems.warn(
                    f"{table.label}: the column '{text}' was not read. "
                    f"If it is {near[0]}, give it that name."
                )
    return dict(sources)


def _one_column(
    table: Table, name: str, suffixes: dict[str, str], problems: Problems
) -> str | None:
    """The one column that gives a measure in a known unit, or its sigma."""
    known = (*unit_factors(name), "sigma")
    stated = [column for column, suffix in suffixes.items() if suffix in known]
    if not stated:
        names = ", ".join(f"{name}_{suffix}".rstrip("_") for suffix in unit_factors(name))
        message = f"this column does not state its unit. Name it one of: {names}."
        problems.add(message, table.label, column=table.headings[next(iter(suffixes))])
    elif len(stated) > 1:
        both = " and ".join(table.headings[column] for column in stated)
        problems.add(f"{both} give the same measure. Keep one.", table.label)
    return stated[0] if stated else None


def _values(
    table: Table, name: str, column: str, suffix: str, problems: Problems, is_sample: bool
) -> FloatArray:
    if suffix == "sigma":
        return table.numbers(column, problems, required=False, minimum=0, maximum=MAX_SIGMA)
    if name == "mmi":
        return table.numbers(
            column,
            problems,
            required=False,
            minimum=0 if is_sample else 1,
            maximum=15 if is_sample else 12,
        )
    motion = table.numbers(column, problems, required=False, minimum=0) * unit_factors(name)[suffix]
    fix = (
        "If the column is in cm/s, name it pgv_cm_s; if in mm/s, convert it."
        if name == "pgv"
        else f"If the column is in %g, name it {name}_pctg; if in m/s² or cm/s², {name}_m_s2 or "
        f"{name}_cm_s2."
    )
    most = impossible(name) * (_SAMPLED_EXCESS if is_sample else 1)
    complaint = f"is over {most:g} {unit(name)}, more than any earthquake has given."
    table.report_cells(motion > most, column, f"{complaint} {fix}", problems)
    zero = np.flatnonzero(motion == 0)
    if len(zero) and (motion > 0).any() and not is_sample:
        problems.warn(
            f"{table.label}: {table.headings[column]} is 0 in {len(zero):,} row(s), first in row "
            f"{table.row(zero[0])}. That means no shaking; leave a row blank if it is not known."
        )
    return motion


def _check_rows_are_whole(
    table: Table, columns: MapColumns, used: dict[str, str], problems: Problems
) -> None:
    filled = np.any([~np.isnan(values) for values in columns.main_values.values()], axis=0)
    missing = "the value is missing. Fill it in, or leave all of this row's shaking blank."
    alone = "this row's other shaking is blank. Fill that in, or leave this blank too."
    for name, values in list(columns.values.items()):
        with columns.checking(name, problems) as found:
            table.report(filled & np.isnan(values), used[name], missing, found)
            table.report(~filled & ~np.isnan(values), used[name], alone, found)

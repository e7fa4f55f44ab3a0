"""A table of stations, as one row for each record."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray
from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard.maps.plausibility import impossible
from lossengine.hazard.measures import unit, unit_factors
from lossengine.scenario.hazard.shaking_headings import MeasureHeading, read_heading
from lossengine.scenario.reading import ForeignReaders, Reading
from lossengine.scenario.region.exposure_columns import find_columns
from lossengine.scenario.region.geounits import warn_if_misspelt
from lossengine.scenario.region.site_columns import (
    MAX_VS30,
    MIN_VS30,
    MODEL_COLUMNS,
    SITE_NAMES,
    read_model_columns,
)
from lossengine.tables.cells import squeeze
from lossengine.tables.positions import POSITION_COLUMNS, read_positions
from lossengine.tables.reader import Table

_NAMES = {
    "station": ("stationid", "id", "code", "stationcode", "stationname", "name"),
    "station_type": ("type", "kind"),
    **SITE_NAMES,
}
STATION_COLUMNS = (
    *("station", "station_id", "station_name", "station_type", "flag", "vs30"),
    *(*POSITION_COLUMNS, *MODEL_COLUMNS),
)
_FELT = ("macroseismic", "felt", "feltreport", "dyfi", "intensity")
_INSTRUMENTS = ("seismic", "instrument", "instrumental", "accelerometer", "strongmotion", "station")
_NO_FLAG = re.compile(r"|0([.,]0+)?|false|no|ok|na|n/a|nan|null|none")
_MEASURE_LIKE = re.compile(r"(pga|pgv|mmi|p?sa)([\W\d_]|$)")
LARGEST_SIGMA, LARGEST_MMI = 5.0, 12.0


def open_stations(source: object, label: str, reading: Reading) -> Table:
    """Open a table of stations. Networks repeat columns that are of no use here, such as names."""
    used = {squeeze(name) for key, names in _NAMES.items() for name in (key, *names)}
    used = used.union(map(squeeze, STATION_COLUMNS)) - {"name", "stationname"}

    def is_unused(heading: str) -> bool:
        is_shaking = any(
            read(heading) for read in (*reading.foreign.station_headings, read_heading)
        )
        return not is_shaking and squeeze(heading) not in used

    return reading.open(source, label, STATION_COLUMNS, is_unused=is_unused)


def read_station_table(table: Table, foreign: ForeignReaders, problems: Problems) -> pd.DataFrame:
    """The columns are those that `stations.Stations` takes. A blank cell is no record."""
    table = table.renamed(find_columns(table, _NAMES))
    lon, lat = read_positions(table, problems)
    names = table.text("station", problems, required=False)
    places = pd.DataFrame(
        {
            "station": names.fillna(pd.Series([f"row {row}" for row in table.rows])),
            "lon": lon,
            "lat": lat,
            "is_felt": _felt_rows(table, problems),
            "vs30": _vs30(table, problems),
            "is_flagged": [is_flag(each) for each in _cells(table, "flag", problems)],
            **read_model_columns(table, problems),
        }
    )
    headings = _headings(table, (*foreign.station_headings, read_heading), problems)
    for column in table.columns:
        if column not in (*headings, *STATION_COLUMNS):
            warn_if_misspelt(table, column, ("station_type", "flag", "vs30"), problems)
    sigmas = {h.measure: column for column, h in headings.items() if h.suffix == "sigma"}
    records = []
    for column, heading in headings.items():
        if heading.suffix != "sigma":
            sigma = table.numbers(
                *(sigmas.get(heading.measure, ""), problems),
                required=False,
                minimum=0,
                maximum=LARGEST_SIGMA,
            )
            value = _values(table, column, heading, problems)
            records.append(places.assign(measure=heading.measure, value=value, sigma=sigma))
    if not records:
        problems.raise_if_any()
        fix = "Add one such as pga_g, sa03_g, pgv_cm_s or mmi, or OpenQuake's PGA_VALUE."
        raise InputError(Problem(f"no column holds shaking. {fix}", table.label))
    return pd.concat(records).dropna(subset="value")


def _headings(
    table: Table, readers: Sequence[Callable[[str], MeasureHeading | None]], problems: Problems
) -> dict[str, MeasureHeading]:
    """The columns that hold shaking or its sigma, each by the first reader that knows it."""
    found = {}
    for column, written in table.headings.items():
        heading = next(filter(None, (read(written) for read in readers)), None)
        if heading is None:
            if _MEASURE_LIKE.match(column):
                problems.warn(f"{table.label}: column '{written}' is not understood, and not used.")
            continue
        units = unit_factors(heading.measure)
        if heading.suffix in (*units, "sigma"):
            found[column] = heading
        else:
            names = ", ".join(f"{heading.measure}_{each}" for each in units)
            message = f"the unit is not clear. Name the column one of: {names}."
            problems.add(message, table.label, column=written)
    return found


def _values(table: Table, column: str, heading: MeasureHeading, problems: Problems) -> FloatArray:
    measure = heading.measure
    if measure == "mmi":
        return table.numbers(column, problems, required=False, minimum=0, maximum=LARGEST_MMI)
    values = table.numbers(column, problems, required=False, minimum=0)
    values *= unit_factors(measure)[heading.suffix]
    complaint = f"is more than any earthquake has given. Check that it is in {unit(measure)}."
    table.report_cells(values > impossible(measure), column, complaint, problems)
    return values


def _vs30(table: Table, problems: Problems) -> FloatArray:
    """Published tables mark an unknown Vs30 with zero or a negative number."""
    vs30 = table.numbers("vs30", problems, required=False, maximum=MAX_VS30)
    vs30[vs30 <= 0] = np.nan
    table.report_cells(vs30 < MIN_VS30, "vs30", "is too slow. Give Vs30 in m/s.", problems)
    return vs30


def _felt_rows(table: Table, problems: Problems) -> BoolArray:
    """A report that passed for an instrument would be taken as exact."""
    kinds = [is_felt(each or "seismic") for each in _cells(table, "station_type", problems)]
    complaint = "is not a kind of station. Write seismic for an instrument, or felt."
    table.report_cells(np.array([k is None for k in kinds]), "station_type", complaint, problems)
    return np.array(kinds, dtype=bool)


def _cells(table: Table, column: str, problems: Problems) -> pd.Series:
    return table.text(column, problems, required=False).fillna("")


def is_felt(station_type: str) -> bool | None:
    """Whether this kind of station is a felt report; None if the kind is unknown."""
    kind = squeeze(station_type)
    return kind in _FELT if kind in _FELT + _INSTRUMENTS else None


def is_flag(flag: object) -> bool:
    """Whether a cell marks its record as bad."""
    return not _NO_FLAG.fullmatch(str(flag).strip().lower())

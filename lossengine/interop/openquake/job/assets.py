"""A job's exposure, with every cost type and tag, as an ordinary exposure table."""

from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.constants import TIMES
from lossengine.errors import InputError, Problem, Problems
from lossengine.interop.openquake.exposure import area_basis, asset_tables, square_metres
from lossengine.interop.openquake.job.ini import Job, unzipped
from lossengine.scenario.region.amounts import read_amount
from lossengine.scenario.region.exposure_columns import find_columns
from lossengine.scenario.region.groups import find_column
from lossengine.tables.reader import Table

_COSTS = {
    "structural": "structural_value",
    "nonstructural": "nonstructural_value",
    "contents": "contents_value",
    "business_interruption": "business_interruption_value",
    "embodied_carbon": "embodied_carbon",
}
_PEOPLE = {"residents": "residents"} | {time: f"occupants_{time}" for time in TIMES}


class JobAssets(NamedTuple):
    """`rows` has id, lon, lat, building_type and the amounts; `tags` has the job's own labels."""

    rows: pd.DataFrame
    tags: pd.DataFrame
    currency: str | None

    def take(self, kept: np.ndarray) -> "JobAssets":
        rows, tags = (each[kept].reset_index(drop=True) for each in self[:2])
        return JobAssets(rows, tags, self.currency)


def read_assets(job: Job, wanted: set[str]) -> JobAssets:
    """Read the job's exposure files, with only the `wanted` amounts."""
    parts, units = [], set()
    optional = job.text("ignore_missing_costs", "").replace(",", " ").split()
    with job.reading.apart() as problems:
        for path in map(unzipped, job.files("exposure_file")):
            if path not in job.reading.parsed:
                job.reading.parsed[path] = asset_tables(path, path.name)
            model, tables = job.reading.parsed[path]
            job.reading.files += [table.path for table in tables if table.path]
            costs = {c.get("name", "").strip(): c for c in model.iterfind("conversions/*/costType")}
            money = (c for n, c in costs.items() if _COSTS.get(n) in wanted - {"embodied_carbon"})
            units |= {cost.get("unit", "").split("/")[0].strip() for cost in money} - {""}
            job.reading.assumptions += [
                f"{path.name}: the job has no model of the {name} costs{_held(cost, tables)}, so "
                "values and losses leave them out."
                for name, cost in costs.items()
                if wanted and _COSTS.get(name) not in wanted
            ]
            for table in tables:
                rows = _rows(table, model, path, costs, wanted, optional, problems)
                parts.append((rows, _tags(table, model, path, problems)))
    rows, tags = (pd.concat(each, ignore_index=True) for each in zip(*parts, strict=True))
    if len({unit.lower() for unit in units}) > 1:
        raise job.fault("exposure_file", f"costs are in {sorted(units)}. Convert them to one unit.")
    if rows.isna().any(axis=None):
        lacking = ", ".join(rows.columns[rows.isna().any()])
        raise job.fault("exposure_file", f"only some files give {lacking}. Add it to all.")
    return JobAssets(rows, tags.assign(taxonomy=rows["building_type"]), min(units, default=None))


def _held(cost: Element, tables: list[Table]) -> str:
    """The sum of a cost, in brackets, if its cells are totals."""
    name = cost.get("name", "").strip()
    cells = (table.numbers(_column(table, name) or name, Problems()) for table in tables)
    total = sum(map(np.sum, cells)) if cost.get("type") == "aggregated" else np.nan
    return f" ({total:,.0f})" if np.isfinite(total) else ""


def _rows(
    table: Table,
    model: Element,
    path: Path,
    costs: dict[str, Element],
    wanted: set[str],
    optional: list[str],
    problems: Problems,
) -> pd.DataFrame:
    def amount(name: str) -> FloatArray:
        column = _column(table, name) or name
        values = read_amount(table, column, problems, required=name not in optional)
        if name in optional and (blank := np.isnan(values)).any():
            problems.warn(
                f"{table.label}: {blank.sum():,} asset(s) have no {name} cost. As "
                "ignore_missing_costs asks, they have no such loss."
            )
            return np.where(blank, 0.0, values)
        return values

    number = amount("number") if _column(table, "number") else np.ones(len(table))
    rows = {
        "id": table.text("id", problems),
        "lon": table.numbers("lon", problems, minimum=-180, maximum=180).round(5),
        "lat": table.numbers("lat", problems, minimum=-90, maximum=90).round(5),
        "building_type": table.text("taxonomy", problems),
        "buildings": number,
    }
    area = model.find("conversions/area")

    def floor_area() -> FloatArray:
        is_whole = area is not None and area_basis(area, path.name) == "aggregated"
        return amount("area") * (1 if is_whole else number)

    if "area_m2" in wanted:
        if not (factor := area is not None and square_metres(area)):
            problems.warn(f"{path.name}: the unit of <area> is not known, and is taken to be m².")
        rows["area_m2"] = floor_area() * (factor or 1.0)
    for name, ours in (each for each in _COSTS.items() if each[1] in wanted):
        basis = costs[name].get("type", "").strip() if name in costs else None
        if basis not in ("aggregated", "per_asset", "per_area"):
            message = (
                f"the job has a model of {name} loss, but the exposure has no such <costType> "
                "that is aggregated, per_asset or per_area. Add it."
            )
            raise InputError(Problem(message, table.label))
        size = floor_area() if basis == "per_area" else number if basis == "per_asset" else 1.0
        rows[ours] = amount(name) * size
    for name, ours in _PEOPLE.items():
        if ours in wanted or (name in TIMES and "occupants" in wanted and _column(table, name)):
            rows[ours] = amount(name)
    if "occupants" in wanted and _column(table, "avg"):
        rows |= dict.fromkeys((_PEOPLE[time] for time in TIMES), amount("avg"))
        problems.warn(
            f"{table.label}: its average occupants stand for every time of day. For those of one "
            "time, set time_event."
        )
    if table.has("ideductible") and amount("ideductible").any():
        problems.add(
            "this column is not supported. Use insurance_csv.", table.label, None, "ideductible"
        )
    return pd.DataFrame(rows)


def _column(table: Table, name: str) -> str | None:
    return find_columns(table, {name: (f"value{name}", f"occupants{name}")}).get(name)


def _tags(table: Table, model: Element, path: Path, problems: Problems) -> pd.DataFrame:
    names = (model.findtext("tagNames") or "").split()
    columns = {name: find_column(table, name) or "" for name in names if name != "taxonomy"}
    for name in (name for name, column in columns.items() if not column):
        problems.warn(f"{table.label}: there is no column for the tag {name} of {path.name}.")
    found = {name: table.text(c, problems, required=False) for name, c in columns.items()}
    return pd.DataFrame(found, index=pd.RangeIndex(len(table)))

"""What went into a run: the exposure, the logic tree, the settings and the files."""

from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any

from lossengine.presentation import regional
from lossengine.presentation.quantities import describe
from lossengine.report.blocks import Cell, Chapter, Row, ShownTable, cell, exact
from lossengine.results.results import Results
from lossengine.scenario.buildings.vulnerability import BY_USER
from lossengine.scenario.schema import LEVELS

_MOST_ROWS = 20
_CHECKSUM_DIGITS = 16
_COUNTS = {"geounits": "Geounits", "rows": "Exposure rows"}


def inputs(results: Results) -> Chapter:
    info = results.info
    tables = [exposure_table(info["exposure"], info["currency"]), tree_table(info["scenario"])]
    return Chapter("inputs", "Inputs", [*tables, *_mapping(results), *_files(info["inputs"])])


def exposure_table(totals: Mapping[str, float], currency: str | None) -> ShownTable:
    rows: list[Row] = [
        [_COUNTS.get(name) or describe(name, currency).title, exact(f"{total:,.0f}", total)]
        for name, total in totals.items()
    ]
    return ShownTable(["Amount", "Total"], rows, "Exposure")


def tree_table(scenario: Mapping[str, Any]) -> ShownTable:
    """The branches and settings of the resolved scenario that run.json holds."""
    rows: list[Row] = []
    for level in (level for level in LEVELS if level in scenario):
        branches = scenario[level]
        for number, keys in enumerate(branches[:_MOST_ROWS]):
            own = {
                k: v for k, v in keys.items() if k not in ("name", "weight") and v != keys["name"]
            }
            percent = 100 * keys.get("weight", 1)
            weight = "" if "return_period_years" in keys else exact(f"{percent:.3g}", percent)
            label = "" if number else regional.level_label(level)
            rows.append([label, Cell(keys["name"], _settings(own)), weight])
        if more := branches[_MOST_ROWS:]:
            rows.append(["", f"and {len(more):,} more", ""])
    for name in ("casualties", "shelter", "rates", "sampling", "annual"):
        if text := _settings(scenario.get(name, {})):
            rows.append([name.capitalize(), Cell("", text), ""])
    return ShownTable(["Level", "Branch", "Weight (%)"], rows, "Logic tree and settings", labels=2)


def _settings(keys: Mapping[str, Any]) -> str:
    return "; ".join(f"{key}: {text}" for key, value in keys.items() if (text := _value(value)))


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return str(value.get("name") or _settings(value))
    if isinstance(value, list):
        if len(value) > _MOST_ROWS or any(isinstance(each, list) for each in value):
            return f"({len(value):,} entries)"
        return ", ".join(map(_value, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _mapping(results: Results) -> Iterator[ShownTable]:
    if (table := results.tables.get("mapping")) is None:
        return
    percent = describe("share")
    largest = table.nlargest(_MOST_ROWS, "share_of_exposure").sort_index()
    rows: list[Row] = []
    for branch, own in largest.groupby("vulnerability", observed=True, sort=False):
        rows += [[branch]] if table["vulnerability"].nunique() > 1 else []
        for _, row in own.iterrows():
            building = Cell(row["building_type"], "" if row["rule"] == BY_USER else row["rule"])
            shares = cell(percent, row["share"]), cell(percent, row["share_of_exposure"])
            rows.append([row["class"], building, *shares])
    title = "Types that stand for each class"
    title += f": the largest {_MOST_ROWS} of {len(table):,}" if len(table) > _MOST_ROWS else ""
    heads = ["Class", "Type", "Share of the class (%)", "Share of the exposure (%)"]
    yield ShownTable(heads, rows, title, labels=2)


def _files(checksums: Mapping[str, str | None]) -> Iterator[ShownTable]:
    if checksums:
        rows = [
            [PurePosixPath(name).name, (checksum or "n/a")[:_CHECKSUM_DIGITS]]
            for name, checksum in checksums.items()
        ]
        yield ShownTable(["File", "SHA-256 begins"], rows, "Files")

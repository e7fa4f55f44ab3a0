"""What every results folder holds, whichever formats were asked for, and reading it back.

`run.json` says where each table is and which type each column has. A table is read from its
Parquet or CSV export. Where neither was asked for, a Parquet copy goes in `store/`, as does any
geometry, because the GIS formats all change something: names, projection or geometry type.
"""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from lossengine.errors import InputError, Problem, Problems
from lossengine.results.folder import check_folder, is_inside, read_manifest, recover
from lossengine.run_info import RunInfo, loss_meaning_of
from lossengine.tables.writing.columns import column_types, read_parquet_table, write_parquet_table
from lossengine.tables.writing.csv_files import is_unchanged, read_csv, write_csv
from lossengine.text_dtype import TEXT
from lossengine.version import __version__

if TYPE_CHECKING:
    from geopandas import GeoSeries

FORMAT = 1
MANIFEST = "run.json"
_STORE = "store"
_MOST_CATEGORIES = 1_000
_STORAGE_KEYS = ("program", "tables", "geometry", "files", "checksums")
_RESTORE = "Restore it, or run the scenario again."


def write_parquet(results: Any, folder: Path) -> None:
    """Export each table of the Results as Parquet. `geounits.parquet` carries the geometry."""
    for name, table in results.tables.items():
        if name == "geounits":
            results.geounits.to_parquet(folder / "geounits.parquet", index=False)
        else:
            write_parquet_table(table, folder / f"{name}.parquet")


def write_store(
    tables: Mapping[str, pd.DataFrame],
    geometry: "GeoSeries | None",
    folder: Path,
    formats: Collection[str],
) -> dict[str, Any]:
    """Write the CSV files and what `formats` would lose. Returns the entries of run.json."""
    entries = {}
    for name, table in tables.items():
        if "csv" in formats:
            place = {"file": f"{name}.csv", "crc32": write_csv(table, folder / f"{name}.csv")}
        # The exported geounits.parquet has a `geometry` column of its own.
        if "parquet" in formats and "geometry" not in table.columns:
            place = {"file": f"{name}.parquet"}
        elif "csv" not in formats:
            (folder / _STORE).mkdir(exist_ok=True)
            write_parquet_table(table, folder / _STORE / f"{name}.parquet")
            place = {"file": f"{_STORE}/{name}.parquet"}
        entries[name] = {**place, "rows": len(table), "columns": column_types(table)}
        if categories := _short_categories(table):
            entries[name]["categories"] = categories
    if geometry is None:
        return {"tables": entries, "geometry": None}
    (folder / _STORE).mkdir(exist_ok=True)
    geometry.to_frame("geometry").to_parquet(folder / _STORE / "geometry.parquet", index=False)
    return {"tables": entries, "geometry": f"{_STORE}/geometry.parquet"}


def read_store(
    folder: Path, only: Collection[str] | None = None
) -> tuple[dict[str, pd.DataFrame], "GeoSeries | None", RunInfo]:
    """The tables (all, or `only` these), the geometry and the description of a stored run."""
    manifest = _manifest(folder)
    problems = Problems()
    tables, geometry = {}, None
    for name, entry in manifest["tables"].items():
        if only is None or name in only:
            with problems.collect(str(folder / entry["file"])):
                tables[name] = _read_table(folder / entry["file"], entry)
    if manifest.get("geometry"):
        with problems.collect(str(folder / manifest["geometry"])):
            geometry = _read_geometry(folder / manifest["geometry"])
    problems.raise_if_any()
    ids = {"geounit": tables["geounits"]["geounit"]} if "geounits" in tables else {}
    for name, table in tables.items():
        _restore_categories(table, ids | manifest["tables"][name].get("categories", {}))
    info = {key: value for key, value in manifest.items() if key not in _STORAGE_KEYS}
    info.setdefault("loss_meaning", loss_meaning_of(info.get("scenario", {})))
    return tables, geometry, cast(RunInfo, info)


def check_destination(folder: Path, files: Collection[str] = ()) -> None:
    """Raise InputError unless results with these `files` can be written to `folder`."""
    check_folder(folder, MANIFEST, files)
    if earlier := read_manifest(folder / MANIFEST):
        _check_format(earlier, folder / MANIFEST)


def _check_format(manifest: Mapping[str, Any], path: Path) -> None:
    """Refuse results from a later release, whose files this one might misread."""
    stored = manifest.get("format")
    if not isinstance(stored, int):
        raise InputError(Problem(f"the file is damaged. {_RESTORE}", str(path), column="format"))
    if stored > FORMAT:
        message = (
            f"these results have format {stored}, which is newer than the format {FORMAT} that "
            f"lossengine {__version__} knows. Upgrade lossengine."
        )
        raise InputError(Problem(message, str(path), column="format"))


def _short_categories(table: pd.DataFrame) -> dict[str, list[str]]:
    """The categories of each column that has few. CSV loses their order, and the unused ones."""
    return {
        name: list(table[name].cat.categories)
        for name, kind in column_types(table).items()
        if kind == "category" and name != "geounit"  # which has the geounits' own order
        if len(table[name].cat.categories) <= _MOST_CATEGORIES
    }


def _restore_categories(table: pd.DataFrame, categories: Mapping[str, Collection[str]]) -> None:
    for name, kind in column_types(table).items():
        if kind == "category" and name in categories:
            known = pd.Index(categories[name], dtype=TEXT)
            if known.is_unique and table[name].cat.categories.isin(known).all():
                table[name] = table[name].cat.set_categories(known)


def _manifest(folder: Path) -> dict[str, Any]:
    if not folder.is_dir():
        raise InputError(Problem("there is no such folder. Name a results folder.", str(folder)))
    recover(folder)
    path = folder / MANIFEST
    manifest = read_manifest(path)
    if manifest is None and not path.exists():
        nested = folder / "results"
        fix = f"Did you mean '{nested}'?" if nested.is_dir() else "Name a folder that a run wrote."
        raise InputError(Problem(f"this folder has no {MANIFEST}. {fix}", str(folder)))
    if manifest is not None:
        _check_format(manifest, path)
        if _is_complete(manifest):
            return manifest
    raise InputError(Problem(f"the file is damaged or not from lossengine. {_RESTORE}", str(path)))


def _is_complete(manifest: Mapping[str, Any]) -> bool:
    entries = manifest.get("tables")
    return (
        isinstance(entries, dict)
        and "geounits" in entries
        and is_inside(manifest.get("geometry") or _STORE)
        and all(
            isinstance(entry, dict)
            and is_inside(entry.get("file"))
            and isinstance(entry.get("columns"), dict)
            for entry in entries.values()
        )
    )


def _read_table(path: Path, entry: Mapping[str, Any]) -> pd.DataFrame:
    if not path.is_file():
        raise InputError(f"the file is missing. {_RESTORE}")
    # A spreadsheet that saves a CSV file rounds its numbers and turns 007 into 7.
    changed = InputError(f"the file has changed since the run wrote it. {_RESTORE}")
    if path.suffix == ".csv" and not is_unchanged(path, entry.get("crc32", -1)):
        raise changed
    try:
        table = (read_csv if path.suffix == ".csv" else read_parquet_table)(path, entry["columns"])
    except (ValueError, KeyError, OSError) as error:
        raise InputError(f"the file is damaged ({error}). {_RESTORE}") from error
    if len(table) != entry.get("rows"):
        raise changed
    return table


def _read_geometry(path: Path) -> "GeoSeries":
    import geopandas

    try:
        return geopandas.read_parquet(path).geometry
    except (ValueError, OSError) as error:
        raise InputError(f"the file is missing or damaged. {_RESTORE}") from error

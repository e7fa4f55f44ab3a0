"""Writes the keys of a scenario, with its tables and files, as a folder that users can edit."""

import hashlib
import json
import os
import re
import shutil
import textwrap
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import tomli_w

from lossengine.errors import InputError, Problem
from lossengine.scenario.reader import read_scenario
from lossengine.scenario.reading import Reading, Steps
from lossengine.scenario.schema import FILE, FORMAT
from lossengine.scenario.sections import with_branch_names
from lossengine.tables.documents import read_toml
from lossengine.tables.files import find_file, with_companions
from lossengine.tables.writing.columns import column_type, to_arrow
from lossengine.tables.writing.csv_files import guard

CHECKSUMS = ".lossengine-scenario.json"  # of the files as they were written
_NOT_IN_A_FILE_NAME = re.compile(r"[^A-Za-z0-9_-]+")
_POINTS = r"[^ ;,]+ [^ ;,]+(?:; [^ ;,]+ [^ ;,]+)*"


def save_scenario(settings: Mapping[str, Any], origin: Reading, folder: Path, steps: Steps) -> None:
    """Write a scenario, once its copy is seen to open and to hold the same exposure.

    What `origin` noted of a foreign study becomes the comment. `steps` spare a second reading.
    """
    reading = Reading(origin.folder, foreign=origin.foreign, steps=dict(steps))
    parts = read_scenario(settings, reading)
    notes = dict.fromkeys((*origin.assumptions, *origin.problems.warnings))
    printable = ("".join(filter(str.isprintable, note)) for note in notes)
    items = (textwrap.fill(n, 98, initial_indent="- ", subsequent_indent="  ") for n in printable)
    comment = "\n".join(["Converted, with these assumptions and doubts:", *items]) if notes else ""
    keys = {"format": FORMAT, **with_branch_names(settings), "name": parts.provenance.name}
    with staged_scenario(
        keys, folder, comment, source=origin.folder, files=reading.files
    ) as staged:
        copy = read_scenario(read_toml(staged / FILE), Reading(staged, foreign=origin.foreign))
        if copy.assets.totals != parts.assets.totals:
            message = "as a file, a DataFrame gives other numbers. Remove `decimal` from [region]."
            raise InputError(Problem(message, str(folder)))


@contextmanager
def staged_scenario(
    settings: Mapping[str, Any],
    folder: Path,
    comment: str,
    *,
    source: Path = Path(),
    files: Collection[Path] = (),
    stems: Mapping[str, str] | None = None,
    float_format: str | None = None,
) -> Iterator[Path]:
    """A draft of the scenario's folder, which is copied to `folder` if the block ends well.

    It has scenario.toml under the lines of `comment`, and the `files`, which are named from the
    folder `source`. Each DataFrame becomes a file with the name of its key, or with its `stems`.
    """

    def save(value: Any, key: str, number: str) -> Any:
        if isinstance(value, pd.DataFrame):
            stem = _unused(staged, f"{(stems or {}).get(key, key)}{number}")
            return save_table(value, stem, float_format)
        if isinstance(value, str | Path):
            return value if key == "name" else _new_name(value, source, moved)
        if isinstance(value, np.generic | int | float):
            return np.asarray(value).item()
        message = "a Python object cannot be saved. Give a built-in model or a table in its place."
        raise InputError(Problem(message, FILE, column=key))

    with TemporaryDirectory() as scratch:
        staged = Path(scratch)
        moved = _copy_files(files, source, staged)
        head = "".join(f"# {line}\n" for line in comment.splitlines())
        (staged / FILE).write_text(head + _toml(_saved(settings, "", save)), encoding="utf-8")
        checksums = _checksums_to_write(staged, folder)
        yield staged
        _publish(staged, folder, checksums)


def _copy_files(files: Collection[Path], source: Path, staged: Path) -> dict[Path, Path]:
    """Copy files to the same place below `staged`, so that those that name each other still do.

    Each folder outside `source` becomes one of its own. Returns where each of those went.
    """
    paths = [_plain(path) for path in with_companions(source / each for each in files)]
    roots = {_plain(source): Path()}
    for path in sorted(paths, key=lambda path: (len(path.parts), path)):
        root = next((root for root in roots if path.is_relative_to(root)), path.parent)
        copy = staged / roots.setdefault(root, Path(f"files-{len(roots)}")) / path.relative_to(root)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    return roots


def _plain(path: Path) -> Path:
    """The absolute path without `..`. A link keeps its own name."""
    return Path(os.path.normpath(path.absolute()))


def _new_name(given: str | Path, source: Path, moved: Mapping[Path, Path]) -> str:
    """A key's text for the copy. It differs only where it names a file from outside `source`."""
    written = Path(str(given).replace("\\", "/"))
    if written.anchor or {"..", "~"} & set(written.parts):
        with suppress(InputError):
            path = _plain(find_file(written.parent, source) / written.name)
            for root in (root for root in moved if path.is_relative_to(root)):
                return (moved[root] / path.relative_to(root)).as_posix()
    return given if isinstance(given, str) else given.as_posix()


def _saved(value: Any, key: str, save: Callable[[Any, str, str], Any], number: str = "") -> Any:
    """`value` in the types of TOML. `save` turns each single value into one of those."""
    if isinstance(value, list | tuple | range | np.ndarray | pd.Series):
        return [_saved(each, key, save, f"{number}-{n}") for n, each in enumerate(value, start=1)]
    if isinstance(value, Mapping):
        names = sorted(value, key=lambda name: [name != n for n in ("format", "name", "weight")])
        return {
            str(name): _saved(value[name], key if name == "file" else name, save, number)
            for name in names
            if value[name] is not None
        }
    return save(value, key, number)


def _unused(folder: Path, stem: str) -> Path:
    taken = {path.stem.lower() for path in folder.iterdir()}
    names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    return folder / next(name for name in names if name.lower() not in taken)


def save_table(table: pd.DataFrame, stem: Path, float_format: str | None = None) -> str:
    """Write CSV, or GeoParquet if there are shapes. Returns the file's name."""
    named = [name for name in table.index.names if name is not None and name not in table]
    table = table.reset_index(named).reset_index(drop=True)
    if shapes := [name for name, values in table.items() if values.dtype.name == "geometry"]:
        import geopandas

        active = getattr(table, "active_geometry_name", None) or shapes[0]
        geopandas.GeoDataFrame(table, geometry=active).to_parquet(f"{stem}.parquet")
        return f"{stem.name}.parquet"
    if "curve" not in table and "points" in table and "building_type" in table:
        table = _with_curve_files(table, stem.with_name(stem.name.replace("types", "curves")))
    table = table.dropna(axis=1, how="all")
    texts = (name for name, values in table.items() if column_type(values) in ("text", "category"))
    for name in list(texts):
        table[name] = guard(to_arrow(table[name])).to_pandas()
    headings = guard(pa.array(list(map(str, table.columns)), pa.large_string())).to_pylist()
    table.to_csv(f"{stem}.csv", header=headings, index=False, float_format=float_format)
    return f"{stem.name}.csv"


def _with_curve_files(types: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """Move the capacity curves to files, as a long one would not fit in a spreadsheet's cell."""
    if not all(re.fullmatch(_POINTS, str(points)) for points in types["points"]):
        return types
    folder.mkdir(exist_ok=True)
    files = []
    for number, (name, points) in enumerate(types[["building_type", "points"]].to_numpy(), start=1):
        path = folder / f"{number}-{_NOT_IN_A_FILE_NAME.sub('_', str(name))[:60]}.csv"
        rows = points.replace("; ", "\n").replace(" ", ",")
        path.write_text(f"sd_m,sa_g\n{rows}\n", encoding="utf-8")
        files.append(f"{folder.name}/{path.name}")
    return types.assign(points=files).rename(columns={"points": "curve"})


def _toml(settings: Mapping[str, Any]) -> str:
    """The text, with branches as [[level]] sections, which tomli_w would put on one line."""
    sections = {name: value for name, value in settings.items() if _is_section(value)}
    parts = [tomli_w.dumps({k: v for k, v in settings.items() if k not in sections})]
    for name, value in sections.items():
        if isinstance(value, dict):
            parts.append(tomli_w.dumps({name: value}))
        else:
            parts += [
                f"[[{name}]]\n" + tomli_w.dumps({name: keys}).removeprefix(f"[{name}]\n")
                for keys in value
            ]
    return "\n".join(parts)


def _is_section(value: Any) -> bool:
    return isinstance(value[0] if isinstance(value, list) and value else value, dict)


def _checksums_to_write(staged: Path, folder: Path) -> dict[str, str]:
    """The files that `folder` lacks or has otherwise. Only one that is as written may go."""
    if folder.is_file():
        raise InputError(Problem("this is a file. Name a folder.", str(folder)))
    names = (path.relative_to(staged).as_posix() for path in staged.rglob("*") if path.is_file())
    new, written = {name: _checksum(staged / name) for name in sorted(names)}, _written(folder)
    found = {name: _checksum(folder / name) for name in new if (folder / name).exists()}
    if own := [name for name in found if found[name] not in (new[name], written.get(name))]:
        message = "this file is yours or has been edited, and would be lost. Name another folder."
        raise InputError(*(Problem(message, str(folder / name)) for name in own))
    return {name: checksum for name, checksum in new.items() if found.get(name) != checksum}


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _written(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / CHECKSUMS).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _publish(staged: Path, folder: Path, checksums: Mapping[str, str]) -> None:
    """Copy the files, with scenario.toml last, so that half a copy cannot pass for a scenario."""
    paths = [folder / name for name in (*checksums, CHECKSUMS)]
    new = {each for path in paths for each in (path, *path.parents) if not each.exists()}
    (staged / CHECKSUMS).write_text(json.dumps({**_written(folder), **checksums}, indent=1))
    if any(path not in new for path in paths[:-1]):
        (folder / FILE).unlink(missing_ok=True)
    try:
        for name in (*(name for name in checksums if name != FILE), CHECKSUMS, FILE):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(staged / name, folder / name)
    except BaseException:
        for path in sorted(new, reverse=True):
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()
        raise

"""`derive`: a type table, and its plot, from pushover curves and simplified models."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from lossengine.derivation.specification.entry import Context, Derived
from lossengine.derivation.specification.rows import type_rows
from lossengine.derivation.specification.spec import derive_types
from lossengine.errors import InputError, Problem, issue_warnings
from lossengine.results.folder import flush
from lossengine.tables.documents import read_toml
from lossengine.tables.files import find_file
from lossengine.tables.writing.csv_files import write_csv

Keys = Mapping[str, Any]
_MOST_PLOTTED = 40


def derive(
    spec: str | PathLike[str] | Keys | Sequence[Keys], out: str | PathLike[str] | None = None
) -> pd.DataFrame:
    """A type table that a scenario's `[vulnerability] types` takes as it is.

    `spec` is a SPEC.toml, its keys as a dict, or the keys of one `[[type]]` or a list of them.
    With `out`, the table is written to that CSV file and plotted in a PNG file beside it; a
    table that this replaces is kept as a copy. The table's `attrs` hold the `warnings` and the
    `files` written and, given a hazard curve, the columns of the `rates` and `yfs` tables. Bad
    input raises InputError.

    >>> design = {"spectrum": "ec8-1", "ec8_class": "A", "pga_g": 0.24}
    >>> types = derive({"building_type": "RC1-5storey", "like": "C1M-moderate",
    ...     "model": "giovinazzi", "height_m": 15, "behaviour_factor": 3.15, "design": design})
    >>> float(types.loc[0, "ay_g"].round(3))
    0.305
    """
    keys, label, context = _read(spec)
    derived = derive_types(keys, label, context)
    table = type_rows((one.building, one.like) for one in context.types.values() if one)
    further = _further_tables(derived)
    files = [] if out is None else _write(table, further, derived, Path(out).expanduser(), context)
    table.attrs = {"warnings": context.problems.warnings, "files": list(map(str, files))}
    table.attrs |= {name: rows.to_dict("list") for name, rows in further.items()}
    issue_warnings(context.problems.warnings)
    return table


def _read(spec: object) -> tuple[Keys, str, Context]:
    """The keys, their name in messages, and where the files that they name are looked for."""
    if isinstance(spec, str | PathLike):
        path = find_file(Path(spec), Path())
        if path.is_dir():
            raise InputError(Problem("this is a folder. Name the TOML file.", str(spec)))
        return read_toml(path), path.name, Context(path.parent, files=[path])
    is_whole = isinstance(spec, Mapping) and ("type" in spec or "types" in spec)
    keys = spec if isinstance(spec, Mapping) and is_whole else {"type": spec}
    return keys, "spec", Context(Path())


def _further_tables(derived: list[Derived]) -> dict[str, pd.DataFrame]:
    """The annual rates and yield frequency spectra of the types that were given a hazard curve."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for one in derived:
        for name, rows in one.findings.tables().items() if one.findings else ():
            rows.insert(0, "building_type", one.building.name)
            parts.setdefault(name, []).append(rows)
    return {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items()}


def _write(
    table: pd.DataFrame,
    further: Mapping[str, pd.DataFrame],
    derived: list[Derived],
    out: Path,
    context: Context,
) -> list[Path]:
    """Write the table and its plot by way of a work folder, so that a failure changes neither."""
    from lossengine.derivation.plots import save_derived

    if out.suffix.lower() != ".csv":
        raise InputError(Problem("the table is written as CSV. End its name in .csv.", str(out)))
    plot = out.with_suffix(".png")
    tables = {out: table} | {out.with_stem(f"{out.stem}-{n}"): rows for n, rows in further.items()}
    for path in (*tables, plot):
        if path.is_dir() or (path.exists() and any(map(path.samefile, context.files))):
            fault = "is a folder" if path.is_dir() else "is one of the inputs"
            raise InputError(
                Problem(f"this {fault}. Choose another name for the table.", str(path))
            )
    if len(derived) > _MOST_PLOTTED:
        context.problems.warn(f"{plot.name} shows the first {_MOST_PLOTTED} types only.")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".derive-", dir=out.parent) as work:
            for path, rows in tables.items():
                write_csv(rows, Path(work, path.name))
            save_derived(derived[:_MOST_PLOTTED], Path(work, plot.name))
            flush(*Path(work).iterdir())
            # The plot beside an earlier table is ours, and is drawn again from the spec.
            for path in tables if out.exists() else (*tables, plot):
                _keep_copy(path, Path(work), context)
            for path in (*tables, plot):
                Path(work, path.name).replace(path)
            flush(out.parent)
    except OSError as error:
        fix = "Close it in other programs, or choose another place."
        message = f"cannot be written ({error.strerror}). {fix}"
        raise InputError(Problem(message, str(error.filename2 or out))) from None
    return [*tables, plot]


def _keep_copy(path: Path, work: Path, context: Context) -> None:
    """Copy a file that its successor in `work` would change. No earlier copy is overwritten."""
    if path.exists() and path.read_bytes() != (work / path.name).read_bytes():
        names = (path.with_stem(f"{path.stem}.old-{number}") for number in count(1))
        copy = next(name for name in names if not name.exists())
        shutil.copyfile(path, copy)
        flush(copy)
        context.problems.warn(f"{path.name} was replaced. The earlier one is kept as {copy.name}.")

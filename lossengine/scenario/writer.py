"""Writes the keys of a scenario, with its tables and files, as a folder that users can edit."""

import re
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from lossengine.scenario.schema import FILE

_NOT_IN_A_FILE_NAME = re.compile(r"[^A-Za-z0-9_-]+")


def write_scenario(
    settings: Mapping[str, Any],
    folder: Path,
    comment: str,
    *,
    source: Path = Path(),
    stems: Mapping[str, str] | None = None,
    float_format: str | None = None,
) -> None:
    """Write scenario.toml under the lines of `comment`, each table as CSV, and copy each file.

    Files are named from the folder `source`. A table takes the name of its key, or its `stems`.
    """

    def save(table: pd.DataFrame, key: str, number: str) -> str:
        name = f"{(stems or {}).get(key, key)}{number}.csv"
        if "points" in table:
            table = _with_curve_files(table, folder / f"curves{number}")
        table.dropna(axis=1, how="all").to_csv(
            folder / name, index=False, float_format=float_format
        )
        return name

    copied = _with_copies(dict(settings), source, folder, {})
    keys = {name: _with_tables(value, name, save) for name, value in copied.items()}
    head = "".join(f"# {line}\n" for line in comment.splitlines())
    (folder / FILE).write_text(head + _toml(keys), encoding="utf-8")


def _with_copies(value: Any, source: Path, folder: Path, names: dict[Path, str]) -> Any:
    """`value` with each file that it names copied once to `folder`. `names` are those so far."""
    if isinstance(value, list):
        return [_with_copies(each, source, folder, names) for each in value]
    if isinstance(value, dict):
        return {key: _with_copies(each, source, folder, names) for key, each in value.items()}
    if isinstance(value, Path) and value not in names:
        names[value] = f"{len(names) + 1}-" * (folder / value.name).exists() + value.name
        shutil.copyfile(source / value, folder / names[value])
    return names[value] if isinstance(value, Path) else value


def _with_tables(
    value: Any, key: str, save: Callable[[pd.DataFrame, str, str], str], number: str = ""
) -> Any:
    """`value` with each of its tables saved, and the file's name in its place."""
    if isinstance(value, list):
        return [_with_tables(each, key, save, f"-{n}") for n, each in enumerate(value, start=1)]
    if isinstance(value, dict):
        return {
            name: _with_tables(value[name], key if name == "file" else name, save, number)
            for name in sorted(value, key=lambda name: (name != "name", name != "weight"))
        }
    return save(value, key, number) if isinstance(value, pd.DataFrame) else value


def _with_curve_files(types: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """A long curve would not fit in the cell of a spreadsheet."""
    folder.mkdir()
    files = []
    for number, (name, points) in enumerate(types[["building_type", "points"]].to_numpy(), start=1):
        path = folder / f"{number}-{_NOT_IN_A_FILE_NAME.sub('_', name)[:60]}.csv"
        rows = points.replace("; ", "\n").replace(" ", ",")
        path.write_text(f"sd_m,sa_g\n{rows}\n", encoding="utf-8")
        files.append(f"{folder.name}/{path.name}")
    return types.assign(points=files).rename(columns={"points": "curve"})


def _toml(settings: Mapping[str, Any]) -> str:
    """Branches as [[level]] sections, which tomli_w would put on one line if they are short."""
    sections = {name: value for name, value in settings.items() if _is_section(value)}
    parts = [tomli_w.dumps({k: v for k, v in settings.items() if k not in sections})]
    for name, value in sections.items():
        if isinstance(value, dict):
            parts.append(tomli_w.dumps({name: value}))
        else:
            parts += [
                f"[[{name}]]" + tomli_w.dumps({name: keys}).removeprefix(f"[{name}]")
                for keys in value
            ]
    return "\n".join(parts)


def _is_section(value: Any) -> bool:
    return isinstance(value[0] if isinstance(value, list) and value else value, dict)

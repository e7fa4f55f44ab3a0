"""Writes a generated scenario as a folder that users can edit."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from lossengine.scenario.schema import FILE

_NAMES = {"geounits": "towns"}  # the results have a geounits.csv of their own


def write_scenario(settings: Mapping[str, Any], folder: Path, comment: str) -> list[Path]:
    """Write scenario.toml with the tables and files that its sections hold, and list them."""
    files = [folder / FILE]

    def as_file(key: str, value: Any) -> Any:
        if isinstance(value, pd.DataFrame):
            files.append(folder / f"{_NAMES.get(key, key)}.csv")
            value.to_csv(files[-1], index=False, float_format="%.10g")
        elif isinstance(value, Path):
            files.append(shutil.copyfile(value, folder / value.name))
        else:
            return value
        return files[-1].name

    keys = {
        name: {key: as_file(key, each) for key, each in value.items()}
        if isinstance(value, dict)
        else value
        for name, value in settings.items()
    }
    head = "".join(f"# {line}\n" for line in comment.splitlines())
    files[0].write_text(head + tomli_w.dumps(keys), encoding="utf-8")
    return files

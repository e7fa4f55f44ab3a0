"""Result tables as Parquet, and geounits as GeoParquet."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow.parquet as pq

from lossengine.results.columns import arrow_table, column_types, from_arrow

if TYPE_CHECKING:
    from lossengine.results.results import Results


def write_parquet(results: "Results", folder: Path) -> None:
    """One file per table. `geounits.parquet` carries the geometry."""
    for name, table in results.tables.items():
        if name == "geounits":
            results.geounits.to_parquet(folder / "geounits.parquet", index=False)
        else:
            write_table(table, folder / f"{name}.parquet")


def write_table(table: pd.DataFrame, path: Path) -> None:
    repeating = [name for name, kind in column_types(table).items() if "float" not in kind]
    with path.open("wb") as stream:
        pq.write_table(arrow_table(table), stream, use_dictionary=repeating)


def read_table(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    with pq.ParquetFile(path) as file:
        return from_arrow(file.read(list(types)), types)

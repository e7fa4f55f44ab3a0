"""Result tables as Parquet files."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from lossengine.tables.writing.columns import arrow_table, column_types, from_arrow


def write_table(table: pd.DataFrame, path: Path) -> None:
    repeating = [name for name, kind in column_types(table).items() if "float" not in kind]
    with path.open("wb") as stream:
        pq.write_table(arrow_table(table), stream, use_dictionary=repeating)


def read_table(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    with pq.ParquetFile(path) as file:
        return from_arrow(file.read(list(types)), types)

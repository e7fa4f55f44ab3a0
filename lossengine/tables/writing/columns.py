"""The few types that a stored column can have, their Arrow form, and Parquet files of them."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa

from lossengine.text_dtype import TEXT


def column_type(column: pd.Series | pd.Index) -> str:
    """`text`, `category` (text with few values), `bool`, or a NumPy name such as `float64`."""
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        values = column_type(dtype.categories)
        return "category" if values == "text" else values
    if dtype.kind in "biuf":
        return str(getattr(dtype, "numpy_dtype", dtype).name)
    return "bool" if pd.api.types.infer_dtype(column) == "boolean" else "text"


def column_types(table: pd.DataFrame) -> dict[str, str]:
    return {name: column_type(column) for name, column in table.items()}


def arrow_type(name: str) -> pa.DataType:
    if name == "category":
        return pa.dictionary(pa.int32(), pa.large_string())
    return pa.large_string() if name == "text" else pa.type_for_alias(name)


def to_arrow(column: pd.Series) -> pa.Array:
    """The column with NaN as null. Numbers are not copied."""
    kind = column_type(column)
    if kind == "category":
        categories = pa.array(column.cat.categories.astype(TEXT), pa.large_string())
        codes = column.cat.codes.to_numpy()
        return pa.DictionaryArray.from_arrays(codes, _whole(categories), mask=codes < 0, safe=False)
    array = pa.array(column.astype(TEXT) if kind == "text" else column, from_pandas=True)
    return _whole(array).cast(arrow_type(kind))


def arrow_table(table: pd.DataFrame) -> pa.Table:
    return pa.table({name: to_arrow(table[name]) for name in table.columns})


def from_arrow(table: pa.Table, types: Mapping[str, str]) -> pd.DataFrame:
    """The DataFrame whose columns had these `types` when it was stored."""
    frame = table.select(list(types)).to_pandas(ignore_metadata=True)
    for name, kind in types.items():
        if kind in ("text", "category") and column_type(frame[name]) != kind:
            frame[name] = frame[name].astype(TEXT if kind == "text" else "category")
        elif kind == "bool" and table[name].null_count:
            frame[name] = frame[name].astype("boolean")
    return frame


def _whole(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def write_parquet_table(table: pd.DataFrame, path: Path) -> None:
    import pyarrow.parquet as pq

    repeating = [name for name, kind in column_types(table).items() if "float" not in kind]
    with path.open("wb") as stream:
        pq.write_table(arrow_table(table), stream, use_dictionary=repeating)


def read_parquet_table(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        return from_arrow(file.read(list(types)), types)

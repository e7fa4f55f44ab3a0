"""Tables whose columns have types: DataFrames and Parquet files."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lossengine.errors import InputError, Problem
from lossengine.tables import limits
from lossengine.tables.cells import Cells, clean_cell, clean_column, mixed_texts


def read_frame(frame: pd.DataFrame) -> Cells:
    """A DataFrame's columns and named index. Rows count from 2, as in the CSV it would make."""
    geometry = None
    if getattr(frame, "active_geometry_name", None) in list(frame.columns):
        geometry = frame.geometry.reset_index(drop=True)
    elif shapes := [values for _, values in frame.items() if values.dtype.name == "geometry"]:
        import geopandas  # a merge or a join can leave shapes in a plain DataFrame

        geometry = geopandas.GeoSeries(shapes[0].array)
    named = [
        (name, frame.index.get_level_values(level).to_series())
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    named += [(name, values) for name, values in frame.items() if values.dtype.name != "geometry"]
    headings = [clean_cell(str(name)) for name, _ in named]
    columns = [_normalise(_to_arrow(values)) for _, values in named]
    return Cells(headings, columns, range(2, len(frame) + 2), geometry=geometry)


def read_parquet(path: Path, label: str) -> Cells:
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            limits.check_count(file.metadata.num_rows, limits.MAX_ROWS, "rows", label)
            if b"geo" in (file.schema_arrow.metadata or {}):
                import geopandas

                return read_frame(geopandas.read_parquet(path))
            table = file.read()
        table.validate(full=True)
        kept = [i for i, name in enumerate(table.column_names) if not name.startswith("__index_")]
        headings = [clean_cell(table.column_names[i]) for i in kept]
        return Cells(headings, [_normalise(table[i]) for i in kept], range(2, len(table) + 2))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError):
        message = "this is not a readable Parquet file. Export it again."
        raise InputError(Problem(message, label)) from None


def _to_arrow(values: pd.Series) -> pa.ChunkedArray:
    try:
        array = pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError):
        blank = values.isna().to_numpy()
        array = mixed_texts([None if b else v for v, b in zip(values, blank, strict=True)])
    return array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])


def _normalise(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Integers, doubles with nulls for NaN, or clean text."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_integer(column.type):
        return column
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        column = column.cast(pa.float64())
        missing = pc.is_nan(column)
        return pc.if_else(missing, None, column) if pc.any(missing).as_py() else column
    try:
        column = column.cast(pa.large_string())
    except pa.ArrowException:
        column = pa.chunked_array([mixed_texts(column.to_pylist())])
    return clean_column(column.fill_null(""))

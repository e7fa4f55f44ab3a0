"""Result tables as CSV: written in slices on threads, and safe to open in a spreadsheet."""

import csv
import io
import zlib
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from lossengine.tables.cells import FORMULA, INNER_FORMULA, holds_any
from lossengine.tables.writing.columns import arrow_type, from_arrow, to_arrow

_CELLS_PER_SLICE = 250_000
_MOST_THREADS = 8
_SIGNED_NUMBER = r"^[-+]\d+(?:\.\d+)?$"


def write_csv(table: pd.DataFrame, path: Path, first_line: str = "") -> int:
    """Write `table` below any `first_line`, and return the file's CRC-32. Missing is empty."""
    names = guard(pa.array(list(table.columns), pa.large_string()))
    columns = [_column(table[name]) for name in table.columns]
    texts = [text for text in map(_texts, columns) if text is not None]
    header = io.StringIO()
    header.write(first_line)
    csv.writer(header).writerow(names.to_pylist())
    # Excel reads UTF-8 only after a byte-order mark. ASCII needs none, which suits other readers.
    is_ascii = all(pc.all(pc.string_is_ascii(t), min_count=0).as_py() for t in (names, *texts))
    start = header.getvalue().removesuffix("\r\n").encode("utf-8" if is_ascii else "utf-8-sig")
    quoted = any(
        holds_any(t, b',;"\t\r\n') or pc.min(pc.binary_length(t)).as_py() == 0 for t in texts
    )

    checksum = 0
    with path.open("wb") as stream:
        for block in chain([start + b"\n"], _blocks(columns, quoted)):
            stream.write(block)
            checksum = zlib.crc32(block, checksum)
    return checksum


def read_csv(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    """A table that `write_csv` wrote, given the names and types of its columns."""
    table = pa.csv.read_csv(
        path,
        pa.csv.ReadOptions(column_names=list(types), skip_rows_after_names=1),
        pa.csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False),
        pa.csv.ConvertOptions(
            column_types={name: arrow_type(kind) for name, kind in types.items()},
            null_values=[""],
            strings_can_be_null=True,
            quoted_strings_can_be_null=False,
        ),
    )
    columns = [_unguard(column) for column in table.unify_dictionaries().columns]
    return from_arrow(pa.table(columns, names=list(types)), types)


def is_unchanged(path: Path, checksum: int) -> bool:
    """Whether the file is as written, but for the line endings, which git may convert."""
    exact = converted = 0
    with path.open("rb") as stream:
        while block := stream.read(1 << 22) + stream.readline():
            exact = zlib.crc32(block, exact)
            converted = zlib.crc32(block.replace(b"\r\n", b"\n"), converted)
    return checksum in (exact, converted)


def _column(values: pd.Series) -> pa.Array:
    if values.dtype in (np.float32, np.float64):  # NaN stays, which spares two copies
        return pa.array(values.to_numpy())
    return guard(to_arrow(values))


def _blocks(columns: list[pa.Array], quoted: bool) -> Iterator[pa.Buffer]:
    """The rows as text, in order. Only a few slices are in memory at once."""
    step = max(1, _CELLS_PER_SLICE // len(columns))
    threads = min(pa.cpu_count(), _MOST_THREADS)
    pending: deque[Future[pa.Buffer]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, len(columns[0]), step):
            pending.append(pool.submit(_rows, [c.slice(start, step) for c in columns], quoted))
            if len(pending) > threads:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def _rows(columns: list[pa.Array], quoted: bool) -> pa.Buffer:
    from lossengine.tables.writing import csv_rows

    count, floats = len(columns[0]), {pa.float32(): csv_rows.SINGLE, pa.float64(): csv_rows.DOUBLE}
    kinds = np.array([floats.get(column.type, csv_rows.TEXT) for column in columns])
    cells, texts = np.empty((len(columns), count + 1), dtype=np.int64), bytearray()
    for column, kind, own in zip(columns, kinds, cells, strict=True):
        if kind == csv_rows.TEXT:
            text = _as_cells(column, quoted)
            starts = np.frombuffer(text.buffers()[1], np.int64)[text.offset :][: count + 1]
            own[:] = starts + (len(texts) - starts[0])
            texts += memoryview(text.buffers()[2] or b"")[starts[0] : starts[-1]]
        else:
            own[:-1] = column.to_numpy(zero_copy_only=False).view(f"i{column.type.byte_width}")
    out = np.empty(len(texts) + csv_rows.LONGEST_NUMBER * cells.size, dtype=np.uint8)
    return pa.py_buffer(out[: csv_rows.put_rows(kinds, cells, np.frombuffer(texts, np.uint8), out)])


def _as_cells(column: pa.Array, quoted: bool) -> pa.Array:
    """Any column but one of floats, as the text of its cells."""
    is_text = _texts(column) is not None
    plain = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
    text = plain.cast(pa.large_string())
    if quoted and is_text:
        quote, nothing = (pa.scalar(each, pa.large_string()) for each in ('"', ""))
        text = pc.binary_join_element_wise(
            quote, pc.replace_substring(text, '"', '""'), quote, nothing
        )
    return text.fill_null("")


def _texts(column: pa.Array) -> pa.Array | None:
    if pa.types.is_dictionary(column.type):
        return column.dictionary
    return column if pa.types.is_large_string(column.type) else None


def _with_texts(column: pa.Array, texts: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        return pa.DictionaryArray.from_arrays(column.indices, texts, safe=False)
    return texts


def guard(column: pa.Array) -> pa.Array:
    """The column with an apostrophe before any text that a spreadsheet would run."""
    texts = _texts(column)
    if texts is None or not holds_any(texts, b"-=+@\t\r"):
        return column
    risky = pc.and_not(
        pc.match_substring_regex(texts, f"^{FORMULA}"),
        pc.match_substring_regex(texts, _SIGNED_NUMBER),
    )
    texts = pc.if_else(risky, pc.utf8_replace_slice(texts, 0, 0, "'"), texts)
    texts = pc.replace_substring_regex(texts, f"([;\r\n])({INNER_FORMULA})", r"\1'\2")
    return _with_texts(column, texts)


def _unguard(chunks: pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    if not (pa.types.is_dictionary(chunks.type) or pa.types.is_large_string(chunks.type)):
        return chunks
    column = chunks.combine_chunks()
    texts = pc.replace_substring_regex(_texts(column), f"([;\r\n])'({INNER_FORMULA})", r"\1\2")
    guarded = pc.match_substring_regex(texts, f"^'{FORMULA}")
    return _with_texts(column, pc.if_else(guarded, pc.utf8_slice_codeunits(texts, 1), texts))

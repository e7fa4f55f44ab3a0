"""What every table format is read into, and the tidying that they share."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lossengine.arrays import BoolArray, IntArray
from lossengine.errors import InputError, Problem

HEADER_SEARCH_ROWS = 200
_HASHED_ROWS, _HASH_BASE = 20_000, 0x9E3779B97F4A7C15
_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], np.uint64)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad"))
NUMERIC = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?%?")
# Text that a spreadsheet would run as a formula gets an apostrophe in front. So does text that
# already looks guarded, which makes the guard reversible. A signed number is no formula.
FORMULA = r"'*(?:\s*[-=+@]|[\t\r])"
# Where the list separator is a semicolon, Excel ignores the quotes and starts a cell after each
# semicolon or line break in the text. Quotes at the start of that cell are dropped.
INNER_FORMULA = r"['\"]*[-=+@]"
_GUARD = re.compile(rf"^'(?={FORMULA})|(?<=[;\r\n])'(?={INNER_FORMULA})")
_WRAPPED = re.compile(r'=?"([^"]*)"')


@dataclass
class Cells:
    """Columns under their headings: trimmed text with "" for a blank, or numbers with nulls."""

    headings: list[str]
    columns: list[pa.ChunkedArray]
    rows: IntArray | range  # as a spreadsheet counts them
    delimiter: str | None = None  # None where the format keeps numbers as numbers
    geometry: Any = None
    notes: list[str] = field(default_factory=list)


def clean_cell(text: str) -> str:
    """A cell without padding, invisible marks, a formula's guard or Excel's `="007"` quotes."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ")
    text = (_GUARD.sub("", text) if "'" in text else text).strip()
    wrapped = _WRAPPED.fullmatch(text) if text.endswith('"') else None
    return wrapped[1].strip() if wrapped else text


def clean_column(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """`clean_cell` for a whole column. Chunks of plain characters are not touched."""
    chunks = []
    for chunk in column.chunks:
        data = _bytes_of(chunk)
        if not data.isascii() or b'"' in data or b"'" in data:
            coded = chunk.dictionary_encode()
            cleaned = [clean_cell(text) for text in coded.dictionary.to_pylist()]
            chunk = pa.array(cleaned, column.type).take(coded.indices)
        elif data and np.frombuffer(data, np.uint8).min() <= ord(" "):
            chunk = pc.ascii_trim_whitespace(chunk)
        chunks.append(chunk)
    return pa.chunked_array(chunks, column.type)


def blanks_as_nulls(texts: Any) -> Any:
    """An array of text, chunked or not, with nulls for its empty cells."""
    blank = pc.equal(texts, "")
    if not pc.any(blank).as_py():
        return texts
    # Given one null in place of an array of them, pyarrow before 24 garbles a sliced array.
    return pc.if_else(blank, pa.nulls(len(texts), texts.type), texts)


def holds_any(chunk: pa.Array, characters: bytes) -> bool:
    """Whether any cell of a text array holds one of these bytes."""
    data = _bytes_of(chunk)
    return any(character in data for character in characters)


def _bytes_of(chunk: pa.Array) -> bytes:
    _, offsets, data = chunk.buffers()
    if data is None or not len(chunk):
        return b""
    width = np.int64 if pa.types.is_large_string(chunk.type) else np.int32
    ends = np.frombuffer(offsets, width, chunk.offset + len(chunk) + 1)
    return bytes(data[int(ends[chunk.offset]) : int(ends[-1])])


def repeats(texts: pd.Series) -> BoolArray:
    """Which texts occur earlier too. Unlike `duplicated`, it builds no table of all of them."""
    cells = pa.table({"texts": texts})["texts"]
    slices = range(0, len(cells), _HASHED_ROWS)
    parts = (cells[start : start + _HASHED_ROWS].combine_chunks() for start in slices)
    hashes = np.concatenate([_hashes(part.fill_null("")) for part in parts])
    ordered = np.sort(hashes)
    suspects = np.flatnonzero(np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]]))
    found = np.zeros(len(texts), dtype=bool)
    found[suspects] = texts.iloc[suspects].duplicated() & texts.iloc[suspects].notna()
    return found


def _hashes(chunk: pa.Array) -> IntArray:
    """Each cell's first 64 bytes, eight at a time, as the digits of a number that wraps round."""
    data, lengths = _bytes_of(chunk), pc.binary_length(chunk).to_numpy().astype(np.int64)
    words = np.ndarray(len(data) + 65, "<u8", data + bytes(72), strides=1)  # one from each byte
    starts, hashes = np.cumsum(lengths) - lengths, np.zeros(len(chunk), np.uint64)
    for offset in range(0, min(lengths.max(), 64), 8):
        own = _FIRST_BYTES[np.clip(lengths - offset, 0, 8)]
        hashes += (words[starts + offset] & own) * np.uint64(pow(_HASH_BASE, offset // 8, 2**64))
    return hashes.view(np.int64)


def is_text(column: pa.ChunkedArray) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A column as text. A whole number has no decimals, so that the id 7.0 is 7."""
    if is_text(column):
        return column
    text = column.cast(pa.string())
    if pa.types.is_floating(column.type):
        whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 2.0**62))
        integers = pc.if_else(whole, column, 0.0).cast(pa.int64(), safe=False)
        text = pc.if_else(whole, integers.cast(pa.string()), text)
    return text.fill_null("")


def mixed_texts(values: Sequence[object]) -> pa.Array:
    """A column that holds both numbers and text, as text.

    Beside a typed `1,5` the number 1.234 would pass for thousands, so there it becomes 1.2340.
    """
    commas = any(isinstance(value, str) and re.search(r"\d,\d", value) for value in values)
    texts = ["" if value is None else cell_text(value) for value in values]
    if commas:
        texts = [
            text + "0" if not isinstance(value, str) and re.search(r"\.\d{3}$", text) else text
            for value, text in zip(values, texts, strict=True)
        ]
    return pa.array(texts, pa.string())


def cell_text(cell: object) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def squeeze(heading: str) -> str:
    """A heading without case, spaces or punctuation: `Area (m²)` and `area_m2` are one name."""
    plain = unicodedata.normalize("NFKC", heading).replace("İ", "i").replace("ı", "i").lower()
    return re.sub(r"[^\w%]|_", "", plain.lstrip("%"))


def count_expected(row: Sequence[object], expected: Collection[str]) -> int:
    """How many of the squeezed names in `expected` a row holds."""
    return len({squeeze(cell) for cell in row if isinstance(cell, str)}.intersection(expected))


def filled_width(row: Sequence[object]) -> int:
    return next((len(row) - i for i, cell in enumerate(reversed(row)) if cell != ""), 0)


def check_above_header(rows: Sequence[Sequence[object]], header: int, label: str) -> None:
    """Refuse data above the header, where sorting a sheet along with its header leaves it."""
    if not 0 < header < len(rows) - 1:
        return
    above, below = _kinds(rows[header - 1]), _kinds(rows[header + 1])
    is_comment = str(next(iter(rows[header - 1]), "")).startswith(("#", "%"))
    shared = [(a, b) for a, b in zip(above, below, strict=False) if a and b]
    alike = len(shared) >= max(2, len(below) / 2) and all(a == b for a, b in shared)
    if alike and "number" in above and not is_comment:
        message = (
            "this row looks like data but stands above the header. Move the header to the top."
        )
        raise InputError(Problem(message, label, header))


def _kinds(row: Sequence[object]) -> list[str]:
    texts = [str(cell) for cell in row[: filled_width(row)]]
    return [text and ("number" if NUMERIC.fullmatch(text) else "text") for text in texts]


def find_header(
    rows: Sequence[Sequence[object]], expected: Collection[str]
) -> tuple[int, tuple[bool, bool, int]]:
    """The position of the header among a file's first rows, and a score that ranks layouts.

    The header holds expected names and is as wide as the rows below it; a title is neither.
    """
    names = {squeeze(name) for name in expected}
    best = next((i for i, row in enumerate(rows) if filled_width(row)), 0), (False, False, 0)
    for position, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        filled = sum(cell != "" for cell in row)
        if filled < 2:
            continue
        below = [r for r in rows[position + 1 : position + 21] if filled_width(r) > 1]
        same = sum(len(r) == len(row) or filled_width(r) == filled_width(row) for r in below)
        widest = max((sum(cell != "" for cell in r) for r in below), default=0)
        fits = 2 * same > len(below) and filled >= widest - 1
        matches = count_expected(row, names)
        score = (matches > 0, fits or matches > 2, matches)
        if score > best[1]:
            best = position, score
        if fits and (matches > 2 or not names):
            break
    return best

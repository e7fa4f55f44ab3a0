"""Numbers as people write them: decimal commas, thousands separators, signs of percent.

`1,234` and `1.234` can each be read two ways. The other cells of the column decide, then the
column's valid range, then the rest of the file. If none does, the cell is a fault.
"""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lossengine.arrays import BoolArray, FloatArray
from lossengine.tables.cells import blanks_as_nulls, holds_any

_GAP = "[ '’\xa0\u202f\u2009]"
_EXPONENT = r"([eEdD][-+]?\d+)?"
_TWO_WAYS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_MISSING = r"^(?i:|na|n/a|n\.a\.|nan|null|none|<na>)$"
_SIGNS = "€$£¥₺₹"
_SIGN_BYTES = bytes({sign.encode()[0] for sign in _SIGNS})
_CURRENCY = f"[{_SIGNS}]"
_OTHER = {".": ",", ",": "."}


def parse_numbers(
    cells: pa.ChunkedArray,
    file_mark: Callable[[str], str | None],
    *,
    largest: float | None = None,
    percent: float | None = None,
) -> tuple[FloatArray, dict[str, BoolArray]]:
    """The values of trimmed cells, NaN where blank or faulty, and the cells that have each fault.

    `file_mark` is given the separator of a cell that reads two ways and returns the file's decimal
    mark, if that is known. `percent` is what `1%` is worth, in columns where it means something.
    """
    plain = _plain(cells)
    if plain is not None and not _only_two_way_points(cells):
        return plain, {}

    blank = is_missing(cells)
    in_percent = _matches(cells, r"\d\s?%$") & (percent is not None)
    other_currency = _other_currency(cells)
    cells = _bare(cells, strip_percent=percent is not None)
    reads = {mark: _matches(cells, _pattern(mark)) for mark in _OTHER}
    votes = {mark: int((reads[mark] & ~reads[_OTHER[mark]]).sum()) for mark in _OTHER}
    mark = max(votes, key=votes.__getitem__)
    values = _convert(cells, reads[mark], mark)
    faults = {"mixed": ~reads[mark] & reads[_OTHER[mark]], "currency": other_currency}
    if not votes[mark]:
        faults["ambiguous"] = _settle(cells, values, file_mark, largest)
    faults["text"] = ~blank & ~reads["."] & ~reads[","] | np.isinf(values)
    values[in_percent] *= percent or 1.0
    values[np.logical_or.reduce(list(faults.values()))] = np.nan
    return values, faults


def is_missing(cells: pa.ChunkedArray) -> BoolArray:
    return _matches(cells, _MISSING)


def decimal_mark(cells: pa.ChunkedArray) -> str | None:
    """The decimal mark that a column of numbers shows beyond doubt, if it shows one."""
    cells = _bare(cells.filter(pa.array(~is_missing(cells))), strip_percent=True)
    fitting = [mark for mark in _OTHER if _matches(cells, _pattern(mark)).all()]
    return fitting[0] if len(fitting) == 1 else None


def looks_grouped(cells: pa.ChunkedArray) -> bool:
    """Whether a column holds the likes of both 1.250 and 800.

    A program that pads decimals would write 800.000, and one that does not would write 1.25.
    """
    padded, bare = _matches(cells, r"^[1-9]\d*\.\d\d0$"), _matches(cells, r"^[1-9]\d{0,2}$")
    return bool(padded.any() and bare.any() and not _matches(cells, r"^\d{4,}$").any())


def currency_sign(cells: pa.ChunkedArray) -> str | None:
    """The first currency sign that stands before or after a number."""
    if not any(holds_any(chunk, _SIGN_BYTES) for chunk in cells.chunks):
        return None
    signed = _matches(cells, rf"^{_CURRENCY}\s?[-+−–]?[\d.,]|[\d.,]\s?{_CURRENCY}$")
    return re.findall(_CURRENCY, cells[int(signed.argmax())].as_py())[0] if signed.any() else None


def _other_currency(cells: pa.ChunkedArray) -> BoolArray:
    """The cells whose currency sign is not the column's first."""
    first = currency_sign(cells)
    if first is None:
        return np.zeros(len(cells), dtype=bool)
    return _matches(cells, _CURRENCY) & ~_matches(cells, f"[{first}]")


def _plain(cells: pa.ChunkedArray) -> FloatArray | None:
    """The fast path: every cell is blank or a finite number with a decimal point."""
    values = np.empty(len(cells))
    start = 0
    for chunk in cells.chunks:
        try:
            numbers = blanks_as_nulls(chunk).cast(pa.float64())
        except pa.ArrowInvalid:
            return None
        values[start : start + len(chunk)] = numbers.to_numpy(False)
        start += len(chunk)
    return None if np.isinf(values).any() else values


def _only_two_way_points(cells: pa.ChunkedArray) -> bool:
    """Whether points occur, and each could be a thousands separator."""
    found = False
    for chunk in cells.chunks:
        if holds_any(chunk, b"."):
            found = True
            for part in (chunk[:100], chunk[100:]):
                if (_matches(part, r"\.") & ~_matches(part, _TWO_WAYS)).any():
                    return False
    return found


def _settle(
    cells: pa.ChunkedArray,
    values: FloatArray,
    file_mark: Callable[[str], str | None],
    largest: float | None,
) -> BoolArray:
    """Fill in the cells that read two ways; return those that stay in doubt."""
    two_ways = _matches(cells, _TWO_WAYS)
    groups = {separator: two_ways & _matches(cells, f"[{separator}]") for separator in _OTHER}
    both = all(group.any() for group in groups.values())
    doubtful = np.zeros(len(cells), dtype=bool)
    for separator, group in groups.items():
        if not group.any():
            continue
        thousands = np.abs(_convert(cells, group, _OTHER[separator])[group])
        too_large = largest is not None and thousands.min() > largest
        mark = separator if too_large else file_mark("," if both else separator)
        if mark:
            values[group] = _convert(cells, group, mark)[group]
        else:
            doubtful |= group
    return doubtful


def _pattern(mark: str) -> str:
    group = f"[{_OTHER[mark]}]"
    whole = (
        rf"\d+|[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d{{0,2}}({_GAP}\d{{3}})+"
        rf"|[1-9]\d?({group}\d\d)+{group}\d{{3}}"  # lakhs and crores
    )
    return rf"^[-+]?(({whole})([{mark}]\d*)?|[{mark}]\d+){_EXPONENT}$"


def _bare(cells: pa.ChunkedArray, strip_percent: bool) -> pa.ChunkedArray:
    signs = rf"^{_CURRENCY}[\s\xa0]?|[\s\xa0]?{_CURRENCY}$" + (r"|\s?%$" if strip_percent else "")
    if (is_wide := _matches(cells, "[０-９]")).any():  # as East Asian keyboards type digits
        cells = pc.if_else(is_wide, pc.utf8_normalize(cells, "NFKC"), cells)
    cells = pc.replace_substring_regex(cells, signs, "")
    return pc.replace_substring_regex(cells, "^[−–]", "-")


def _convert(cells: pa.ChunkedArray, chosen: BoolArray, mark: str) -> FloatArray:
    text = pc.replace_substring_regex(
        cells.filter(pa.array(chosen)), f"[{_OTHER[mark]}]|{_GAP}", ""
    )
    text = pc.replace_substring_regex(pc.replace_substring(text, mark, "."), "[dD]", "e")
    values = np.full(len(cells), np.nan)
    values[chosen] = text.cast(pa.float64()).to_numpy()
    return values


def _matches(cells: pa.ChunkedArray, pattern: str) -> BoolArray:
    return np.array(pc.match_substring_regex(cells, pattern), dtype=bool)

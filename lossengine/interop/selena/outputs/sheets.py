"""The form of every output file: one header line after a %, then numbers between tabs."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lossengine.arrays import FloatArray

ABSENT = -1.0  # a type that a geounit lacks; a value that is not known is NaN

_ROWS_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class Sheet:
    """`values` has a column for each of `names`. The text columns stand `before` and `after`."""

    before: Mapping[str, Sequence[str]]
    names: Sequence[str]
    values: FloatArray
    decimals: int
    after: Mapping[str, Sequence[str]] | None = None

    def with_values(self, values: FloatArray, decimals: int) -> "Sheet":
        return replace(self, values=values, decimals=decimals)

    def write(self, path: Path) -> None:
        after = self.after or {}
        numbers = "\t".join([f"%.{self.decimals}f"] * len(self.names))
        with path.open("w", encoding="utf-8", newline="\n") as stream:
            stream.write("%" + "\t".join(map(word, (*self.before, *self.names, *after))) + "\n")
            for start in range(0, len(self.values), _ROWS_AT_ONCE):
                block = self.values[start : start + _ROWS_AT_ONCE].round(self.decimals) + 0.0
                for row, values in enumerate(block.tolist(), start):
                    cells = (
                        *(column[row] for column in self.before.values()),
                        (numbers % tuple(values)).replace("nan", "NaN"),
                        *(column[row] for column in after.values()),
                    )
                    stream.write("\t".join(cells) + "\n")


def word(name: str) -> str:
    """A user's name as one field, which a spreadsheet will not take for a formula."""
    return re.sub(r'[\s,;"%\x00-\x1f]|^[-+=@]', "_", name)


def texts(values: Iterable[float], decimals: int) -> list[str]:
    return ["NaN" if np.isnan(value) else f"{value:.{decimals}f}" for value in values]

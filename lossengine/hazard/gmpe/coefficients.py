"""Tables of coefficients with a row per measure, such as those under data/gmpe."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from lossengine.arrays import BoolArray, FloatArray
from lossengine.bundled import parameter_rows
from lossengine.hazard.gmpe.periods import interpolate
from lossengine.hazard.measures import period_s, spectral


class Coefficients:
    """Each column of a table as an attribute of shape (measures, 1, 1)."""

    period_s: FloatArray  # 0 for PGA, and for PGV and MMI, which have no period
    is_pgv: BoolArray
    is_mmi: BoolArray

    def __init__(self, columns: Mapping[str, FloatArray], measures: Sequence[str]) -> None:
        kinds = {
            "period_s": np.array([period_s(measure) or 0.0 for measure in measures]),
            "is_pgv": np.array(measures) == "pgv",
            "is_mmi": np.array(measures) == "mmi",
        }
        vars(self).update({k: np.reshape(v, (-1, 1, 1)) for k, v in {**columns, **kinds}.items()})

    def __getattr__(self, name: str) -> FloatArray:
        raise AttributeError(f"there is no coefficient '{name}'")


@dataclass(frozen=True, eq=False)
class CoefficientTable:
    """The measure of each row, and each coefficient's column."""

    measures: tuple[str, ...]
    columns: Mapping[str, FloatArray]

    def at(self, measures: Sequence[str]) -> Coefficients:
        """The coefficients of `measures`, interpolated linearly in ln T between rows."""
        rows = interpolate(np.column_stack(list(self.columns.values())), self.measures, measures)
        return Coefficients(dict(zip(self.columns, rows.T, strict=True)), measures)


@cache
def coefficient_table(name: str) -> CoefficientTable:
    """The table data/gmpe/`name`.csv, whose `period_s` is 0 for PGA and `PGV` for PGV."""
    rows = parameter_rows(f"gmpe/{name}.csv")
    return CoefficientTable(
        tuple(
            r["period_s"].lower() if r["period_s"].isalpha() else spectral(float(r["period_s"]))
            for r in rows
        ),
        {key: np.array([float(row[key]) for row in rows]) for key in rows[0] if key != "period_s"},
    )


def tabulated(name: str) -> tuple[str, ...]:
    """The measures that have a row in a built-in table."""
    return coefficient_table(name).measures


@lru_cache(maxsize=256)
def coefficients(name: str, measures: tuple[str, ...]) -> Coefficients:
    """A built-in table's coefficients for `measures`."""
    return coefficient_table(name).at(measures)

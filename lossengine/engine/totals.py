"""The results of all chunks, gathered in the user's order as they arrive."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.engine.chunks import Plan
from lossengine.engine.work import Part
from lossengine.scenario.buildings.assets import Stock, inverse

# A longer damage table keeps seven digits, which is all that the kernel's tables hold, and so takes
# half the memory and writing time. Money keeps every digit, to add up to the total.
_LONG_TABLE = 100_000


class Totals:
    """What is never filled in stays NaN: it belongs to a geounit that a map does not cover."""

    def __init__(self, stock: Stock, plan: Plan) -> None:
        packed, self._stock = plan.packed, stock
        self.place_of_line = _places(stock)
        self.by_line: dict[str, FloatArray] = {}
        self.by_geounit = np.empty((len(packed.quantities), len(stock.geounit_order)))
        self.by_type = np.zeros((len(packed.quantities), len(stock.types)), dtype=np.int64)
        levels = (len(plan.methods), len(packed.buildings))
        self.regional = np.zeros((*levels, len(packed.slots), len(plan.motions)), dtype=np.int64)
        self.spread: dict[str, FloatArray] = {}
        self.mean_shaking: dict[str, FloatArray] = {}
        self.hazard: dict[str, FloatArray] = {}  # `medians` and `curves`, as in a Record
        self.outside: dict[int, Counter[str]] = {}
        self.unsplit: set[int] = set()

    def add(self, part: Part) -> None:
        stock = self._stock
        positions = stock.geounit_order[part.geounits]
        places = self.place_of_line[
            stock.first[part.geounits.start] : stock.first[part.geounits.stop]
        ]
        for name, values in part.by_line.items():
            if name not in self.by_line:
                is_short = len(self.place_of_line) > _LONG_TABLE and name not in ("loss", "share")
                dtype = np.float32 if is_short else np.float64
                self.by_line[name] = np.full(len(self.place_of_line), np.nan, dtype)
            self.by_line[name][places] = values
        self.by_geounit[:, positions] = part.by_geounit
        if part.shaking is None or part.by_type is None or part.regional is None:
            return
        self.by_type += part.by_type
        self.regional += part.regional
        self._scatter(self.spread, part.spread or {}, positions)
        self._scatter(self.mean_shaking, part.shaking.means, positions)
        hazard = {"medians": part.shaking.medians, "curves": part.shaking.curves}
        self._scatter(self.hazard, {k: v for k, v in hazard.items() if v is not None}, positions)
        self.unsplit |= part.shaking.unsplit
        for gmpe, counts in part.shaking.outside.items():
            self.outside.setdefault(gmpe, Counter()).update(counts)

    def _scatter(
        self, whole: dict[str, FloatArray], part: Mapping[str, FloatArray], positions: IntArray
    ) -> None:
        for name, values in part.items():
            if name not in whole:
                whole[name] = np.full((*values.shape[:-1], self.by_geounit.shape[1]), np.nan)
            whole[name][..., positions] = values


def _places(stock: Stock) -> IntArray:
    """Each line's row in the damage table, which keeps the order of the user's exposure."""
    if stock.row is None:
        return stock.row_order
    return inverse(np.argsort(stock.row_order[stock.row], kind="stable"))

"""Nonlinear time histories, as the linear oscillator that stands for their median."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field

from lossengine.arrays import FloatArray
from lossengine.buildings.types import Loops, Structure
from lossengine.demand.spectra import displacement_m
from lossengine.response.method import Method, Oscillator
from lossengine.threads import in_threads

if TYPE_CHECKING:  # the time histories load only in a run that uses them
    from lossengine.dynamics.records import RecordSet


@dataclass(frozen=True)
class Dynamic(Method):
    title = "Nonlinear time histories (incremental dynamic analysis)"
    is_static = False

    hysteresis: Loops = "pinching"
    records: "RecordSet | None" = field(default=None, metadata={"written": Any})
    seed: Annotated[int, Field(ge=0)] = 1
    known_periods_s: tuple[float, ...] = field(default=(), metadata={"written": None})

    def oscillator(self, structure: Structure, trial_m: FloatArray, variant: int) -> Oscillator:
        from lossengine.dynamics.equivalent import equivalent

        loops = structure.loops(self.hysteresis)
        table = equivalent(structure, loops, self._records, self.known_periods_s)
        reduction = displacement_m(table.limit_g, table.period_s) / table.levels_m
        period_s, reduction = (
            np.exp(np.interp(np.log(trial_m), np.log(table.levels_m), np.log(values)))
            for values in (table.period_s, reduction)
        )
        return Oscillator(period_s, reduction, reduction)

    def through(self, periods_s: tuple[float, ...]) -> Self:
        return replace(self, known_periods_s=periods_s)

    def prepare(self, structures: Sequence[Structure], threads: int) -> None:
        from lossengine.dynamics.equivalent import ln_spectra

        ln_spectra(self._records, self.known_periods_s)
        in_threads(lambda each: self.oscillator(each, np.ones(1), 0), structures, threads)

    def assumption(self) -> str:
        from lossengine.dynamics.simulation import title

        return (
            f"The dynamic method takes the median of time histories under "
            f"{self.records.title if self.records else title(self.seed)}, with {self.hysteresis} "
            "hysteresis where a type states none. Their scatter is left to the fragility betas, "
            "so that it does not count twice."
        )

    @property
    def _records(self) -> "RecordSet | int":
        return self.records or self.seed

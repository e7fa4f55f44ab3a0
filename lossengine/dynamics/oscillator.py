"""A building as a nonlinear oscillator: its response to records, scaled or as they are."""

import math

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.types import Loops, Structure
from lossengine.dynamics import stepping
from lossengine.dynamics.hysteresis import spring_of
from lossengine.dynamics.records import Record
from lossengine.errors import InputError

STEPS_PER_PERIOD = 25  # at the least; the period is then short by 0.26 % at most
_NO_HISTORY = np.zeros((0, 2))
_ELASTIC_SCALE = 1e-9
_GREATEST_SCALE = 1e6  # over the scale at yield


class NonlinearOscillator:
    """Damping is proportional to mass, at the structure's ratio and initial period.

    Past `collapse_m` the spring fails, and only damping holds the mass from then on.
    """

    def __init__(self, structure: Structure, loops: Loops, collapse_m: float = math.inf) -> None:
        self.spring, self.collapse_m = spring_of(structure.capacity, loops), collapse_m
        self.period_s = structure.capacity.period_s
        self.viscosity = 4 * math.pi * structure.damping_pct / 100 / self.period_s
        stiffest = (np.diff(self.spring.y) / np.diff(self.spring.x)).max()
        self._longest_step_s = 2 * math.pi / math.sqrt(stiffest) / STEPS_PER_PERIOD

    def peak_m(
        self, record: Record, scale: float = 1.0, history: FloatArray = _NO_HISTORY
    ) -> float:
        """The greatest displacement, which passes `collapse_m` if the building collapses."""
        substeps = math.ceil(record.step_s / self._longest_step_s)
        ground = record.acceleration_g, float(record.step_s), substeps, float(scale)
        peak_m = stepping.peak_m(self.spring[:], self.viscosity, *ground, self.collapse_m, history)
        if math.isnan(peak_m):
            raise self._failure(record, f"does not converge at a scale of {scale:.3g}")
        return peak_m

    def history(self, record: Record, scale: float = 1.0) -> FloatArray:
        """Displacement in m and spring force in g at each sample."""
        history = np.zeros((len(record.acceleration_g), 2))
        self.peak_m(record, scale, history)
        return history

    def scales_reaching(self, record: Record, levels_m: FloatArray, ratio: float) -> FloatArray:
        """The least scale of the record that brings each of the displacements.

        This is incremental dynamic analysis (Vamvatsikos and Cornell, 2002). The scale grows by
        `ratio` from first yield on, with straight lines between the logarithms.
        """
        yield_m, elastic_m = self.spring.x[1], self.peak_m(record, _ELASTIC_SCALE)
        if not elastic_m > 0:
            raise self._failure(record, "does not move the building")
        scales, peaks_m = (
            [_ELASTIC_SCALE, _ELASTIC_SCALE * yield_m / elastic_m],
            [elastic_m, yield_m],
        )
        while peaks_m[-1] < levels_m.max():
            if scales[-1] > _GREATEST_SCALE * scales[1]:
                raise self._failure(record, f"never reaches {levels_m.max():.3g} m")
            scales.append(ratio * scales[-1])
            peaks_m.append(self.peak_m(record, scales[-1]))
        ln_scale, ln_peak, ln_level = np.log(scales), np.log(peaks_m), np.log(levels_m)
        after = np.searchsorted(np.maximum.accumulate(ln_peak), ln_level).clip(1, len(scales) - 1)
        along = (ln_level - ln_peak[after - 1]) / (ln_peak[after] - ln_peak[after - 1])
        return np.exp(ln_scale[after - 1] + along * (ln_scale[after] - ln_scale[after - 1]))

    def _failure(self, record: Record, what: str) -> InputError:
        return InputError(
            f"the time history of '{record.name}' {what}, on a building with a period of "
            f"{self.period_s:.3g} s. It cannot count as safe: check the record and the curve."
        )

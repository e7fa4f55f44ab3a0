"""Records of ground acceleration, and their 5 %-damped spectra."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.constants import GRAVITY_M_S2
from lossengine.hazard.measures import period_s

_DAMPING = 0.05


@dataclass(frozen=True, eq=False)
class Record:
    """One horizontal component, sampled every `step_s`."""

    name: str
    acceleration_g: FloatArray
    step_s: float

    def spectrum_g(self, periods_s: Sequence[float] | FloatArray) -> FloatArray:
        """Pseudo-acceleration at each period, where a period of 0 gives the PGA."""
        from lossengine.dynamics.stepping import spectrum_m

        periods = np.asarray(periods_s, dtype=float)
        omega = 2 * np.pi / periods[periods > 0]
        peaks_m = np.zeros(len(omega))
        steps = _exact_steps(omega, self.step_s)
        spectrum_m(self.acceleration_g, steps, peaks_m, np.zeros((2, len(omega))))
        found = np.full(len(periods), np.abs(self.acceleration_g).max())
        found[periods > 0] = peaks_m * omega**2 / GRAVITY_M_S2
        return found


@dataclass(frozen=True, eq=False)
class RecordSet:
    """Records that are analysed together. `title` says which, for the results."""

    title: str
    records: tuple[Record, ...]

    @cached_property
    def checksum(self) -> str:
        digest = hashlib.sha256()
        for record in self.records:
            digest.update(np.array([record.step_s, len(record.acceleration_g)]).tobytes())
            digest.update(record.acceleration_g.tobytes())
        return digest.hexdigest()

    def intensities_g(self, measures: Iterable[str]) -> FloatArray:
        """PGA or Sa, as (record, measure)."""
        periods_s = [period_s(measure) or 0.0 for measure in measures]
        return np.array([record.spectrum_g(periods_s) for record in self.records])


def _exact_steps(omega: FloatArray, dt: float) -> FloatArray:
    """The exact step of a linear oscillator under a ramp (Nigam and Jennings, 1969)."""
    decay, damped = _DAMPING * omega, omega * np.sqrt(1 - _DAMPING**2)
    fade = np.exp(-decay * dt)
    sin, cos = fade * np.sin(damped * dt) / damped, fade * np.cos(damped * dt)
    free = np.array([[cos + decay * sin, sin], [-(omega**2) * sin, cos - decay * sin]])
    forced = []
    for now, then in ((1.0, 0.0), (0.0, 1.0)):
        # Under a ramp the oscillator can follow the ground; the rest of its motion dies away.
        velocity = -GRAVITY_M_S2 * (then - now) / dt / omega**2
        start = -(GRAVITY_M_S2 * now + 2 * decay * velocity) / omega**2
        end = np.array([start + velocity * dt, velocity])
        forced.append(end - free[:, 0] * start - free[:, 1] * velocity)
    return np.concatenate([free, np.stack(forced, axis=1)], axis=1).reshape(8, -1)

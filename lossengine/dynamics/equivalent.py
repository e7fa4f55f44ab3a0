"""Incremental dynamic analyses, condensed to one spectral ordinate for each displacement.

Every record is scaled until it brings a displacement. The *effective period* is where the spectra
of the scaled records then agree best, and the *limit* is their median there. Shaking whose spectrum
passes through that limit brings the displacement in half of all records.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.types import Loops, Structure
from lossengine.demand.ordinates import MODEL_PERIODS_S, PGA_PERIOD_S
from lossengine.demand.spectra import period_s
from lossengine.dynamics.cache import cached
from lossengine.dynamics.records import RecordSet

Records = RecordSet | int  # the user's, or the seed of the simulated ones

_PERIODS_S = np.union1d(np.geomspace(PGA_PERIOD_S, 15.0, 200), MODEL_PERIODS_S)
_LEVELS, _SCALE_RATIO = 24, 1.25
_LEAST_DUCTILITY = 100.0  # of the last level, which is also four times the curve's last point
_PERIOD_SPREAD = 0.7  # of ln T about its expected place, which decides where the records cannot
_LEAST_SCATTER = 0.01


@dataclass(frozen=True, eq=False)
class Equivalent:
    """`scatter` is the log deviation of the records' ordinates about each limit."""

    levels_m: FloatArray
    period_s: FloatArray
    limit_g: FloatArray
    scatter: FloatArray


def record_set(records: Records) -> RecordSet:
    from lossengine.dynamics.simulation import simulated_records

    return records if isinstance(records, RecordSet) else simulated_records(records)


@lru_cache(maxsize=2048)
def equivalent(
    structure: Structure, loops: Loops, records: Records, known_s: tuple[float, ...]
) -> Equivalent:
    """With `known_s`, each record's spectrum is drawn through those periods alone, as a map's is.

    The limits then allow for what real spectra do between and beyond them.
    """
    capacity, levels_m = structure.capacity, _levels_m(structure)
    ln_scale = np.log(scales_at_levels(structure, loops, records))
    ln_sa, ln_periods = ln_spectra(records, known_s), np.log(_PERIODS_S)
    scale, shape = ln_scale - ln_scale.mean(axis=0), ln_sa - ln_sa.mean(axis=0)
    variance = scale.var(axis=0)[:, None] + shape.var(axis=0)
    variance += 2 * np.einsum("rl,rp->lp", scale, shape) / len(scale)

    # A mean over the periods by their likelihood, since the single best one is noisy.
    secant_s = period_s(levels_m, capacity.acceleration_g(levels_m))
    expected = np.log(capacity.period_s * secant_s)[:, None] / 2
    score = -(len(scale) - 1) / 2 * np.log(variance + _LEAST_SCATTER**2)
    score -= ((ln_periods - expected) / _PERIOD_SPREAD) ** 2 / 2
    weight = np.exp(score - score.max(axis=1, keepdims=True))
    ln_effective = (weight * ln_periods).sum(axis=1) / weight.sum(axis=1)

    ln_limit = ln_scale + np.array([np.interp(ln_effective, ln_periods, row) for row in ln_sa])
    return Equivalent(
        levels_m, np.exp(ln_effective), np.exp(ln_limit.mean(axis=0)), ln_limit.std(axis=0)
    )


def scales_at_levels(structure: Structure, loops: Loops, records: Records) -> FloatArray:
    """The scale at which each record (rows) brings each level."""

    def analyse() -> FloatArray:
        from lossengine.dynamics.oscillator import NonlinearOscillator

        oscillator, levels_m = NonlinearOscillator(structure, loops), _levels_m(structure)
        each = record_set(records).records
        return np.array([oscillator.scales_reaching(one, levels_m, _SCALE_RATIO) for one in each])

    return cached((structure.capacity, structure.damping_pct, loops, _key(records)), analyse)


@lru_cache(maxsize=16)
def ln_spectra(records: Records, known_s: tuple[float, ...]) -> FloatArray:
    """Each record's spectrum. It is flat below the known periods, and falls as 1/T above."""

    def compute() -> FloatArray:
        periods_s = np.append(0.0, _PERIODS_S[1:])
        return np.log([one.spectrum_g(periods_s) for one in record_set(records).records])

    ln_sa, ln_periods = cached(("spectra", _key(records)), compute), np.log(_PERIODS_S)
    if not known_s:
        return ln_sa
    ln_known = np.log(np.maximum(known_s, PGA_PERIOD_S))
    drawn = [np.interp(ln_periods, ln_known, np.interp(ln_known, ln_periods, row)) for row in ln_sa]
    return np.array(drawn) - np.maximum(ln_periods - ln_known[-1], 0.0)


def _levels_m(structure: Structure) -> FloatArray:
    curve = structure.capacity
    return np.geomspace(curve.dy_m, max(_LEAST_DUCTILITY * curve.dy_m, 4 * curve.du_m), _LEVELS)


def _key(records: Records) -> str | int:
    return records.checksum if isinstance(records, RecordSet) else records

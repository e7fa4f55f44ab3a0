"""The built-in records: windowed noise, shaped until it has a spectrum that a real record might.

Each target is the median of Boore et al. (2014) for a crustal earthquake, plus residuals that are
correlated between periods as real ones are (Jayaram, Lin and Baker, 2011). The noise has the
window of Boore's (2003) stochastic method, and is shaped as in Gasparini and Vanmarcke (1976).
"""

import math
from functools import lru_cache

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.dynamics.records import Record, RecordSet
from lossengine.hazard import gmpe
from lossengine.hazard.fields.correlation import measure_correlation
from lossengine.hazard.measures import spectral

COUNT = 100
# The earthquakes that do most of the damage in crustal regions: a judgement.
MAGNITUDES, DISTANCES_KM, VS30 = (5.5, 7.5), (5.0, 40.0), (250.0, 750.0)

_STEP_S = 0.01
_PERIODS_S = np.geomspace(0.03, 10.0, 40).round(4)
_SHAPINGS = 6
_QUIET_S = 3.0  # before and after the window, for the long periods that shaping spreads out
_PEAK_AT, _ENDS_AT = 0.2, 0.05  # the window peaks at 0.2 of its length and ends at 0.05 of its peak
_DURATION_SIGMA = 0.4748


@lru_cache(maxsize=4)
def simulated_records(seed: int) -> RecordSet:
    """The same records for the same seed."""
    random = np.random.default_rng(seed)
    shares = [(random.permutation(COUNT) + 0.5) / COUNT for _ in range(3)]
    magnitude = np.interp(shares[0], (0, 1), MAGNITUDES)
    rjb, vs30 = (
        np.exp(np.interp(share, (0, 1), np.log(limits)))
        for share, limits in zip(shares[1:], (DISTANCES_KM, VS30), strict=True)
    )
    targets_g = target_spectra_g(magnitude, rjb, vs30, random)
    scatter = _DURATION_SIGMA * random.standard_normal(COUNT).clip(-2, 2)
    durations_s = significant_duration_s(magnitude, rjb, vs30) * np.exp(scatter)
    records = (
        _shaped(f"simulated record {number}", target_g, duration_s, random)
        for number, (target_g, duration_s) in enumerate(zip(targets_g, durations_s, strict=True), 1)
    )
    return RecordSet(title(seed), tuple(records))


def title(seed: int) -> str:
    return f"{COUNT} simulated records of Mw {MAGNITUDES[0]} to {MAGNITUDES[1]} (seed {seed})"


def target_spectra_g(
    magnitude: FloatArray, rjb: FloatArray, vs30: FloatArray, random: np.random.Generator
) -> FloatArray:
    """As (record, period). The residuals come in opposite pairs, so that their mean is zero."""
    measures = [spectral(period) for period in _PERIODS_S]
    inputs = {"mag": magnitude, "rjb": rjb, "vs30": vs30}
    ln_median, sigma, *_ = gmpe.predict(gmpe.get_model("boore_2014"), inputs, measures)
    variances, vectors = np.linalg.eigh(measure_correlation(measures))
    root = vectors * np.sqrt(variances.clip(0)) @ vectors.T
    residuals = root @ random.standard_normal((len(measures), len(magnitude) // 2))
    return np.exp(ln_median + sigma * np.hstack([residuals, -residuals])).T


def significant_duration_s(magnitude: FloatArray, km: FloatArray, vs30: FloatArray) -> FloatArray:
    """From 5 to 95 % of the Arias intensity (Bommer, Stafford and Alarcón, 2009), at Ztor 0."""
    spreading = (1.5686 - 0.1953 * magnitude) * np.log(np.hypot(km, 2.5))
    return np.exp(-2.2393 + 0.9368 * magnitude + spreading - 0.3478 * np.log(vs30))


def _shaped(
    name: str, target_g: FloatArray, duration_s: float, random: np.random.Generator
) -> Record:
    window_s = 2 * duration_s  # the significant duration is about half of this window
    time_s = np.arange(-_QUIET_S, window_s + _QUIET_S, _STEP_S)
    share = np.maximum(time_s, 0) / window_s / _PEAK_AT
    power = -_PEAK_AT * math.log(_ENDS_AT) / (1 + _PEAK_AT * (math.log(_PEAK_AT) - 1))
    window = (share * np.exp(1 - share)) ** power
    taper = np.minimum(np.minimum(time_s - time_s[0], time_s[-1] - time_s) / _QUIET_S * 2, 1.0)

    size = 2 ** math.ceil(math.log2(1.5 * len(time_s)))
    noise = np.fft.rfft(window * random.standard_normal(len(time_s)), size)
    period_s = 1 / np.maximum(np.fft.rfftfreq(size, _STEP_S), 1e-6)
    band = np.minimum(np.minimum(period_s / _PERIODS_S[0], _PERIODS_S[-1] / period_s), 1.0) ** 4
    ln_gain = np.log(target_g * _PERIODS_S)
    for _ in range(_SHAPINGS):
        gain = band * np.exp(np.interp(np.log(period_s), np.log(_PERIODS_S), ln_gain))
        record = Record(name, taper * np.fft.irfft(gain * noise)[: len(time_s)], _STEP_S)
        ln_gain += np.log(target_g / record.spectrum_g(_PERIODS_S))
    return record

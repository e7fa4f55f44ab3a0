"""Cloud analysis and incremental dynamic analysis, of one building or of many."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import BoolArray, FloatArray
from lossengine.buildings.fragility import Fragility
from lossengine.buildings.types import Structure
from lossengine.derivation.fit import lognormal_fit
from lossengine.dynamics.records import RecordSet
from lossengine.errors import InputError
from lossengine.threads import in_threads

_MOST_PAIRS = 3000  # of a building and a record; each building of a population gets some records
_SCALE_RATIO = 1.1
_CURVE_LEVELS = 40
# As in ESRM20: a displacement past 1.5 times that of collapse counts only as being so large, and
# one under a tenth of yield is left out of the regression.
_CENSORED_AT, _LEAST_DUCTILITY = 1.5, 0.1
_FEWEST_POINTS, _LEAST_SLOPE = 5, 0.1


@dataclass(frozen=True)
class Specimen:
    """One building. It collapses at the end of its curve, or at its last threshold if later."""

    structure: Structure
    thresholds_m: tuple[float, ...]

    @property
    def collapse_m(self) -> float:
        return max(self.structure.capacity.du_m, self.thresholds_m[-1])


@dataclass(frozen=True, eq=False)
class Cloud:
    """A point for each time history. One that is censored stands at the limit that it passed."""

    fragility: Fragility
    intensity_g: FloatArray
    peak_m: FloatArray
    has_collapsed: BoolArray


@dataclass(frozen=True, eq=False)
class Incremental:
    """The intensity at which each pair of a building and a record (rows) reaches each level.

    `capacities_g` are at the building's own thresholds, and `curves_g` at the shared `levels_m`.
    """

    fragility: Fragility
    capacities_g: FloatArray
    levels_m: FloatArray
    curves_g: FloatArray


def cloud(
    specimens: Sequence[Specimen], records: RecordSet, measure: str, scales: Sequence[float]
) -> Cloud:
    """A straight line through ln displacement against ln intensity (Jalayer and Cornell, 2009)."""
    from lossengine.dynamics.oscillator import NonlinearOscillator

    def analyse(pair: tuple[Specimen, list[int]]) -> list[float]:
        one, chosen = pair
        building = NonlinearOscillator(
            one.structure, one.structure.loops("pinching"), one.collapse_m
        )
        return [building.peak_m(records.records[r], scale) for r in chosen for scale in scales]

    pairs = _paired(specimens, records)
    peak_m = np.ravel(in_threads(analyse, pairs))
    chosen = np.ravel([numbers for _, numbers in pairs])
    intensity_g = np.outer(records.intensities_g([measure])[chosen], scales).ravel()
    own = [(s.structure.capacity.dy_m, s.collapse_m, *s.thresholds_m) for s in specimens]
    yield_m, collapse_m, *thresholds_m = np.repeat(own, len(peak_m) // len(own), axis=0).T

    kept, is_censored = peak_m >= _LEAST_DUCTILITY * yield_m, peak_m > _CENSORED_AT * collapse_m
    peak_m, has_collapsed = np.minimum(peak_m, _CENSORED_AT * collapse_m), peak_m > collapse_m
    medians, betas = [], []
    for threshold_m in thresholds_m:
        ln_g, ln_ratio = np.log(intensity_g[kept]), np.log(peak_m / threshold_m)[kept]
        intercept, slope, sigma = censored_line(ln_g, ln_ratio, is_censored[kept])
        medians.append(math.exp(-intercept / slope))
        betas.append(sigma / slope)
    fragility = Fragility(measure, tuple(np.maximum.accumulate(medians).tolist()), tuple(betas))
    return Cloud(fragility, intensity_g[kept], peak_m[kept], has_collapsed[kept])


def censored_line(x: FloatArray, y: FloatArray, is_more: BoolArray) -> tuple[float, float, float]:
    """The most likely intercept, slope and sigma, where some values are only known to pass `y`."""
    from scipy import optimize, special

    if (count := np.count_nonzero(~is_more)) < _FEWEST_POINTS or np.ptp(x) < 0.1:
        raise InputError(
            f"a cloud needs {_FEWEST_POINTS} records of differing strength that move the building "
            f"without collapse, and {count} do. Add records or scales, or use analysis = 'ida'."
        )
    terms = np.column_stack([np.ones_like(x), x, -y])

    def misfit(over_sigma: FloatArray) -> tuple[float, FloatArray]:
        """The negative log-likelihood, in the parameters that make it convex (Olsen, 1978)."""
        z = terms @ over_sigma
        ln_chance = np.where(is_more, special.log_ndtr(z), -(z**2) / 2)
        pull = np.where(is_more, np.exp(-(z**2) / 2 - ln_chance) / math.sqrt(2 * math.pi), -z)
        gradient = pull @ terms + [0, 0, count / over_sigma[2]]
        return -(ln_chance.sum() + count * math.log(over_sigma[2])) / len(x), -gradient / len(x)

    start = np.append(np.polyfit(x, y, 1)[::-1], 1.0) / max(y.std(), 0.1)
    bounds = [(None, None), (None, None), (1e-3, 1e3)]
    found = optimize.minimize(misfit, start, jac=True, bounds=bounds, tol=1e-11)
    intercept, slope, sigma = np.append(found.x[:2], 1.0) / found.x[2]
    if not (found.success or np.abs(found.jac).max() < 1e-4) or slope < _LEAST_SLOPE:
        raise InputError(
            "the cloud's regression does not converge on a rising line. Choose a measure nearer "
            "the building's period, or use analysis = 'ida'."
        )
    return float(intercept), float(slope), float(sigma)


def incremental(
    specimens: Sequence[Specimen], records: RecordSet, measure: str, central: Specimen
) -> Incremental:
    """Each record is scaled until it brings each threshold (Vamvatsikos and Cornell, 2002)."""
    from lossengine.dynamics.oscillator import NonlinearOscillator

    first_m = min(central.structure.capacity.dy_m, central.thresholds_m[0]) / 2
    levels_m = np.geomspace(first_m, central.collapse_m, _CURVE_LEVELS)

    def analyse(pair: tuple[Specimen, list[int]]) -> list[FloatArray]:
        one, chosen = pair
        building = NonlinearOscillator(one.structure, one.structure.loops("pinching"))
        wanted_m = np.append(np.minimum(levels_m, one.collapse_m), one.thresholds_m)
        return [
            building.scales_reaching(records.records[r], wanted_m, _SCALE_RATIO) for r in chosen
        ]

    pairs = _paired(specimens, records)
    chosen = np.ravel([numbers for _, numbers in pairs])
    reached_g = (
        np.concatenate(in_threads(analyse, pairs)) * records.intensities_g([measure])[chosen]
    )
    curves_g, capacities_g = np.split(reached_g, [len(levels_m)], axis=1)
    return Incremental(lognormal_fit(measure, capacities_g), capacities_g, levels_m, curves_g)


def _paired(specimens: Sequence[Specimen], records: RecordSet) -> list[tuple[Specimen, list[int]]]:
    """Each building with the numbers of its records, which go round so that all serve alike."""
    total = len(records.records)
    each = min(total, math.ceil(_MOST_PAIRS / len(specimens)))
    return [
        (one, [number % total for number in range(place * each, (place + 1) * each)])
        for place, one in enumerate(specimens)
    ]

"""Changes to any model's median and sigmas, as hazard studies make them for a region."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError
from lossengine.hazard.gmpe.base import Inputs, Prediction
from lossengine.hazard.gmpe.periods import at_any_period
from lossengine.hazard.gmpe.terms import from_components


def _parts(found: Prediction) -> tuple[FloatArray, FloatArray]:
    if found.tau is None or found.phi is None:
        raise InputError("the model gives only a total sigma. Split it first, with phi_over_tau.")
    return found.tau, found.phi


def _widened(sigma: FloatArray, by: FloatArray) -> FloatArray:
    variance = sigma**2 + by * np.abs(by)
    if (variance < 0).any():
        raise InputError("a modifier takes more from a sigma than it has. Take less.")
    return np.sqrt(variance)


def _with_sigma(found: Prediction, sigma: FloatArray) -> Prediction:
    """Tau and phi keep their shares, since the sampled fields are drawn from them."""
    parts = (part * sigma / found.sigma for part in found[2:] if part is not None)
    return Prediction(found.ln_median, sigma + 0.0 * found.sigma, *parts)


def _split(found: Prediction, ratio: FloatArray) -> Prediction:
    tau = found.sigma / np.sqrt(1.0 + ratio**2)
    return Prediction(found.ln_median, found.sigma, tau, ratio * tau)


def _one_event(found: Prediction, epsilon: FloatArray) -> Prediction:
    tau, phi = _parts(found)
    return from_components(found.ln_median + epsilon * tau, 0.0 * tau, phi)


MODIFIERS: dict[str, Callable[[Prediction, FloatArray], Prediction]] = {
    "scale_median": lambda p, factor: p._replace(ln_median=p.ln_median + np.log(factor)),
    "add_to_ln_median": lambda p, term: p._replace(ln_median=p.ln_median + term),
    "scale_sigma": lambda p, factor: _with_sigma(p, p.sigma * factor),
    "sigma": _with_sigma,
    "add_to_sigma": lambda p, by: _with_sigma(p, _widened(p.sigma, by)),
    "add_to_tau": lambda p, by: from_components(
        p.ln_median, _widened(_parts(p)[0], by), _parts(p)[1]
    ),
    "add_to_phi": lambda p, by: from_components(
        p.ln_median, _parts(p)[0], _widened(_parts(p)[1], by)
    ),
    "phi_over_tau": _split,
    "tau_epsilon": _one_event,
}
POSITIVE = ("scale_median", "scale_sigma", "sigma", "phi_over_tau")


@dataclass(frozen=True)
class Modified:
    """An equation with `MODIFIERS` applied in turn. Each has a number, or one for each measure."""

    equation: Callable[[Inputs], Prediction]
    changes: Mapping[str, float | Mapping[str, float]]

    def __call__(self, x: Inputs) -> Prediction:
        found = self.equation(x)
        for name, given in self.changes.items():
            amount: FloatArray = np.asarray(given)
            if isinstance(given, Mapping):
                amount = at_any_period(list(given.values()), list(given), x.measures)
            found = MODIFIERS[name](found, amount)
        return found

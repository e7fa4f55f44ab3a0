"""The models' own error: how far reported deaths and costs have been from computed ones."""

import math
from dataclasses import dataclass, replace
from functools import cache
from statistics import NormalDist

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.bundled import parameter_rows

_NODES = 200
_HINDCASTS = {
    "esrm20": "ESRM20's classes",
    "hazus": "Hazus's types",
    "starter": "a guessed inventory",
}
_CATALOGUE = {
    "catalogue": "cross-validated on {events} earthquakes of 1960 to 2007",
    "catalogue-shakemap": "of PAGER's rates on the {events} earthquakes that they were fitted to",
}


@dataclass(frozen=True, eq=False)
class ModelError:
    """ln(reported + offset) - ln(computed + offset) is normal, or as `by_size` says.

    `by_size` has a row for each of some estimates: the estimate, then equally likely errors. Such
    an error leaves the computed value as the central one.
    """

    basis: str
    bias: float = 0.0
    sigma: float = 0.0
    offset: float = 0.0
    by_size: FloatArray | None = None
    bias_se: float = 0.0  # the standard error of a bias that was fitted
    events: int = 0  # that it was fitted to

    @property
    def is_biased(self) -> bool:
        """Whether the fitted mean is more than twice its standard error."""
        return abs(self.bias) > 2 * self.bias_se

    def centred(self) -> "ModelError":
        """The error as one that only widens a range. Its bias then counts as scatter."""
        return replace(self, bias=0.0, sigma=math.hypot(self.sigma, self.bias))

    def errors(self, estimate: float) -> FloatArray:
        """Equally likely errors of a computed value."""
        if self.by_size is None:
            return self.bias + self.sigma * _normal_nodes()
        sizes, here = np.log(self.by_size[:, 0] + self.offset), np.log(estimate + self.offset)
        return np.array([np.interp(here, sizes, column) for column in self.by_size[:, 1:].T])


def error_names(quantity: str) -> list[str]:
    """The measured errors of `deaths` or of `loss`."""
    rows = parameter_rows("ranges/hindcasts.csv")
    names = [row["name"] for row in rows if row["quantity"] == quantity]
    return names + list(_CATALOGUE if quantity == "deaths" else ())


@cache
def measured_error(name: str, quantity: str) -> ModelError:
    if name in _CATALOGUE:
        rows = [row for row in parameter_rows("ranges/catalogue.csv") if row["name"] == name]
        by_size = np.array([[row["estimate"], *row["errors"].split()] for row in rows], dtype=float)
        origin = _CATALOGUE[name].format(events=f"{int(rows[0]['events']):,}")
        return ModelError(f"Includes the error {origin}.", offset=0.5, by_size=by_size)
    (row,) = (
        r
        for r in parameter_rows("ranges/hindcasts.csv")
        if (r["name"], r["quantity"]) == (name, quantity)
    )
    basis = (
        f"Includes the error measured with {_HINDCASTS[name.partition('-')[0]]} on {row['events']} "
        "earthquakes in Europe and Türkiye."
    )
    numbers = {key: float(row[key]) for key in ("bias", "sigma", "offset", "bias_se")}
    return ModelError(basis, events=int(row["events"]), by_size=None, **numbers)


@cache
def _normal_nodes() -> FloatArray:
    return np.array([NormalDist().inv_cdf((n + 0.5) / _NODES) for n in range(_NODES)])

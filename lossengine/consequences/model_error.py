"""The models' own error: how far reported deaths and costs have been from computed ones."""

import math
from dataclasses import dataclass, replace
from functools import cache
from statistics import NormalDist

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.bundled import parameter_rows

NARROWS_BETWEEN = (0.01, 20_000.0)  # the estimates between which a sigma may narrow
_NODES = 200
_HINDCASTS = {
    "esrm20": "ESRM20's classes",
    "hazus": "Hazus's types",
    "starter": "a guessed inventory",
}
_WORLD = {"world": "from the earthquake alone", "world-shakemap": "from a ShakeMap"}
_CATALOGUE = {  # those of the first estimates of version 1.1.0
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
    narrowing: float = 0.0  # the power of the estimate by which sigma is divided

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
            sigma = self.sigma / float(np.clip(estimate, *NARROWS_BETWEEN)) ** self.narrowing
            return self.bias + sigma * _normal_nodes()
        sizes, here = np.log(self.by_size[:, 0] + self.offset), np.log(estimate + self.offset)
        return np.array([np.interp(here, sizes, column) for column in self.by_size[:, 1:].T])


def error_names(quantity: str) -> list[str]:
    """The measured errors of `deaths`, `injured` or `loss`."""
    rows = parameter_rows("ranges/hindcasts.csv")
    names = [row["name"] for row in rows if row["quantity"] == quantity]
    return names + {"deaths": [*_WORLD, *_CATALOGUE], "injured": [*_WORLD]}.get(quantity, [])


@cache
def surveyed_error(name: str) -> ModelError:
    """That of the heavily damaged buildings. Its scatter is about zero, so it holds any bias."""
    row = _row("surveys", name, "heavily_damaged_buildings")
    basis = (
        f"Includes the error of the heavy damage that {_HINDCASTS[name.partition('-')[0]]} gave in "
        f"{row['events']} surveys."
    )
    return ModelError(basis, sigma=float(row["sigma"]))


@cache
def measured_error(name: str, quantity: str) -> ModelError:
    """The error of this name, for one of the quantities that `error_names` gives it for."""
    if name in _WORLD:
        row = _row("world", name, quantity)
        basis = (
            f"It is as wide as the error of estimates {_WORLD[name]} on {int(row['events']):,} "
            "earthquakes of 1960 to 2007. The buildings and the ground of the towns are not known."
        )
        return ModelError(basis, sigma=float(row["sigma"]), narrowing=float(row["narrowing"]))
    if name in _CATALOGUE:
        rows = [row for row in parameter_rows("ranges/catalogue.csv") if row["name"] == name]
        by_size = np.array([[row["estimate"], *row["errors"].split()] for row in rows], dtype=float)
        origin = _CATALOGUE[name].format(events=f"{int(rows[0]['events']):,}")
        return ModelError(f"Includes the error {origin}.", offset=0.5, by_size=by_size)
    row = _row("hindcasts", name, quantity)
    basis = (
        f"Includes the error measured with {_HINDCASTS[name.partition('-')[0]]} on {row['events']} "
        "earthquakes in Europe and Türkiye."
    )
    bias, sigma, offset, se = (float(row[key]) for key in ("bias", "sigma", "offset", "bias_se"))
    return ModelError(basis, bias, sigma, offset, bias_se=se, events=int(row["events"]))


def _row(table: str, name: str, quantity: str) -> dict[str, str]:
    rows = parameter_rows(f"ranges/{table}.csv")
    return next(row for row in rows if (row["name"], row["quantity"]) == (name, quantity))


@cache
def _normal_nodes() -> FloatArray:
    return np.array([NormalDist().inv_cdf((n + 0.5) / _NODES) for n in range(_NODES)])

"""How each quantity is summed and reported."""

from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.fragility import OTHER_COMPONENTS
from lossengine.consequences import ground_failure, repair
from lossengine.consequences.registry import CONSEQUENCES
from lossengine.consequences.terms import Outcome
from lossengine.constants import TIME_WORDS, TIMES

# The weight of every mean: area, else value, else buildings.
SIZE = "size"
# The part of it that has damage states, in a run where some types have none.
SIZE_WITH_STATES = "size_with_states"
# The amounts that are split by damage state, and the names of their parts.
BY_STATE = {"buildings": "buildings_{}", "area_m2": "area_{}_m2"}
# The buildings of EMS-98 grade 3 or worse.
HEAVILY_DAMAGED = "heavily_damaged_buildings"
# What is at stake. These do not depend on the shaking.
EXPOSED = ("area_m2", "buildings", "value", "contents_value")
# Those with percentiles in every geounit.
WITH_PERCENTILES = ("mdr", "loss", *(f"deaths_{time}" for time in TIMES))
# Those that the region has for each branch and field.
OUTCOMES = repair.OUTCOMES | {
    name: outcome for each in CONSEQUENCES.values() for name, outcome in each.outcomes.items()
}
OUTCOMES |= ground_failure.OUTCOMES
OUTCOMES |= {HEAVILY_DAMAGED: Outcome("Heavily damaged buildings", "buildings")}
OUTCOMES |= {
    f"patients_{time}": Outcome(f"People who need a hospital bed {when}", "people")
    for time, when in TIME_WORDS.items()
}
OUTCOMES |= {"lifeline_loss": Outcome("Lifeline loss", "money")}


def state_columns(states: Iterable[str]) -> tuple[str, ...]:
    """The results that go by damage state."""
    return tuple(f.format(s) for f in ("p_{}", *BY_STATE.values()) for s in ("none", *states))


def count_columns(states: Iterable[str]) -> tuple[str, ...]:
    """The buildings in each damaged state: of the structure, and then of the other components."""
    starts = ("", *(f"{name}_" for name in OTHER_COMPONENTS))
    return tuple(f"{start}buildings_{state}" for start, state in product(starts, states))


def is_mean(quantity: str) -> bool:
    """Whether the sum of the quantity is to be divided by that of `SIZE`."""
    return OUTCOMES[quantity].is_mean if quantity in OUTCOMES else quantity.startswith("p_")


def derived(sums: Mapping[str, FloatArray], is_unbounded: bool = False) -> dict[str, FloatArray]:
    """The quantities as reported, from their sums. A mean of nothing is NaN.

    Rounding could carry a sum just past what is at stake; over a year, or with
    lognormal scatter, it may truly pass it.
    """
    size, found = np.where(sums[SIZE] > 0, sums[SIZE], np.nan), dict(sums)
    with_states = size
    if SIZE_WITH_STATES in sums:
        found["share_with_states"] = np.minimum(sums[SIZE_WITH_STATES] / size, 1.0)
        with_states = np.where(sums[SIZE_WITH_STATES] > 0, sums[SIZE_WITH_STATES], np.nan)
        states = [name[2:] for name in sums if name.startswith("p_")]
        for name in sums.keys() & state_columns(states):
            found[name] = np.where(found["share_with_states"] == 0, np.nan, sums[name])
    for name in filter(is_mean, sums):
        is_bounded = not is_unbounded and (name not in OUTCOMES or OUTCOMES[name].unit == "ratio")
        whole = size if name in OUTCOMES else with_states
        found[name] = np.minimum(sums[name] / whole, 1.0 if is_bounded else np.inf)
    if "loss" in sums:
        found["loss"] = sums["loss"] if is_unbounded else np.minimum(sums["loss"], sums["value"])
        found["loss_ratio"] = found["loss"] / np.where(sums["value"] > 0, sums["value"], np.nan)
    for name, outcome in OUTCOMES.items():
        if outcome.sum_of and outcome.sum_of[0] in sums:
            found[name] = np.sum([sums[each] for each in outcome.sum_of], axis=0)
    return found

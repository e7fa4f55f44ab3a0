"""The benefit-cost ratio of a retrofit: the present value of the losses avoided, over its cost."""

import math
from collections.abc import Mapping
from numbers import Real

import pandas as pd

from lossengine.errors import InputError, Problems
from lossengine.presentation.quantities import describe

# Both are recalled: the social discount rate of the European Commission's Guide to Cost-Benefit
# Analysis (2014), and the design working life of an ordinary building in EN 1990.
DISCOUNT_RATE = 0.03
YEARS = 50.0


def annuity_factor(discount_rate: float, years: float) -> float:
    """The present value of 1 at the end of each year: (1 - (1 + r)^-n) / r.

    >>> round(annuity_factor(0.07, 50), 2)
    13.8
    """
    if discount_rate == 0:
        return years
    return -math.expm1(-years * math.log1p(discount_rate)) / discount_rate


def check_terms(cost: float | None, discount_rate: float, years: float) -> None:
    problems = Problems()
    for name, value in (("cost", 1.0 if cost is None else cost), ("years", years)):
        if not (isinstance(value, Real) and 0 < float(value) < math.inf):
            problems.add(f"{value!r} is not a number above zero. Give one.", column=name)
    if not (isinstance(discount_rate, Real) and 0 <= float(discount_rate) < 1):
        problems.add(
            f"{discount_rate!r} is not a fraction from 0 to below 1. Write 0.03 for 3 % a year.",
            column="discount rate",
        )
    problems.raise_if_any()


def benefit_cost(
    avoided: Mapping[str, float], cost: float, discount_rate: float, years: float, currency: str
) -> pd.DataFrame:
    """The terms and the ratio, as `quantity`, `value` and `unit`. `avoided` is by quantity."""
    if "annual_loss" not in avoided:
        fix = (
            "Give the exposure of both a value."
            if "annual_mdr" in avoided
            else "Run both with a [source_model], or leave the cost out."
        )
        raise InputError(
            f"A benefit-cost ratio needs the annual loss, and these results have none. {fix}"
        )
    factor = annuity_factor(discount_rate, years)
    benefit = factor * avoided["annual_loss"]
    values = {
        "retrofit_cost": cost,
        "discount_rate": discount_rate,
        "remaining_years": years,
        "annual_loss_avoided": avoided["annual_loss"],
        "present_benefit": benefit,
        "net_present_value": benefit - cost,
        "benefit_cost_ratio": benefit / cost,
    }
    if "annual_contents_loss" in avoided:
        contents = factor * avoided["annual_contents_loss"]
        values["benefit_cost_ratio_with_contents"] = (benefit + contents) / cost
    rows = [(name, float(v), describe(name, currency).stored_unit) for name, v in values.items()]
    return pd.DataFrame(rows, columns=["quantity", "value", "unit"])

"""The building types and consequences of a study, in the arrays that the kernel reads."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.types import BuildingType, Structure
from lossengine.consequences.quantities import SPREAD, is_outcome
from lossengine.consequences.terms import Term
from lossengine.engine.kernel import FIRST_MEASURE, Damage, Response, Terms
from lossengine.response.instability import stability_limit
from lossengine.response.lookup import (
    CELLS,
    COMPONENTS,
    PERIOD,
    SUBCELLS,
    damage_table,
    grid_position,
    response_table,
)
from lossengine.scenario.buildings.methods import Analysis
from lossengine.scenario.consequences.consequences import Account
from lossengine.scenario.reader import Study

ONE = "one"  # an amount that is 1 on every row
ROW_MDR = "row_mdr"  # the damage ratio of a row, whatever its size

_VARIANTS = 3
_Types = Sequence[BuildingType | None]

# A quantity, and its cost branch if it depends on one.
Slot = tuple[str, int | None]


@dataclass(frozen=True, eq=False)
class Buildings:
    """One vulnerability branch. `share` includes its weight; types that it lacks are -1."""

    share: FloatArray  # kind
    type_of_kind: IntArray
    damage: Damage
    responses: tuple[Response, ...]  # method
    outcomes: Terms
    means: Terms
    roof_factor: FloatArray  # type; NaN if unknown, as is the height
    height_m: FloatArray


@dataclass(frozen=True, eq=False)
class Packed:
    """`slots` are summed for each motion, the first `spread` of them also for each geounit."""

    buildings: tuple[Buildings, ...]
    measures: tuple[str, ...]  # those that fragility uses directly
    components: int
    has_curves: bool
    amounts: tuple[str, ...]
    slots: tuple[Slot, ...]
    spread: int
    quantities: tuple[str, ...]  # those whose means are kept


def outcome_slots(study: Study) -> tuple[Slot, ...]:
    priced = {term.quantity for term in study.ledger.accounts[0].cost_terms[0]}
    names = sorted(filter(is_outcome, study.ledger.quantities), key=lambda q: q not in SPREAD)
    costs = range(len(study.costs))
    return tuple((name, cost) for name in names for cost in (costs if name in priced else [None]))


def pack(study: Study) -> Packed:
    stock, accounts = study.stock, study.ledger.accounts
    types = [
        [
            study.as_used(branch.value.types[n]) if n in branch.value.types else None
            for n in stock.types
        ]
        for branch in study.vulnerabilities
    ]
    used = [building for each in types for building in each if building]
    measures = tuple(sorted({building.fragility.measure for building in used} - {"sd"}))
    slots, quantities = outcome_slots(study), (*study.ledger.quantities, ROW_MDR)
    outcomes = [_outcome_terms(account, slots) for account in accounts]
    means = [
        _mean_terms(account, branch.weight, study, quantities)
        for account, branch in zip(accounts, study.vulnerabilities, strict=True)
    ]
    keys = [key for terms in means for key in terms]
    amounts = tuple(dict.fromkeys(amount for _, amount, _ in keys))
    components = 1 + max(component for _, _, component in keys)
    totals = {
        name: stock.total_by_kind(study.ledger.amounts[name]) for name in amounts if name != ONE
    }
    rates = study.hazard.rate_per_year
    mean_scale = _scale(means, totals, len(quantities), 1 + (0 if rates is None else rates.sum()))
    responses = [_responses(branch.value, types, study) for branch in study.methods]

    buildings = tuple(
        Buildings(
            account.share * branch.weight,
            np.where(account.share > 0, stock.type_of_kind, -1).astype(np.int32),
            _damage(types[v], measures, components),
            tuple(each[v] for each in responses),
            _terms(outcomes[v], amounts, _scale([outcomes[v]], totals, len(slots), 1.0)),
            _terms(means[v], amounts, mean_scale),
            np.array([t and t.roof_factor for t in types[v]], dtype=float),
            np.array([t and t.height_m for t in types[v]], dtype=float),
        )
        for v, (account, branch) in enumerate(zip(accounts, study.vulnerabilities, strict=True))
    )
    has_curves = any(building.structure for building in used)
    spread = sum(name in SPREAD for name, _ in slots)
    return Packed(buildings, measures, components, has_curves, amounts, slots, spread, quantities)


# Rates by kind and damage state, under a position among the quantities, an amount and a component.
_Merged = dict[tuple[int, str, int], FloatArray]


def _add(merged: _Merged, position: int, amount: str, term: Term, weight: float) -> None:
    key = (position, amount, COMPONENTS.index(term.component))
    merged[key] = merged.get(key, 0.0) + weight * term.rates


def _outcome_terms(account: Account, slots: Sequence[Slot]) -> _Merged:
    merged: _Merged = {}
    for position, (name, cost) in enumerate(slots):
        for term in account.terms if cost is None else account.cost_terms[cost]:
            if term.quantity == name:
                _add(merged, position, term.amount, term, 1.0)
    return merged


def _mean_terms(account: Account, weight: float, study: Study, names: Sequence[str]) -> _Merged:
    merged: _Merged = {}
    priced = zip(account.cost_terms, (cost.weight for cost in study.costs), strict=True)
    for terms, part in (*priced, (account.terms, 1.0)):
        for term in (term for term in terms if term.quantity in names):
            _add(merged, names.index(term.quantity), term.amount, term, weight * part)
            if term.quantity == "mdr":
                _add(merged, names.index(ROW_MDR), ONE, term, weight * part)
    return merged


def _scale(
    branches: Sequence[_Merged], totals: Mapping[str, FloatArray], count: int, margin: float
) -> FloatArray:
    """For each quantity, the power of two that lets its greatest possible sum fill an integer."""
    greatest = np.zeros(count)
    for merged in branches:
        for (position, amount, _), rates in merged.items():
            if amount != ONE:
                greatest[position] += margin * math.fsum(totals[amount] * rates.max(axis=1))
    return np.where(greatest > 0, 2.0 ** np.minimum(61 - np.frexp(greatest)[1], 900), 1.0)


def _terms(merged: _Merged, amounts: Sequence[str], scale: FloatArray) -> Terms:
    quantity, amount, component = zip(*merged, strict=True)
    by_state = np.stack(list(merged.values()), axis=1)
    return Terms(
        np.array(quantity, dtype=np.int64),
        np.array([amounts.index(name) for name in amount], dtype=np.int64),
        np.array(component, dtype=np.int64),
        np.ascontiguousarray(np.diff(by_state, prepend=0.0)),
        scale,
    )


def _damage(types: _Types, measures: Sequence[str], components: int) -> Damage:
    shaking_row = np.full(len(types), -1, dtype=np.int64)
    tables = np.zeros((len(types), (CELLS + 1) * (1 + 4 * components)), dtype=np.float32)
    ultimate = np.full(len(types), np.inf, dtype=np.float32)
    for index, building in enumerate(types):
        if building is None:
            continue
        tables[index] = damage_table(building, components).ravel()
        if building.structure:
            ultimate[index] = grid_position(np.array(building.structure.capacity.du_m))
        else:
            shaking_row[index] = FIRST_MEASURE + measures.index(building.fragility.measure)
    return Damage(shaking_row, tables, ultimate)


def _variants(analysis: Analysis, study: Study) -> list[int]:
    """The variants of a method that the study's sites and earthquakes select."""
    method, magnitudes = analysis.method, np.unique(study.hazard.magnitude)
    found = (method.variant(soil.value.sites.vs30[:, None], magnitudes) for soil in study.soils)
    return sorted({int(variant) for each in found for variant in np.unique(each)})


def _responses(analysis: Analysis, types: Sequence[_Types], study: Study) -> list[Response]:
    """A Response for each vulnerability branch. They hold the same tables."""
    variants = _variants(analysis, study)
    numbers: dict[tuple[Structure, int], int] = {}
    table_of = np.zeros((len(types), len(types[0]), _VARIANTS), dtype=np.int64)
    stability = np.full((len(types), len(types[0]), 2), np.inf)
    for branch, each in enumerate(types):
        for index, building in enumerate(each):
            if structure := building and building.structure:
                limit = stability_limit(structure, analysis.near_fault, analysis.p_delta)
                stability[branch, index] = limit.period_s, limit.sa_g
                for variant in variants:
                    number = numbers.setdefault((structure, variant), len(numbers))
                    table_of[branch, index, variant] = number

    tables = [response_table(analysis.method, *key) for key in numbers]
    common = (
        np.array([t.crossings for t in tables], dtype=np.float32).reshape(-1, 3 * CELLS * 2),
        np.concatenate([t.subcells for t in tables] or [np.zeros((0, SUBCELLS, 2), np.float32)]),
        np.cumsum([0, *(len(t.subcells) for t in tables)], dtype=np.int64),
        np.concatenate([t.trials for t in tables] or [np.zeros((0, 0))]),
        np.cumsum([0, *(len(t.trials) for t in tables)], dtype=np.int64),
        np.array([t.trials[:, PERIOD].min() for t in tables], dtype=float),
        np.array([t.corner_rule for t in tables], dtype=float).reshape(-1, 4),
    )
    return [Response(own, *common, limits) for own, limits in zip(table_of, stability, strict=True)]

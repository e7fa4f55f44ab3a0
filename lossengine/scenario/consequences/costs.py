"""A branch of [costs]."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from lossengine.consequences import contents, repair
from lossengine.consequences.rates import Rates, RateTable
from lossengine.consequences.terms import Formula, Inventory
from lossengine.constants import DAMAGE_STATES
from lossengine.errors import InputError, Problem, Problems
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.currency import Signs, signs_in
from lossengine.scenario.schema import BranchSettings
from lossengine.settings import Fraction, TableSource
from lossengine.tables.reader import Table


class CostSettings(BranchSettings):
    model: Literal["ratios", "table", "hazus", "none"] = "ratios"
    ratios: list[Fraction] | None = None
    contents_ratios: list[Fraction] | None = None
    file: TableSource = None

    @model_validator(mode="before")
    @classmethod
    def _a_file_is_a_table(cls, keys: Any) -> Any:
        return {"model": "table"} | keys if keys.get("file") is not None else keys

    @model_validator(mode="after")
    def _keys_fit_the_model(self) -> Self:
        if self.ratios is None:
            self._check_name(self.model, ("hazus",))
        if (self.model == "table") != (self.file is not None):
            raise ValueError('model = "table" and a file of costs per m² go together. Give both.')
        if self.ratios is not None and self.model != "ratios":
            raise ValueError(f'ratios are not used by model = "{self.model}". Remove them.')
        if self.contents_ratios is not None and self.model == "hazus":
            raise ValueError(
                "Hazus has contents ratios by occupancy. Remove contents_ratios, and change them "
                "in [rates] repair_cost_ratios."
            )
        return self


@dataclass(frozen=True)
class Costs:
    model: str
    ratios: Sequence[float] | None = None
    contents_ratios: Sequence[float] | None = None
    table: RateTable | None = None
    label: str | None = None
    signs: Signs = field(default_factory=dict)
    in_ratios: bool = False  # whether the table holds shares of the value, and not costs per m²

    def formula(self, inventory: Inventory, rates: Rates) -> Formula:
        if not inventory.states:
            return repair.by_functions(inventory)
        if self.model == "none":
            return Formula()
        if self.model == "hazus":
            return repair.by_hazus(inventory, rates)
        formula = self._of_building(inventory)
        contents.add_by_state(formula, inventory, rates, self.contents_ratios)
        return formula

    def _of_building(self, inventory: Inventory) -> Formula:
        if self.table is None:
            if self.ratios is None and inventory.states != DAMAGE_STATES:
                raise InputError(_give_ratios(inventory.states))
            return repair.by_ratios(inventory, self.ratios)
        try:
            by_table = repair.by_ratio_table if self.in_ratios else repair.by_cost_table
            return by_table(inventory, self.table)
        except InputError as error:
            raise InputError(Problem(str(error), self.label)) from None


def _give_ratios(states: tuple[str, ...]) -> str:
    if states == DAMAGE_STATES:
        return (
            "give four ratios that rise from slight to complete damage, as in "
            "ratios = [0.02, 0.10, 0.50, 1]."
        )
    return (
        f"give {len(states)} ratios of repair cost to value, which rise from {states[0]} to "
        f"{states[-1]}: ratios = [...] under [costs]."
    )


def read_costs(settings: CostSettings, states: tuple[str, ...], reading: Reading) -> Costs:
    if (ratios := settings.ratios) is not None and (
        len(ratios) != len(states) or ratios != sorted(ratios)
    ):
        raise InputError(_give_ratios(states))
    if (own := settings.contents_ratios) is not None and (
        len(own) != len(states) or own != sorted(own)
    ):
        raise InputError(
            f"give {len(states)} contents_ratios, which rise from {states[0]} to {states[-1]}."
        )
    if settings.file is None:
        return Costs(settings.model, ratios, own)
    per_m2 = {f"{state}_per_m2": state for state in states}
    table = reading.open(settings.file, "costs", ("building_type", "occupancy", *per_m2, *states))
    if any(map(table.has, ratio_columns := [f"{state}_ratio" for state in states])):
        with reading.apart() as problems:
            rows = _rows(table, ratio_columns, problems, most=1.0)
        return Costs(settings.model, table=rows, label=table.label, in_ratios=True)
    plain = {ours: state for ours, state in per_m2.items() if not table.has(ours)}
    table = table.renamed({ours: state for ours, state in plain.items() if table.has(state)})
    with reading.apart() as problems:
        rows = _rows(table, list(per_m2), problems)
    return Costs(settings.model, None, own, rows, table.label, signs_in(table, per_m2))


def _rows(table: Table, per_m2: list[str], problems: Problems, most: float = 1e15) -> RateTable:
    table.check_columns(("building_type", "occupancy", *per_m2), problems)
    keys = table.text("building_type", problems).str.lower().to_frame()
    occupancy = table.text("occupancy", problems, required=False)
    keys["occupancy"] = occupancy.str.lower().fillna(repair.ANY_OCCUPANCY)
    repeated = keys.duplicated() & keys["building_type"].notna()
    table.report_cells(
        repeated, "building_type", "has these costs already. Keep one row.", problems
    )
    costs = np.column_stack([table.numbers(c, problems, minimum=0, maximum=most) for c in per_m2])
    for column, falls in zip(per_m2[1:], np.diff(costs).T < 0, strict=True):
        complaint = "is less than the cost of the milder state. Costs must rise with damage."
        table.report_cells(falls, column, complaint, problems)
    complaint = "makes the building worthless. Give the cost of replacing one m²."
    table.report_cells((costs[:, -1] == 0) & (most > 1), per_m2[-1], complaint, problems)
    return dict(zip(map(tuple, keys.to_numpy()), map(tuple, costs.tolist()), strict=True))

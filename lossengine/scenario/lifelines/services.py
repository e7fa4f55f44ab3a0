"""What the buildings give: homes, and the care and order of the essential facilities."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.consequences.casualties import with_patients
from lossengine.consequences.rates import Rates, find
from lossengine.consequences.shelter import is_home
from lossengine.constants import DAMAGE_STATES, TIMES
from lossengine.lifelines.restoration import DAYS, still_out
from lossengine.lifelines.trials import keys_of
from lossengine.scenario.buildings.assets import Assets, inverse
from lossengine.scenario.consequences.consequences import Consequences
from lossengine.scenario.lifelines.parameters import Parameters, restoration_days
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.facilities import SYSTEM_NAMES
from lossengine.text import listed
from lossengine.text_dtype import TEXT

HOMES = "homes"
# Amounts of each row: its group and its number as a facility, or -1; its share of its system.
GROUP, FACILITY, SHARE = "service_group", "facility_number", "service_share"


@dataclass(frozen=True, eq=False)
class BuildingServices:
    """A *group* is the rows of one system that return to service alike."""

    systems: tuple[str, ...]  # group
    out: FloatArray  # group, state, day: the share that is out of service
    amounts: dict[str, FloatArray]
    facilities: pd.DataFrame | None  # with the `key` that seeds the draws of each
    facility_out: FloatArray

    @property
    def has_beds(self) -> bool:
        return self.facilities is not None and bool(self.facilities["beds"].any())

    def added_to(self, consequences: Consequences) -> Consequences:
        """The consequences with these amounts and, if there are beds, the people who need one."""
        consequences = replace(consequences, amounts=consequences.amounts | self.amounts)
        if not self.has_beds:
            return consequences
        names = [f"patients_{t}" for t in TIMES if f"severity_2_{t}" in consequences.quantities]
        return replace(
            consequences,
            branches=tuple(replace(b, terms=with_patients(b.terms)) for b in consequences.branches),
            quantities=(*consequences.quantities, *names),
            outcomes=(*consequences.outcomes, *names),
        )


def building_services(
    facilities: pd.DataFrame | None,
    assets: Assets,
    rates: Rates,
    parameters: Parameters,
    reading: Reading,
) -> BuildingServices:
    """Homes count by their dwellings and a facility as one, where there is shaking."""
    inventory, days = assets.inventory, restoration_days(parameters, "facilities")
    assert days is not None
    amount = np.array(inventory.columns.get("dwellings", inventory.columns[inventory.size]), float)
    out, group = _homes(assets, rates, amount, reading)
    systems, number = [HOMES] * len(out), np.full(len(group), -1.0)
    if facilities is not None:
        own = facilities.assign(row=inverse(assets.row_order)[facilities["row"]])
        own = own.sort_values(["name", "geounit", "beds", "row"], ignore_index=True)
        again = own.groupby(["name", "geounit"]).cumcount().astype(TEXT)
        facilities = own.assign(key=keys_of(own["name"] + "/" + own["geounit"] + "/" + again))
        number[own["row"]] = own.index
        for kind, rows in own.groupby("facility")["row"]:
            group[rows], amount[rows] = len(out), 1.0
            out.append(still_out(*days))
            systems.append(SYSTEM_NAMES[str(kind)])
    is_counted = (group >= 0) & (inventory.geounit < assets.covered)
    used, group[is_counted] = np.unique(group[is_counted], return_inverse=True)
    system = pd.Series(np.array(systems, dtype=object)[used][group[is_counted]])
    amount[is_counted] /= pd.Series(amount[is_counted]).groupby(system).transform("sum")
    amounts = {GROUP: np.where(is_counted, group, -1.0), FACILITY: number, SHARE: amount}
    names = tuple(systems[each] for each in used)
    return BuildingServices(names, np.array(out)[used], amounts, facilities, still_out(*days))


def _homes(
    assets: Assets, rates: Rates, amount: FloatArray, reading: Reading
) -> tuple[list[FloatArray], IntArray]:
    """A home is out of use for its loss of function: its recovery time times the multiplier."""
    inventory, out, of_occupancy, unknown = assets.inventory, list[FloatArray](), [], []
    for name in inventory.occupancies:
        rows = [find(rates["repair_times"], [name], state) for state in DAMAGE_STATES]
        of_occupancy.append(len(out) if is_home(name) else -1)
        if is_home(name) and None in rows:
            unknown.append(name or "(blank)")
        elif is_home(name):
            _, recovery_days, multiplier = np.array(rows).T
            out.append(1.0 * ((recovery_days * multiplier)[:, None] > DAYS))
    if unknown:
        reading.assumptions.append(
            f"Homes have no recovery: the occupancy {listed(unknown)} has no repair times."
        )
        return [], np.full(len(amount), -1)
    return out, np.where(amount > 0, np.array(of_occupancy)[inventory.occupancy], -1)

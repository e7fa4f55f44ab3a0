"""Every consequence that the inputs allow, as terms for each vulnerability and cost branch."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.consequences import people
from lossengine.consequences.casualties import casualty_terms, lacking_rates
from lossengine.consequences.damage_states import damaged_stock
from lossengine.consequences.debris import debris
from lossengine.consequences.downtime import downtime
from lossengine.consequences.rates import Rates
from lossengine.consequences.shelter import share_columns, shelter
from lossengine.consequences.terms import Inventory, Kind, Part, Term
from lossengine.constants import TIMES
from lossengine.errors import InputError, Problems
from lossengine.scenario.buildings.assets import Stock
from lossengine.scenario.buildings.vulnerability import Vulnerability
from lossengine.scenario.consequences.costs import Costs
from lossengine.scenario.logic_tree import Level
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.region import Region
from lossengine.scenario.schema import FILE, CasualtySettings, ShelterSettings
from lossengine.text import listed

_FRACTIONS = ("car_share", "shelter_fraction")
_NOBODY = (
    "There are no casualties, because the geounits have no population and the exposure has no "
    "occupants_night, occupants_day or occupants_transit."
)


@dataclass(frozen=True)
class Consequences:
    """The settings that hold for every branch."""

    casualties: CasualtySettings
    shelter: ShelterSettings
    rates: Rates


@dataclass(frozen=True, eq=False)
class Account:
    """One vulnerability branch. The rates include `share`, which is 0 for a kind it lacks."""

    share: FloatArray
    terms: tuple[Term, ...]
    cost_terms: tuple[tuple[Term, ...], ...]  # for each cost branch


@dataclass(frozen=True, eq=False)
class Ledger:
    """`quantities` are those that every branch gives; `amounts` are columns of the inventory."""

    accounts: tuple[Account, ...]
    amounts: dict[str, FloatArray]
    quantities: tuple[str, ...]


def population_columns(
    region: Region, settings: Consequences, problems: Problems
) -> dict[str, FloatArray]:
    """The columns of the geounits that describe people, as numbers without gaps."""
    frame, table = region.geounits, region.geounit_table
    columns = {n: frame[n].to_numpy(float) for n in ("population", "households") if n in frame}
    wanted = [*share_columns(settings.rates), "shelter_fraction"]
    if settings.casualties.model == "hazus":
        wanted += [*people.POOLS, "car_share"]
    for name in wanted:
        if table is not None and table.has(name):
            most = 1 if name in _FRACTIONS else 2e9
            columns[name] = table.numbers(name, problems, minimum=0, maximum=most)
    return columns


def build_ledger(
    stock: Stock,
    vulnerabilities: Level[Vulnerability],
    costs: Level[Costs],
    settings: Consequences,
    reading: Reading,
) -> Ledger:
    inventory, problems = stock.inventory, reading.problems
    whereabouts, presence = Part(), {}
    with problems.collect(FILE, column="casualties"):
        presence = _presence(inventory, settings, whereabouts)
    homes = Part()
    with problems.collect(FILE, column="shelter"):
        homes = shelter(inventory, len(stock.kinds), settings.rates, settings.shelter.fraction)
    everywhere = [damaged_stock(inventory, len(stock.kinds)), whereabouts, homes]

    accounts, parts = [], list(everywhere)
    for branch in vulnerabilities:
        share, kinds = _kinds(stock, branch.value)
        own = [debris(inventory, kinds, settings.rates), downtime(inventory, kinds, settings.rates)]
        with problems.collect(FILE, column="casualties"):
            own.insert(0, _casualties(kinds, presence, settings))
        priced = []
        for cost in costs:
            with problems.collect(FILE, column=cost.key):
                priced.append(cost.value.part(inventory, kinds, settings.rates))
        parts += own + priced
        terms = _shared_out((term for part in own + everywhere for term in part.terms), share)
        accounts.append(Account(share, terms, tuple(_shared_out(p.terms, share) for p in priced)))
    problems.raise_if_any()

    amounts = dict(inventory.columns)
    for part in parts:
        amounts |= part.amounts
        reading.assumptions += part.assumptions
        for warning in part.warnings:
            problems.warn(warning)
    return Ledger(tuple(accounts), amounts, _common_quantities(accounts, reading))


def _kinds(stock: Stock, vulnerability: Vulnerability) -> tuple[FloatArray, list[Kind]]:
    """A kind that the branch lacks has no share, and borrows a type only to fill its place."""
    shares, kinds = [], []
    for name, type_name, occupancy in stock.kinds:
        by_type = vulnerability.shares[name]
        shares.append(by_type.get(type_name, 0.0))
        building = vulnerability.types[type_name if type_name in by_type else next(iter(by_type))]
        kinds.append(Kind(name, building, occupancy))
    return np.array(shares), kinds


def _shared_out(terms: Iterable[Term], share: FloatArray) -> tuple[Term, ...]:
    return tuple(replace(term, rates=term.rates * share[:, None]) for term in terms)


def _presence(
    inventory: Inventory, settings: Consequences, part: Part
) -> dict[str, people.Presence]:
    """The people indoors and, for the Hazus model, outdoors."""
    keys, rates = settings.casualties, settings.rates
    uses_pools = keys.model == "hazus" and people.has_pools(inventory)
    has_occupants = any(f"occupants_{time}" in inventory.columns for time in TIMES)
    shares = sorted(name for name in keys.model_fields_set if name.startswith("indoor_"))
    if shares and (uses_pools or has_occupants):
        source = "population pools" if uses_pools else "exposure's occupants"
        part.warnings.append(f"Casualties use the {source}, not {listed(shares)}.")
    if uses_pools:
        if has_occupants:
            part.warnings.append("Casualties use the population pools, not the occupants.")
        inside, outside = people.from_pools(inventory, rates, keys.car_share, part)
        return {"indoor": inside, "outdoor": outside}
    inside = people.indoors(inventory, {t: getattr(keys, f"indoor_{t}") for t in TIMES}, part)
    if not inside and keys.model == "hazus":
        raise InputError(f"{_NOBODY} Add one of them, or the population pools.")
    if not inside:
        part.warnings.append(_NOBODY)
        return {}
    if keys.model == "basic":
        return {"indoor": inside}
    return {"indoor": inside, "outdoor": people.outdoors(inventory, inside, rates, part)}


def _casualties(
    kinds: Sequence[Kind], presence: dict[str, people.Presence], settings: Consequences
) -> Part:
    if lacking := lacking_rates(kinds, settings.rates, list(presence)):
        if "model" in settings.casualties.model_fields_set:
            raise InputError(lacking)
        return Part(warnings=[f"There are no casualties, because {lacking}"])
    terms = (casualty_terms(kinds, settings.rates, *entry) for entry in presence.items())
    return Part([term for some in terms for term in some])


def _common_quantities(accounts: Sequence[Account], reading: Reading) -> tuple[str, ...]:
    """A mean over only some branches would pass for the whole."""
    given = [
        dict.fromkeys(term.quantity for term in (*priced, *account.terms))
        for account in accounts
        for priced in account.cost_terms
    ]
    common = tuple(name for name in given[0] if all(name in each for each in given))
    partial = [name for each in given for name in each if name not in common]
    if "structural_loss" in partial:
        reading.assumptions.append("The loss is not split into parts: only Hazus costs do that.")
    if partial := [name for name in partial if not name.endswith(("_loss", "contents_value"))]:
        message = f"Only some branches give {listed(partial)}, so the results leave these out."
        reading.problems.warn(message)
    return common

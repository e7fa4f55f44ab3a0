"""All that keeps a town going, as one part of a run: lifelines, networks, homes and facilities."""

from dataclasses import dataclass, replace

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.consequences.rates import Rates
from lossengine.constants import DAMAGE_STATES
from lossengine.scenario.buildings.assets import Assets
from lossengine.scenario.buildings.buildings import Buildings
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.hazard.horizons import OneEarthquake
from lossengine.scenario.lifelines.lifelines import Listed, Stock, arrange_lifelines
from lossengine.scenario.lifelines.networks import Network, build_network
from lossengine.scenario.lifelines.notes import doubts
from lossengine.scenario.lifelines.parameters import PIPES, Parameters, restoration_days
from lossengine.scenario.lifelines.services import BuildingServices, building_services
from lossengine.scenario.lifelines.settings import LifelineSettings
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.region import Region
from lossengine.scenario.schema import FILE
from lossengine.text import listed


@dataclass(frozen=True, eq=False)
class Systems:
    """Only one earthquake has `networks` and `services`. `people` is by geounit, if known."""

    settings: LifelineSettings
    parameters: Parameters
    stock: Stock | None
    networks: tuple[Network, ...] = ()
    services: BuildingServices | None = None
    people: FloatArray | None = None

    @property
    def sites(self) -> IntArray:
        """The hazard's sites at which lifelines shake."""
        return np.unique(self.stock.assessed.site) if self.stock else np.zeros(0, dtype=np.intp)


def read_systems(
    lifelines: Listed,
    region: Region,
    hazard: Hazard,
    buildings: Buildings,
    assets: Assets,
    rates: Rates,
    reading: Reading,
) -> Systems:
    people, stock = _people(region, assets), None
    settings, parameters = lifelines.settings, lifelines.parameters
    if lifelines.pieces:
        population = None if people is None else float(np.sort(people).sum())
        stock = arrange_lifelines(lifelines, lifelines.pieces, hazard, population, reading)
    if not isinstance(hazard.horizon, OneEarthquake):
        reading.assumptions.append(
            "Facilities, recovery and networks are results of one earthquake, so this run has none."
        )
        return Systems(settings, parameters, stock)

    networks = []
    with reading.problems.collect(FILE, column="lifelines.networks"):
        for name in dict.fromkeys(settings.networks):
            if stock:
                networks.append(build_network(name, stock.rows, region, settings.reach_km, reading))
            else:
                reading.problems.add("a network needs links. Add files.", FILE, column="lifelines")
    if stock and networks:
        parts = np.concatenate([each.graph.part for each in networks])
        is_part = np.isin(np.arange(len(stock.assessed)), parts)
        closed_from = np.where(is_part, DAMAGE_STATES.index(settings.closed_from), -1)
        stock = replace(stock, assessed=replace(stock.assessed, closed_from=closed_from))
    services = None
    if buildings.states == DAMAGE_STATES and not any(each.functions for each in buildings.types):
        services = building_services(region.facilities, assets, rates, parameters, reading)
    else:
        reading.problems.warn(
            "Facilities and homes have no tags and no recovery: these need every building type to "
            f"have the damage states {listed(DAMAGE_STATES)}."
        )
    used = {*(stock.systems if stock else ()), *["facilities"] * (region.facilities is not None)}
    reading.assumptions += doubts(parameters, "restoration", used)
    if bare := sorted(n for n in used - {PIPES} if restoration_days(parameters, n) is None):
        reading.assumptions.append(f"There are no restoration times for {listed(bare)}.")
    return Systems(settings, parameters, stock, tuple(networks), services, people)


def _people(region: Region, assets: Assets) -> FloatArray | None:
    if "population" in region.geounits:
        return np.asarray(region.geounits["population"], dtype=float)
    if (night := assets.inventory.columns.get("occupants_night")) is None:
        return None
    return assets.inventory.total(night)[np.argsort(assets.geounit_order)]

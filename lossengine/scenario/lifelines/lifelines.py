"""The lifelines of a scenario: read before the hazard, and put in order for computing after it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.constants import DAMAGE_STATES
from lossengine.hazard.measures import from_column, title
from lossengine.hazard.spatial_index import spatial_order
from lossengine.hazard.sphere import to_vector
from lossengine.lifelines import restoration
from lossengine.lifelines.bridges import collapsing_share, median_factor
from lossengine.lifelines.damage import Lifelines, Types
from lossengine.lifelines.trials import keys_of
from lossengine.scenario.buildings.assets import NEIGHBOURHOOD
from lossengine.scenario.hazard.events import Events
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.lifelines.inventory import BY_LENGTH, read_inventory
from lossengine.scenario.lifelines.notes import note_lifelines
from lossengine.scenario.lifelines.parameters import (
    PIPES,
    Parameters,
    by_type,
    read_parameters,
    type_tables,
)
from lossengine.scenario.lifelines.settings import LifelineSettings
from lossengine.scenario.lifelines.sites import Pieces, cut_into_pieces
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.region import Region
from lossengine.scenario.region.settings import RegionSettings
from lossengine.scenario.schema import FILE
from lossengine.text import listed


@dataclass(frozen=True, eq=False)
class Listed:
    """The lifelines in the user's order, of which there may be none, and their tables."""

    settings: LifelineSettings
    parameters: Parameters
    rows: pd.DataFrame
    types: Types
    pieces: Pieces | None

    @property
    def measures(self) -> dict[str, list[str]]:
        """The measures that they need, each with the types that do."""
        types, found = self.types, dict[str, list[str]]()
        for name, column, has_shape in zip(
            types.names, types.measure, types.has_shape, strict=True
        ):
            for measure in filter(
                None, [from_column(column or ""), *["sa03", "sa10"] * int(has_shape)]
            ):
                found.setdefault(measure, []).append(name)
        return found


@dataclass(frozen=True, eq=False)
class Stock:
    """The lifelines in an order that does not depend on the user's.

    `rows` has them all, with each one's `position` in the user's order, whether it `is_assessed`,
    and whether it `has_loss`. The `assessed` ones come first.
    """

    rows: pd.DataFrame
    assessed: Lifelines
    systems: tuple[str, ...]
    workers: float | None  # who mend pipes


def read_lifelines(
    written: LifelineSettings | None, keys: RegionSettings, region: Region | None, reading: Reading
) -> Listed | None:
    """None if there is neither the section nor a facility, or if the places are faulty."""
    if region is None or (written is None and region.facilities is None):
        return None
    if region.geounits[["geounit", "lon", "lat"]].isna().any(axis=None):
        return None
    settings, pieces = written or LifelineSettings(), None
    parameters = read_parameters(settings.tables, reading)
    rows = read_inventory(settings, parameters, region, reading)
    if len(rows) and not reading.problems.errors:
        with reading.problems.collect(FILE, column="lifelines.files"):
            pieces = cut_into_pieces(rows, settings.piece_km, keys, region, reading)
    types = type_tables(sorted(rows["type"].unique()), parameters)
    return Listed(settings, parameters, rows, types, pieces)


def measures_given(
    lifelines: Listed | None, events: Events | None, reading: Reading
) -> frozenset[str]:
    """The measures that the lifelines need. One that a model or a map lacks is a fault."""
    if lifelines is None or events is None:
        return frozenset()
    for measure, types in lifelines.measures.items():
        if not events.gives(measure):
            message = (
                f"{listed(types)} need {title(measure)}, which not every ground-motion model "
                "or map gives. Choose ones that do."
            )
            reading.problems.add(message, FILE, column="lifelines.files")
    return frozenset(filter(events.gives, lifelines.measures))


def arrange_lifelines(
    lifelines: Listed, pieces: Pieces, hazard: Hazard, population: float | None, reading: Reading
) -> Stock:
    """A lifeline is assessed if all of it has shaking, and the run has something that harms it."""
    rows, types = lifelines.rows, lifelines.types
    settings, parameters = lifelines.settings, lifelines.parameters
    first, kind = np.cumsum(pieces.count) - pieces.count, _codes(rows["type"], types.names)
    is_covered = np.logical_and.reduceat(hazard.events.covered(len(hazard.lon))[pieces.site], first)
    is_shaken = np.array([name is not None for name in types.measure])[kind]
    is_assessed = is_covered & (is_shaken | (hazard.failing_ground is not None))
    order = _order(rows, is_assessed, hazard.events.is_local)
    rows = rows.assign(is_covered=is_covered, is_assessed=is_assessed).take(order)
    rows = rows.reset_index(names="position")

    systems, own = tuple(sorted(rows["system"].unique())), order[: is_assessed.sum()]
    system = _codes(rows["system"], systems)
    steps, costs = _ratio_steps(rows, systems, parameters), _repair_costs(rows, settings)
    is_pipe = (rows["system"] == PIPES).to_numpy()
    priced = np.where(is_pipe, costs.sum(axis=1), rows["value"] * steps.sum(axis=1))
    rows["has_loss"] = has_loss = rows["is_assessed"].to_numpy() & ~np.isnan(priced)
    factors = by_type(parameters["bridges"], types.names)[["k3d_a", "k3d_b"]].to_numpy()[
        kind[order]
    ]
    factor = median_factor(rows["skew_deg"].to_numpy(), rows["spans"].to_numpy(), *factors.T)
    # A pipe without a value costs at most a break in each of its segments.
    unpriced = costs.max(axis=1) * (1 + rows["length_km"] / restoration.PIPE_SEGMENT_KM)
    count, assessed = pieces.count[own], slice(len(own))
    piece = np.arange(count.sum()) + np.repeat(first[own] - (np.cumsum(count) - count), count)
    value = np.where(has_loss, rows["value"].fillna(unpriced), 0.0)[assessed]
    computed = Lifelines(
        types,
        2.0 ** (np.frexp(value.sum())[1] - 52),
        kind[own],
        system[assessed],
        keys_of(rows["id"][assessed]),
        np.where(np.isnan(factors[:, 0]), 1.0, factor)[assessed],
        np.where(rows["system"].isin(BY_LENGTH), rows["length_km"], 1.0)[assessed],
        value,
        np.nan_to_num(steps[assessed]),
        np.nan_to_num(costs[assessed]),
        _repair_days(rows["diameter_mm"].to_numpy()[assessed], parameters["pipe_crews"]),
        np.full(len(own), -1),
        np.append(0, np.cumsum(count)),
        pieces.site[piece],
        np.repeat(1 / count, count),
    )
    workers = settings.crews and settings.crews * settings.workers_per_crew
    if not workers and population:
        workers = max(restoration.WORKERS_PER_PERSON * population, settings.workers_per_crew)
    note_lifelines(rows, types, settings, parameters, hazard, workers, reading)
    return Stock(rows, computed, systems, workers)


def _codes(names: pd.Series, known: tuple[str, ...]) -> IntArray:
    return np.asarray(pd.Index(known).get_indexer(names))


def _order(rows: pd.DataFrame, is_assessed: BoolArray, by_place: bool) -> IntArray:
    order = rows["id"].argsort(kind="stable").to_numpy()
    if by_place:
        places = to_vector(rows["lon"].to_numpy()[order], rows["lat"].to_numpy()[order])
        order = order[spatial_order(places, NEIGHBOURHOOD)]
    return np.asarray(order[np.argsort(~is_assessed[order], kind="stable")])


def _ratio_steps(
    rows: pd.DataFrame, systems: tuple[str, ...], parameters: Parameters
) -> FloatArray:
    by_system = parameters["damage_ratios"].set_index("system").reindex(systems)
    ratios = by_system[list(DAMAGE_STATES)].to_numpy()[_codes(rows["system"], systems)]
    is_bridge = (rows["system"] == "bridges").to_numpy()
    ratios[is_bridge, -1] *= collapsing_share(rows["spans"].to_numpy()[is_bridge])
    # Collapse is never cheaper than extensive damage, as 2 / spans would make it from 9 spans on.
    ratios[is_bridge, -1] = ratios[is_bridge, -2:].max(axis=1)
    return np.diff(ratios, prepend=0.0)


def _repair_costs(rows: pd.DataFrame, settings: LifelineSettings) -> FloatArray:
    """The cost of a leak and of a break: as stated, or from the value of a length of the pipe."""
    segment = (rows["value"] * restoration.PIPE_SEGMENT_KM / rows["length_km"]).to_numpy()
    pairs = (
        (settings.leak_cost, restoration.LEAK_RATIO),
        (settings.break_cost, restoration.BREAK_RATIO),
    )
    return np.column_stack(
        [ratio * segment if cost is None else np.full(len(rows), cost) for cost, ratio in pairs]
    )


def _repair_days(diameter_mm: FloatArray, crews: pd.DataFrame) -> FloatArray:
    """A pipe whose diameter is not known is one of the smallest."""
    crews = crews.sort_values("diameter_from_mm")
    size = np.searchsorted(crews["diameter_from_mm"].to_numpy()[1:], np.nan_to_num(diameter_mm))
    return np.asarray(1 / crews[["leaks_per_worker_day", "breaks_per_worker_day"]].to_numpy()[size])

"""What a worker needs: the plan that all chunks share, and the geounits of one chunk."""

import math
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.demand.spectra import Code
from lossengine.engine.loss_model import ONE, Packed, pack
from lossengine.engine.motions import BATCH, Motions, lay_out
from lossengine.hazard.fields.residuals import between_event, within_event
from lossengine.scenario.buildings.methods import Analysis
from lossengine.scenario.hazard.events import Hazard
from lossengine.scenario.hazard.soils import Ground
from lossengine.scenario.logic_tree import Level, weights
from lossengine.scenario.reader import Study
from lossengine.scenario.schema import SamplingSettings

# The most that a chunk holds: geounits x motions of a batch, geounits x outcomes, and lines.
CHUNK_MOTIONS, CHUNK_OUTCOMES, CHUNK_LINES = 200_000, 400_000, 50_000
_CHUNK_POINTS = 200_000_000  # a few seconds of work, so that progress shows
_FEWEST_GEOUNITS = 16  # with fewer, the work per batch that is not compiled would dominate
# An annual run's pool of within-event fields: geounits x fields, and the fewest and most fields.
_POOL_VALUES, _POOL_FIELDS = 2_000_000, (512, 32_768)


@dataclass(frozen=True, eq=False)
class Plan:
    """Arrays by geounit are in the user's order."""

    hazard: Hazard
    soils: Level[Ground]
    spectra: Level[Code]
    methods: Level[Analysis]
    lon: FloatArray
    lat: FloatArray
    motions: Motions
    packed: Packed
    cost_weight: FloatArray
    vulnerability_weight: FloatArray
    sampling: SamplingSettings | None
    between: FloatArray | None  # measure, event (or one for all), field
    hazard_levels_g: FloatArray | None

    @property
    def is_annual(self) -> bool:
        return self.hazard.rate_per_year is not None

    @property
    def outcome_weight(self) -> FloatArray:
        """By method, vulnerability, cost and motion."""
        levels = np.multiply.outer(weights(self.methods), self.vulnerability_weight)
        return np.multiply.outer(np.multiply.outer(levels, self.cost_weight), self.motions.weight)


@dataclass(frozen=True, eq=False)
class Chunk:
    """A run of geounits in the stock's order, with their lines."""

    geounits: slice
    positions: IntArray  # in the user's order
    is_covered: bool
    first: IntArray
    kind: IntArray
    amounts: FloatArray
    within: FloatArray | None  # measure, geounit, set of fields, field


def make_plan(study: Study) -> Plan:
    sampling, geounits, between = study.sampling, study.region.geounits, None
    if sampling:
        # The models of an event share its residuals, so that they do not differ by chance.
        events = len(study.hazard.branch) if study.annual else 1
        between = between_event(events * sampling.fields, sampling.seed, sampling.truncation)
        between = between.reshape(3, sampling.fields, events).swapaxes(1, 2)
    levels_g = study.annual.hazard_levels_g if study.annual and study.hazard.gmpes else ()
    return Plan(
        study.hazard,
        study.soils,
        study.spectra,
        study.methods,
        geounits["lon"].to_numpy(float),
        geounits["lat"].to_numpy(float),
        lay_out(study),
        pack(study),
        weights(study.costs),
        weights(study.vulnerabilities),
        sampling,
        between,
        np.unique(levels_g) if levels_g else None,
    )


def field_sets(study: Study) -> int:
    """The events of a source model take turns with sets of within-event fields.

    A small region has more of them, because its scatter does not average out over its geounits.
    """
    pool = int(np.clip(_POOL_VALUES // study.stock.covered, *_POOL_FIELDS))
    return min(max(pool // study.fields, 1), len(study.hazard.branch)) if study.annual else 1


def draw_within(study: Study, plan: Plan) -> FloatArray | None:
    """Within-event residuals of the covered geounits, in the stock's order."""
    if (keys := study.sampling) is None:
        return None
    order, sets = study.stock.geounit_order[: study.stock.covered], field_sets(study)
    options = (keys.seed, keys.correlation, keys.truncation, keys.vs30_clustering)
    within = within_event(plan.lon[order], plan.lat[order], sets * keys.fields, *options)
    return within.reshape(3, len(order), sets, keys.fields)


def chunk_bounds(study: Study, motions: int, workers: int) -> list[slice]:
    """Runs of geounits that fit the limits. None has both covered and uncovered geounits."""
    stock = study.stock
    solved = motions * len(study.methods) * len(study.vulnerabilities)
    most = min(CHUNK_MOTIONS // min(motions, BATCH), math.ceil(stock.covered / (4 * workers)))
    lines_each = max(stock.first[stock.covered] / stock.covered, 1)
    most = max(min(most, int(_CHUNK_POINTS / (lines_each * solved))), _FEWEST_GEOUNITS)
    if not study.annual:
        most = min(most, CHUNK_OUTCOMES // (solved * len(study.costs)))
    bounds, start = [], 0
    for end in (stock.covered, len(stock.geounit_order)):
        while start < end:
            full = np.searchsorted(stock.first, stock.first[start] + CHUNK_LINES, side="right") - 1
            stop = max(min(start + most, int(full), end), start + 1)
            bounds.append(slice(start, stop))
            start = stop
    return bounds


def make_chunk(study: Study, plan: Plan, within: FloatArray | None, geounits: slice) -> Chunk:
    stock = study.stock
    first = stock.first[geounits.start : geounits.stop + 1].astype(np.int64)
    lines = slice(first[0], first[-1])
    amounts = np.ones((first[-1] - first[0], len(plan.packed.amounts)))
    for column, name in enumerate(plan.packed.amounts):
        if name != ONE:
            amounts[:, column] = stock.on_lines(study.ledger.amounts[name], lines)
    return Chunk(
        geounits,
        stock.geounit_order[geounits],
        geounits.start < stock.covered,
        first - first[0],
        stock.kind[lines].astype(np.int32),
        amounts,
        None if within is None else within[:, geounits],
    )

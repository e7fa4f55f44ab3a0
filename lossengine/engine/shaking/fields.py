"""The sampled fields: residuals between and within events, and the motion that they give."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.demand.spectra import Motion
from lossengine.engine.shaking.motions import Block, fields_each
from lossengine.hazard.fields import residuals
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.hazard.settings import SamplingSettings

# The pool of within-event fields of many earthquakes: sites x fields, and the fewest and most.
_POOL_VALUES, _POOL_FIELDS = 2_000_000, (512, 32_768)
_USUAL_SIGMA = 0.75  # of a logarithm, in recent European models; it is about 1 in intensity


@dataclass(frozen=True, eq=False)
class Estimate:
    """Motion and its scatter by measure, as (site, event). `site` is `rock` or `surface`."""

    median: Motion
    site: str
    tau: Motion
    phi: Motion
    by_stations: Mapping[str, FloatArray] = field(default_factory=dict)  # added to each field


def between_event_share(hazard: Hazard) -> float:
    """The share of the variance of a map, or of a model that gives only a total sigma."""
    stated = hazard.sampling.between_event_share if hazard.sampling else None
    usual = residuals.BETWEEN_EVENT_VARIANCE_SHARE if hazard.events.gmpes else 0.0
    return usual if stated is None else stated


def field_sets(hazard: Hazard, sites: int) -> int:
    """How many sets of within-event fields the earthquakes take turns with.

    A small region has more of them, because its scatter does not average out over its sites.
    """
    pool = int(np.clip(_POOL_VALUES // sites, *_POOL_FIELDS))
    turns = math.ceil(_earthquakes(hazard) * fields_each(hazard) / hazard.fields)
    return min(max(pool // hazard.fields, 1), turns)


def draw_between(hazard: Hazard) -> FloatArray | None:
    """Residuals by measure, earthquake and field. Its models share them, so as not to differ."""
    if (keys := hazard.sampling) is None:
        return None
    earthquakes, fields = _earthquakes(hazard), fields_each(hazard)
    between = [
        residuals.between_event(earthquakes * fields, seed, keys.truncation, names)
        for seed, names in _streams(keys, hazard.measures.computed)
    ]
    return np.concatenate(between).reshape(-1, fields, earthquakes).swapaxes(1, 2)


def draw_within(hazard: Hazard, sites: IntArray, threads: int = 1) -> FloatArray | None:
    """Residuals by measure, site, set and field, or the given fields. Stations follow the sites."""
    if (keys := hazard.sampling) is None:
        return None
    if given := _given(hazard):
        return np.stack([given[name][sites, None] for name in hazard.measures.computed])
    lon, lat, sets = hazard.lon[sites], hazard.lat[sites], field_sets(hazard, len(sites))
    if hazard.stations:
        lon, lat = np.append(lon, hazard.stations.lon), np.append(lat, hazard.stations.lat)
    options = (keys.correlation, keys.truncation, keys.vs30_clustering)
    drawn = [
        residuals.within_event(lon, lat, sets * keys.fields, seed, *options, names, threads)
        for seed, names in _streams(keys, hazard.measures.computed)
    ]
    within = np.concatenate(drawn) if len(drawn) > 1 else drawn[0]
    return within.reshape(-1, len(lon), sets, keys.fields)


def sample(
    hazard: Hazard, estimate: Estimate, block: Block, between: FloatArray, within: FloatArray
) -> Estimate:
    """The estimate with a column for each event and field of the block."""
    fields, sampled = slice(block.fields.start, block.fields.stop), {}
    sets = block.events % within.shape[2]
    own: slice | IntArray = fields
    if (drawn := hazard.events.field) is not None:  # these events come a field at a time
        sets = block.events[:, None] // hazard.fields % within.shape[2]
        own = drawn[block.events, None]
    for name, median in estimate.median.items():
        m = hazard.measures.computed.index(name)
        if _given(hazard):
            sampled[name] = within[m, :, 0, fields].astype(float)
            continue
        phi = estimate.phi.get(name, np.zeros((1, 1)))
        residual = phi[:, :, None] * within[m][:, sets, own]
        if name in estimate.tau:
            shared = between[m, block.events % between.shape[1], fields]
            residual += estimate.tau[name][:, :, None] * shared
        if name in estimate.by_stations:
            residual += estimate.by_stations[name]
        if name == "mmi":
            residual += median[:, :, None]
        else:
            np.multiply(median[:, :, None], np.exp(residual, out=residual), out=residual)
        sampled[name] = residual.reshape(len(residual), -1)
    return Estimate(sampled, estimate.site, {}, {})


def shifted(estimate: Estimate, block: Block, shifts: FloatArray) -> Estimate:
    """The estimate with every measure moved by each field's shift, in usual sigmas."""
    own = shifts[0, :, :, block.fields.start : block.fields.stop].astype(float)
    factor, moved = np.exp(_USUAL_SIGMA * own), {}
    for name, median in estimate.median.items():
        found = median[:, :, None] + own if name == "mmi" else median[:, :, None] * factor
        moved[name] = found.reshape(len(own), -1)
    return Estimate(moved, estimate.site, {}, {})


def _given(hazard: Hazard) -> Mapping[str, FloatArray]:
    return next((each.fields for each in hazard.events.maps), {})


def _earthquakes(hazard: Hazard) -> int:
    return int(hazard.events.earthquake.max(initial=0)) + 1


def _streams(
    keys: SamplingSettings, measures: tuple[str, ...]
) -> list[tuple[int, tuple[str, ...]]]:
    """The measures whose residuals are drawn together, each set with its seed."""
    if keys.correlate_measures:
        return [(keys.seed, measures)]
    return [(keys.seed << 32 | zlib.crc32(name.encode()), (name,)) for name in measures]

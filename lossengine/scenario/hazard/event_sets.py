"""Whether the ruptures of the source models are all run, or a sample of them is drawn."""

from functools import cache

import numpy as np
import pandas as pd

from lossengine.errors import InputError, Problems
from lossengine.hazard.sources.event_set import EventSet, Source, event_set
from lossengine.hazard.sources.shapes import MOST_POSITIONS, check_positions
from lossengine.hazard.sphere import arc_km, to_lon_lat, to_vector, unit
from lossengine.scenario.hazard.settings import SamplingSettings
from lossengine.scenario.logic_tree import Branch, Level, weights
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.locations import looks_swapped
from lossengine.text import listed

DEFAULT_EVENTS = 200_000
_MOST_RUPTURES = 1_000_000  # of one source model, for all of them to be run in every field
_MOST_NEARBY = 2_000_000  # ruptures x fields, for the same under max_distance_km
_MOST_AT_MEDIAN = 20_000_000
_HARMLESS_KM = 1000.0  # stands for the reach of a source that has none


def event_sets(
    models: Level[list[Source]],
    sampling: SamplingSettings | None,
    geounits: pd.DataFrame,
    reading: Reading,
) -> Level[EventSet]:
    size = cache(lambda shape, magnitude: shape.positions(magnitude).share.size)
    held = 0  # an area keeps its positions in memory
    for shape, magnitude in {s.shape: s.magnitudes[0] for m in models for s in m.value}.items():
        held += size(shape, magnitude)
        check_positions(held, MOST_POSITIONS, "in the sources")
    _warn_of_distant(models, geounits, reading.problems)
    counts = [
        sum(size(source.shape, each) for source in model.value for each in source.magnitudes)
        for model in models
    ]
    if sampling is None and sum(counts) > _MOST_AT_MEDIAN:
        raise InputError(
            f"the sources give {sum(counts):,} ruptures, too many to run one by one. Add "
            "[sampling], which draws from any number of them."
        )
    has_reach = any(np.isfinite(s.reach_km[0]) for model in models for s in model.value)
    if sampling is None or not (
        sampling.events
        or max(counts) > _MOST_RUPTURES
        or (has_reach and sum(counts) * sampling.fields > _MOST_NEARBY)
    ):
        return tuple(Branch(m.name, m.weight, event_set(m.value), m.key) for m in models)

    from lossengine.hazard.sources.drawing import draw_event_sets

    places = geounits.sort_values("geounit")
    drawn = draw_event_sets(
        [model.value for model in models],
        weights(models),
        to_vector(places["lon"].to_numpy(), places["lat"].to_numpy()),
        sampling.events or DEFAULT_EVENTS,
        sampling.fields,
        sampling.seed,
    )
    note = (
        f"{sum(len(each.ruptures) for each in drawn):,} earthquakes are drawn from the "
        f"{sum(counts):,} ruptures of the sources. `se` includes the error of that; "
        "[sampling] events sets their number."
    )
    if len(models) > 1:
        note += " The source models share them out, so each one's own results are less exact."
    reading.assumptions.append(note)
    return tuple(
        Branch(m.name, m.weight, each, m.key) for m, each in zip(models, drawn, strict=True)
    )


def _warn_of_distant(
    models: Level[list[Source]], geounits: pd.DataFrame, problems: Problems
) -> None:
    """Warn of the sources that cannot reach the circle that holds the geounits."""
    places = to_vector(geounits["lon"].to_numpy(), geounits["lat"].to_numpy())
    middle = unit(places.mean(axis=1, keepdims=True))
    radius_km, near = arc_km(places, middle).max(), to_lon_lat(middle)
    names, reached, swapped = set(), set(), set()
    for source in {each.shape: each for model in models for each in model.value}.values():
        names.add(source.name)
        at = source.shape.positions(source.magnitudes[-1])
        epicentres, reach_km = at.epicentres.reshape(3, -1), source.reach_km.max()
        away_km = arc_km(epicentres, middle).min() - radius_km - at.radius_km
        if away_km <= (reach_km if np.isfinite(reach_km) else _HARMLESS_KM):
            reached.add(source.name)
        elif looks_swapped(*to_lon_lat(epicentres[:, :1]), near[0].item(), near[1].item()).all():
            swapped.add(source.name)
    if distant := sorted(names - reached):
        fix = "Check the coordinates of both, and max_distance_km."
        if swapped := swapped - reached:
            fix = f"With longitude and latitude swapped, {listed(sorted(swapped))} would be near."
        problems.warn(
            f"{len(distant):,} of the {len(names):,} sources are out of reach of every geounit, "
            f"and add no loss: {listed(distant)}. {fix}"
        )

"""What run.json says of a run: its inputs, its doubts and its assumptions."""

import copy
import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.engine.shaking_record import PREDICTIONS, ShakingRecord
from lossengine.engine.tables.logic_tree import Levels
from lossengine.engine.tables.places import group_columns
from lossengine.engine.totals import Totals
from lossengine.engine.work import PAST_TABLE
from lossengine.hazard import gmpe
from lossengine.hazard.gmpe.base import SITE_COLUMNS, SOIL_INPUTS
from lossengine.hazard.sources.shapes import Shape
from lossengine.scenario.buildings.assets import Assets
from lossengine.scenario.buildings.buildings import Buildings
from lossengine.scenario.hazard.events import Events
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.reader import Provenance
from lossengine.scenario.region.region import Region
from lossengine.text import listed
from lossengine.version import __version__

_LEFT_OUT = ("value", "area_m2", "buildings", "population", "occupants_night")


def describe_run(
    provenance: Provenance,
    levels: Levels,
    region: Region,
    hazard: Hazard,
    buildings: Buildings,
    assets: Assets,
    totals: Totals,
) -> dict[str, Any]:
    uncovered = _uncovered(region, assets, totals.by_geounit)
    warnings = [
        *_coverage_warning(provenance.currency, uncovered),
        *provenance.warnings,
        *_out_of_range(hazard, totals.shaking),
        *_past_tables(assets, totals),
    ]
    assumptions = [
        *provenance.assumptions,
        *_model_notes(hazard),
        *_sampling_notes(hazard, totals.shaking),
    ]
    return {
        "version": __version__,
        "name": provenance.name,
        "currency": provenance.currency,
        "kind": "annual" if hazard.annual else "sampled" if hazard.sampling else "scenario",
        "scenario": copy.deepcopy(provenance.settings),
        "inputs": {_label(path, provenance.folder): _checksum(path) for path in provenance.files},
        "seed": hazard.sampling.seed if hazard.sampling else None,
        "warnings": list(dict.fromkeys(warnings)),
        "assumptions": list(dict.fromkeys(assumptions)),
        "exposure": dict(assets.totals),
        "levels": {
            name: [{"name": branch.name, "weight": branch.weight} for branch in level]
            for name, level in levels.items()
        },
        "damage_states": list(buildings.states) if buildings.has_states else [],
        "groups": _groupings(region, totals),
        "mdr_weight": assets.inventory.size,
        "uncovered": uncovered,
        **_earthquakes(hazard.events),
    }


def _label(path: Path, folder: Path) -> str:
    path, folder = path.resolve(), folder.resolve()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _checksum(path: Path) -> str | None:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:  # a folder, such as a file geodatabase, or a file removed since it was read
        return None


def _uncovered(
    region: Region, assets: Assets, sums: Mapping[str, FloatArray]
) -> dict[str, Any] | None:
    inventory = assets.inventory
    positions = assets.geounit_order[assets.covered :]
    if not len(positions):
        return None
    amounts = {n: values[assets.covered :] for n, values in inventory.geounit_columns.items()}
    rows = inventory.geounit >= assets.covered
    amounts |= {name: values[rows] for name, values in inventory.columns.items()}
    amounts |= {"value": sums["value"][positions]} if "value" in sums else {}
    left_out = {name: float(amounts[name].sum()) for name in _LEFT_OUT if name in amounts}
    return {"geounits": region.geounits["geounit"].iloc[positions].tolist(), **left_out}


def _coverage_warning(currency: str | None, uncovered: Mapping[str, Any] | None) -> Iterator[str]:
    if uncovered:
        units = {"value": f"{currency or ''} of value", "area_m2": "m²"}
        units |= {"population": "people", "occupants_night": "occupants at night"}
        amounts = [
            f"{uncovered[n]:,.0f} {units.get(n, n).strip()}" for n in _LEFT_OUT if n in uncovered
        ]
        yield (
            f"The shaking does not cover {len(uncovered['geounits']):,} geounit(s), so the totals "
            f"leave out {', '.join(amounts)}. These have blank results: "
            f"{listed(uncovered['geounits'], 20)}."
        )


def _out_of_range(hazard: Hazard, record: ShakingRecord) -> Iterator[str]:
    """One warning for a model, however many branches use it."""
    by_model: dict[str, tuple[gmpe.GroundMotionModel, Counter[str]]] = {}
    for index, branch in enumerate(hazard.events.gmpes):
        model = branch.value.model
        by_model.setdefault(model.name, (model, Counter()))[1].update(record.outside.get(index, {}))
    for model, counts in by_model.values():
        if warning := gmpe.range_warning(model, counts, counts[PREDICTIONS]):
            yield warning


def _past_tables(assets: Assets, totals: Totals) -> Iterator[str]:
    """A curve that ends below 1 may go on rising, so its last value may be too low."""
    if PAST_TABLE in totals.by_asset:
        is_past = totals.by_asset[PAST_TABLE][assets.table_row] > 0
        if len(types := np.unique(assets.type_of_kind[assets.kind[is_past]])):
            yield (
                "Shaking passes the last level of the tabulated curves of "
                f"{listed(assets.types[index] for index in types)}, and the last value is held "
                f"there. This touches {is_past.sum():,} row(s). Add stronger levels."
            )


def _groupings(region: Region, totals: Totals) -> list[list[str]]:
    if region.groups is None:
        return []
    names = group_columns(region.groups, totals.by_group)
    return [[names[name] for name in grouping] for grouping in region.groups.groupings]


def _model_notes(hazard: Hazard) -> Iterator[str]:
    events = hazard.events
    if events.ruptures is None:
        return
    known = [{n for n, v in s.value.inputs.items() if not np.isnan(v).any()} for s in hazard.soils]
    for predictor in (branch.value for branch in events.gmpes):
        of_event, settings = events.by_setting
        if predictor.setting not in settings:
            continue
        served = events.ruptures[of_event == settings.index(predictor.setting)]
        given = set.intersection(*known)
        unused = [name for name in SOIL_INPUTS if name in given and name in predictor.model.inputs]
        if unused and predictor.site == "rock":
            columns = listed(SITE_COLUMNS[name] for name in unused)
            yield f'{predictor.model.name}: with site = "rock", {columns} is not used.'
        given |= set() if np.isnan(served.rake).any() else {"rake"}
        yield from gmpe.assumptions(predictor.model, given)
        if note := gmpe.native_magnitude(predictor.model, served.magnitude, served.ms, served.ml)[
            1
        ]:
            yield note


def _sampling_notes(hazard: Hazard, record: ShakingRecord) -> Iterator[str]:
    for index in sorted(record.unsplit):
        yield (
            f"{hazard.events.gmpes[index].value.model.name} gives only a total sigma, so "
            f"{hazard.between_event_share:.0%} of its variance is taken as "
            "between events."
        )
    if not hazard.sampling or hazard.events.has_given_fields:
        return
    if hazard.events.maps and not hazard.between_event_share:
        yield (
            "All of the map's uncertainty is sampled as within-event scatter, which narrows the "
            "region's range. between_event_share in [sampling] adds an error that all places share."
        )
    if hazard.sampling.correlation == "none":
        yield "Within-event scatter is independent between geounits, which narrows the range."


def _is_point(events: Events) -> bool:
    """An equation of intensity by hypocentral distance has no use for a plane, so none is drawn."""
    models = [branch.value.model for branch in events.gmpes]
    return all(model.measures == ("mmi",) and "rhypo" in model.inputs for model in models)


def _earthquakes(events: Events) -> dict[str, list[Any]]:
    ruptures, shapes = [], dict[Shape, str]()
    for branch in events.branches:
        own = branch.value
        if events.level == "source_model":
            shapes |= {source.shape: source.name for source in own.sources}
        elif events.level == "rupture":
            place = {
                name: float(getattr(own, name)) for name in ("magnitude", "lon", "lat", "depth_km")
            }
            planes = [] if _is_point(events) else own.planes.tolist()
            ruptures.append({"name": branch.name, **place, "planes": planes})
        elif own.epicentre and own.magnitude and math.isfinite(own.magnitude):
            place = dict(
                zip(("magnitude", "lon", "lat"), (own.magnitude, *own.epicentre), strict=True)
            )
            ruptures.append({"name": branch.name, **place, "depth_km": None, "planes": []})
    outlines = {
        (name, shape.kind, line.tobytes()): line
        for shape, name in shapes.items()
        for line in shape.outlines
    }
    sources = [
        {"name": n, "kind": k, "outline": line.tolist()} for (n, k, _), line in outlines.items()
    ]
    given = {"events": list(events.maps[0].events)} if events.has_given_fields else {}
    return {"ruptures": ruptures, "sources": sources, **given}

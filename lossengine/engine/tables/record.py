"""What run.json says of a run: its inputs, its doubts and its assumptions."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.fragility import BETA_FLOOR
from lossengine.engine.shaking import PREDICTIONS
from lossengine.engine.totals import Totals
from lossengine.hazard import gmpe
from lossengine.hazard.fields.residuals import BETWEEN_EVENT_VARIANCE_SHARE
from lossengine.hazard.gmpe.base import SITE_COLUMNS, SOIL_INPUTS
from lossengine.scenario.reader import Study
from lossengine.scenario.sections import resolved
from lossengine.text import listed
from lossengine.version import __version__

_LEFT_OUT = ("value", "area_m2", "buildings", "population", "occupants_night")


def describe_run(study: Study, totals: Totals, sums: Mapping[str, FloatArray]) -> dict[str, Any]:
    uncovered = _uncovered(study, sums)
    warnings = [
        *_coverage_warning(study, uncovered),
        *study.warnings,
        *_out_of_range(study, totals),
    ]
    assumptions = [*study.assumptions, *_model_notes(study), *_sampling_notes(study, totals)]
    return {
        "version": __version__,
        "name": study.name,
        "currency": study.currency,
        "kind": "annual" if study.annual else "sampled" if study.sampling else "scenario",
        "scenario": resolved(study.sections),
        "inputs": {_label(path, study.folder): _checksum(path) for path in study.files},
        "seed": study.sampling.seed if study.sampling else None,
        "warnings": list(dict.fromkeys(warnings)),
        "assumptions": list(dict.fromkeys(assumptions)),
        "exposure": study.exposure_totals,
        "levels": {
            name: [{"name": branch.name, "weight": branch.weight} for branch in level]
            for name, level in study.levels.items()
        },
        "mdr_weight": study.stock.inventory.size,
        "uncovered": uncovered,
        **_earthquakes(study),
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


def _uncovered(study: Study, sums: Mapping[str, FloatArray]) -> dict[str, Any] | None:
    stock, inventory = study.stock, study.stock.inventory
    positions = stock.geounit_order[stock.covered :]
    if not len(positions):
        return None
    amounts = {n: values[stock.covered :] for n, values in inventory.geounit_columns.items()}
    rows = inventory.geounit >= stock.covered
    amounts |= {name: values[rows] for name, values in inventory.columns.items()}
    amounts |= {"value": sums["value"][positions]} if "value" in sums else {}
    left_out = {name: float(amounts[name].sum()) for name in _LEFT_OUT if name in amounts}
    return {"geounits": study.region.geounits["geounit"].iloc[positions].tolist(), **left_out}


def _coverage_warning(study: Study, uncovered: Mapping[str, Any] | None) -> Iterator[str]:
    if uncovered:
        units = {"value": f"{study.currency or ''} of value", "area_m2": "m²"}
        units |= {"population": "people", "occupants_night": "occupants at night"}
        amounts = [
            f"{uncovered[n]:,.0f} {units.get(n, n).strip()}" for n in _LEFT_OUT if n in uncovered
        ]
        yield (
            f"The shaking does not cover {len(uncovered['geounits']):,} geounit(s): "
            f"{listed(uncovered['geounits'], 20)}. Their results are blank, and the totals leave "
            f"out {', '.join(amounts)}."
        )


def _out_of_range(study: Study, totals: Totals) -> Iterator[str]:
    """One warning for a model, however many branches use it."""
    by_model: dict[str, tuple[gmpe.GroundMotionModel, Counter[str]]] = {}
    for index, branch in enumerate(study.hazard.gmpes):
        model = branch.value.model
        by_model.setdefault(model.name, (model, Counter()))[1].update(totals.outside.get(index, {}))
    for model, counts in by_model.values():
        if warning := gmpe.range_warning(model, counts, counts[PREDICTIONS]):
            yield warning


def _model_notes(study: Study) -> Iterator[str]:
    hazard = study.hazard
    if hazard.ruptures is None:
        return
    known = [{n for n, v in s.value.inputs.items() if not np.isnan(v).any()} for s in study.soils]
    for predictor in (branch.value for branch in hazard.gmpes):
        served = hazard.ruptures[np.array([own == predictor.setting for own in hazard.setting])]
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


def _sampling_notes(study: Study, totals: Totals) -> Iterator[str]:
    if not study.sampling:
        return
    for index in sorted(totals.unsplit):
        yield (
            f"{study.hazard.gmpes[index].value.model.name} gives only a total sigma, so "
            f"{BETWEEN_EVENT_VARIANCE_SHARE:.0%} of its variance is taken as between events."
        )
    if not study.hazard.gmpes:
        yield "All of the map's uncertainty is sampled as within-event scatter."
    if study.sampling.correlation == "none":
        yield "Within-event scatter is independent between geounits, which narrows the range."
    types = (t for branch in study.vulnerabilities for t in branch.value.types.values())
    if any(study.as_used(building) != building for building in types):
        yield (
            "The variability of demand is taken out of the fragility betas that hold it, down to "
            f"{BETA_FLOOR:g} at the least, because the shaking is sampled."
        )


def _earthquakes(study: Study) -> dict[str, list[dict[str, Any]]]:
    ruptures, sources = [], []
    for branch in study.hazard.branches:
        own = branch.value
        if study.hazard.level == "source_model":
            sources += [outline for outline in own.outlines if outline not in sources]
        elif study.hazard.level == "rupture":
            place = {
                name: float(getattr(own, name)) for name in ("magnitude", "lon", "lat", "depth_km")
            }
            ruptures.append({"name": branch.name, **place, "planes": own.planes.tolist()})
        elif own.epicentre and own.magnitude and math.isfinite(own.magnitude):
            place = dict(
                zip(("magnitude", "lon", "lat"), (own.magnitude, *own.epicentre), strict=True)
            )
            ruptures.append({"name": branch.name, **place, "depth_km": None, "planes": []})
    return {"ruptures": ruptures, "sources": sources}

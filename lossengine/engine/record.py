"""What run.json says of a run: its inputs, its doubts and its assumptions."""

import copy
import hashlib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from lossengine.buildings.types import BuildingType
from lossengine.engine.collectors.collector import Collector
from lossengine.run_info import RunInfo
from lossengine.scenario.reader import Parts
from lossengine.scenario.region.groups import Groups
from lossengine.text import listed
from lossengine.version import __version__

_LEFT_OUT = ("value", "area_m2", "buildings", "population", "occupants_night")


def describe_run(
    parts: Parts, tables: Mapping[str, pd.DataFrame], collectors: Collection[Collector]
) -> RunInfo:
    """All of run.json but its format and its timings."""
    region, hazard, buildings, assets, _, provenance, *_ = parts
    uncovered, sampling = _uncovered(parts, tables["geounits"]), hazard.sampling
    warnings = [*_coverage_warning(provenance.currency, uncovered), *provenance.warnings]
    warnings += [warning for each in collectors for warning in each.warnings()]
    assumptions = [*provenance.assumptions, *(a for each in collectors for a in each.assumptions())]
    assumptions += hazard.events.sampling_notes(sampling) if sampling else ()
    info: RunInfo = {
        "version": __version__,
        "name": provenance.name,
        "currency": provenance.currency,
        "kind": hazard.horizon.kind or ("sampled" if sampling else "scenario"),
        "loss_meaning": provenance.loss_meaning,
        "time": provenance.ranges.time or "night",
        "scenario": copy.deepcopy(provenance.settings),
        "inputs": {_label(path, provenance.folder): _checksum(path) for path in provenance.files},
        "seed": sampling.seed if sampling else None,
        "warnings": list(dict.fromkeys(warnings)),
        "assumptions": list(dict.fromkeys(assumptions)),
        "exposure": dict(assets.totals),
        "levels": {
            name: [{"name": branch.name, "weight": branch.weight} for branch in level]
            for name, level in parts.levels.items()
        },
        "damage_states": list(buildings.states) if buildings.has_states else [],
        "type_descriptions": {
            name: each.description
            for branch in buildings.vulnerabilities
            for name, each in branch.value.types.items()
            if name in branch.value.defined and each.description
        },
        "modelled_by": _bases(buildings.types),
        "groups": _groupings(region.groups, tables["groups"]) if region.groups else [],
        "mdr_weight": assets.inventory.size,
        "uncovered": uncovered,
    }
    return info | hazard.events.describe()


def _bases(types: Collection[BuildingType]) -> dict[str, list[str]]:
    found: dict[str, set[str]] = {}
    for building in types:
        found.setdefault(building.name, set()).add(building.basis)
    return {name: sorted(found[name]) for name in sorted(found)}


def _label(path: Path, folder: Path) -> str:
    path, folder = path.resolve(), folder.resolve()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _checksum(path: Path) -> str | None:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:  # a folder, such as a file geodatabase, or a file removed since it was read
        return None


def _uncovered(parts: Parts, geounits: pd.DataFrame) -> dict[str, Any] | None:
    """The geounits that have no shaking, and what they hold."""
    assets, inventory = parts.assets, parts.assets.inventory
    positions = assets.geounit_order[assets.covered :]
    if not len(positions):
        return None
    amounts = {n: values[assets.covered :] for n, values in inventory.geounit_columns.items()}
    rows = inventory.geounit >= assets.covered
    amounts |= {name: values[rows] for name, values in inventory.columns.items()}
    amounts |= {"value": geounits["value"].to_numpy()[positions]} if "value" in geounits else {}
    left_out = {name: float(amounts[name].sum()) for name in _LEFT_OUT if name in amounts}
    return {"geounits": geounits["geounit"].iloc[positions].tolist(), **left_out}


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


def _groupings(groups: Groups, table: pd.DataFrame) -> list[list[str]]:
    """The columns of each grouping, under the names that the table gives them."""
    names = dict(zip(groups.labels, table.columns[1:], strict=False))
    return [[names[name] for name in grouping] for grouping in groups.groupings]

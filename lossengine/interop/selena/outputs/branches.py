"""Each branch of the logic tree as a study of its own.

A run keeps only means over the branches by geounit and type, and SELENA has files for each branch.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lossengine.results.results import Results
from lossengine.scenario.hazard.events import Events
from lossengine.scenario.logic_tree import Level
from lossengine.scenario.reader import Parts


def computed_branches(
    results: Results, parts: Parts
) -> Iterator[tuple[Parts, Mapping[str, pd.DataFrame]]]:
    """Each branch with its tables, computed where the results were. A lone one needs no run."""
    from lossengine.engine.run import compute
    from lossengine.engine.workers.pool import open_pool

    if parts.branch_count == 1:
        yield parts, results.tables
        return
    with open_pool(results.workers, results.scheduler) as pool:
        for branch in _single_branches(parts, results.tables["branches"]):
            yield branch, compute(branch, pool)[0]


def _single_branches(parts: Parts, branches: pd.DataFrame) -> Iterator[Parts]:
    """One study for each row of the run's table of branches."""
    hazard, buildings, consequences = parts.hazard, parts.buildings, parts.consequences
    sources = [branch.key for branch in hazard.events.gmpes or hazard.events.branches]
    for names in branches.to_dict("records"):
        terms = consequences.branches[_position(buildings.vulnerabilities, names["vulnerability"])]
        cost_terms = terms.cost_terms[_position(consequences.costs, names["costs"])]
        events = _events(hazard.events, names)
        source = sources.index((events.gmpes or events.branches)[0].key)
        measures, own = hazard.measures, slice(source, source + 1)
        yield parts._replace(
            hazard=replace(
                hazard,
                events=events,
                measures=replace(
                    measures, of_source=measures.of_source[own], recorded=measures.recorded[own]
                ),
                soils=_alone(hazard.soils, names["soil"]),
                spectra=_alone(hazard.spectra, names["spectrum"]),
            ),
            buildings=replace(
                buildings,
                methods=_alone(buildings.methods, names["method"]),
                vulnerabilities=_alone(buildings.vulnerabilities, names["vulnerability"]),
            ),
            consequences=replace(
                consequences,
                costs=_alone(consequences.costs, names["costs"]),
                branches=(replace(terms, cost_terms=(cost_terms,)),),
            ),
        )


def _events(events: Events, names: Mapping[str, Any]) -> Events:
    event = _position(events.branches, names[events.level])
    own = slice(event, event + 1)
    serving = tuple(gmpe for gmpe in events.gmpes if gmpe.value.setting in events.setting[own])
    return replace(
        events,
        branches=_alone(events.branches, names[events.level]),
        branch=np.zeros(1, dtype=np.int64),
        magnitude=events.magnitude[own],
        ruptures=None if events.ruptures is None else events.ruptures[own],
        gmpes=_alone(serving, names["gmpe"]) if serving else (),
        setting=events.setting[own],
    )


def _position(level: Level[Any], name: str) -> int:
    return [branch.name for branch in level].index(name)


def _alone(level: Level[Any], name: str) -> Level[Any]:
    return (replace(level[_position(level, name)], weight=1.0),)

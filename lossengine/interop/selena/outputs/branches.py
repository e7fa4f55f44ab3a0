"""Each branch of the logic tree as a study of its own.

A run keeps only means over the branches by geounit and type, and SELENA has files for each branch.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lossengine.scenario.hazard.events import Hazard
from lossengine.scenario.logic_tree import Level
from lossengine.scenario.reader import Study


def single_branches(study: Study, branches: pd.DataFrame) -> Iterator[Study]:
    """One study for each row of the run's table of branches."""
    for names in branches.to_dict("records"):
        vulnerability = _position(study.vulnerabilities, names["vulnerability"])
        costs, account = (
            _position(study.costs, names["costs"]),
            study.ledger.accounts[vulnerability],
        )
        priced = replace(account, cost_terms=(account.cost_terms[costs],))
        yield replace(
            study,
            hazard=_hazard(study.hazard, names),
            soils=_alone(study.soils, names["soil"]),
            spectra=_alone(study.spectra, names["spectrum"]),
            methods=_alone(study.methods, names["method"]),
            vulnerabilities=_alone(study.vulnerabilities, names["vulnerability"]),
            costs=_alone(study.costs, names["costs"]),
            ledger=replace(study.ledger, accounts=(priced,)),
        )


def _hazard(hazard: Hazard, names: Mapping[str, Any]) -> Hazard:
    event = _position(hazard.branches, names[hazard.level])
    own = slice(event, event + 1)
    serving = tuple(gmpe for gmpe in hazard.gmpes if gmpe.value.setting in hazard.setting[own])
    return replace(
        hazard,
        branches=_alone(hazard.branches, names[hazard.level]),
        branch=np.zeros(1, dtype=np.int64),
        magnitude=hazard.magnitude[own],
        ruptures=None if hazard.ruptures is None else hazard.ruptures[own],
        gmpes=_alone(serving, names["gmpe"]) if serving else (),
        setting=hazard.setting[own],
    )


def _position(level: Level[Any], name: str) -> int:
    return [branch.name for branch in level].index(name)


def _alone(level: Level[Any], name: str) -> Level[Any]:
    return (replace(level[_position(level, name)], weight=1.0),)

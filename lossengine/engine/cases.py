"""The shaking at one geounit, case by case, as the kernel is given it."""

from dataclasses import dataclass, replace

import numpy as np

from lossengine.demand.spectra import Spectrum
from lossengine.engine import kernel
from lossengine.engine.chunks import Plan, make_chunk, make_plan
from lossengine.engine.motions import span
from lossengine.engine.shaking import Shaker
from lossengine.engine.tables.outcomes import hazard_levels, tree_order
from lossengine.scenario.reader import Study


@dataclass(frozen=True, eq=False)
class Case:
    """One hazard branch. `measures` are those that fragility curves use directly."""

    levels: dict[str, str]
    weight: float
    spectrum: Spectrum
    measures: dict[str, float]
    vs30: float
    magnitude: float


def shaking_cases(study: Study, index: int, measure: str) -> list[Case]:
    """The unsampled shaking at the geounit of this `index` in the stock.

    A source model has too many earthquakes to list, so the one with the greatest `measure` (the
    spectrum's plateau for `sd`) stands for it, under each of its branches.
    """
    study = replace(study, sampling=None)
    plan = make_plan(study)
    shaker = Shaker(plan, make_chunk(study, plan, None, slice(index, index + 1)))
    shaking = np.empty((kernel.FIRST_MEASURE + len(plan.packed.measures), len(plan.motions)))
    for batch in plan.motions.batches:
        shaking[:, span(batch)] = shaker.shake(batch)[0]
    rows = {name: row for row, name in enumerate(plan.packed.measures, kernel.FIRST_MEASURE)}
    motions, chosen = plan.motions, tree_order(plan)[:, 0]
    if study.hazard.level == "source_model":
        strongest = motions.event[shaking[rows.get(measure, kernel.PLATEAU)].argmax()]
        chosen = chosen[motions.event[chosen] == strongest]
    corners = shaking[[kernel.PLATEAU, kernel.TB, kernel.TC, kernel.TD]]
    return [
        Case(
            _levels(study, plan, motion),
            float(motions.weight[motion] / motions.weight[chosen].sum()),
            Spectrum(*corners[:, motion]),
            {name: float(shaking[row, motion]) for name, row in rows.items()},
            float(shaker.grounds[motions.soil[motion]].sites.vs30[0]),
            float(study.hazard.magnitude[motions.event[motion]]),
        )
        for motion in chosen
    ]


def _levels(study: Study, plan: Plan, motion: int) -> dict[str, str]:
    hazard, event = study.hazard, plan.motions.event[motion]
    levels = hazard_levels(study, plan, np.array([motion]))
    if hazard.level == "source_model":
        model = hazard.branches[hazard.branch[event]]
        source = model.value.source[event - np.searchsorted(hazard.branch, hazard.branch[event])]
        name = f"{model.name}: {model.value.source_names[source]}, Mw {hazard.magnitude[event]:.3g}"
        levels[hazard.level] = ([name], np.zeros(1, dtype=int))
    return {level: names[index[0]] for level, (names, index) in levels.items()}

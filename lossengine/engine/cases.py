"""The shaking at one geounit, case by case, as the kernel is given it."""

from dataclasses import dataclass, replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.demand.ordinates import Ordinates, OwnSpectrum
from lossengine.demand.spectra import Demand, Spectrum
from lossengine.engine.kernel import layout
from lossengine.engine.motions import Motions, lay_out
from lossengine.engine.shaking import Shaker
from lossengine.engine.stations import conditioned, fit_stations
from lossengine.engine.tables.logic_tree import hazard_levels
from lossengine.scenario.hazard.hazard import Hazard


@dataclass(frozen=True, eq=False)
class Case:
    """One hazard branch. `measures` are those that fragility curves use directly."""

    levels: dict[str, str]
    weight: float
    spectrum: Demand
    measures: dict[str, float]
    vs30: float
    magnitude: float


def shaking_cases(hazard: Hazard, position: int, measure: str) -> list[Case]:
    """The unsampled shaking at the geounit at this `position` in the user's order.

    A source model has too many earthquakes to list, so the one with the greatest `measure` (the
    spectrum's plateau for `sd`) stands for it, under each of its branches.
    """
    hazard = replace(hazard, sampling=None)
    motions = lay_out(hazard)
    motions = conditioned(motions, fit_stations(hazard, motions))
    shaker = Shaker(hazard, motions, np.array([position]))
    shaking = np.hstack([shaker.shake(batch)[0] for batch in motions.batches])
    rows = {name: row for row, name in enumerate(hazard.direct_measures, layout.FIRST_MEASURE)}
    chosen = motions.in_tree_order()[:, 0]
    if hazard.events.level == "source_model":
        strongest = motions.event[shaking[rows.get(measure, layout.PLATEAU)].argmax()]
        chosen = chosen[motions.event[chosen] == strongest]
    return [
        Case(
            _levels(hazard, motions, motion),
            float(motions.weight[motion] / motions.weight[chosen].sum()),
            _spectrum(hazard, motions.spectrum[motion], shaking[:, motion]),
            {name: float(shaking[row, motion]) for name, row in rows.items()},
            float(shaker.grounds[motions.soil[motion]].sites.vs30[0]),
            float(hazard.events.magnitude[motions.event[motion]]),
        )
        for motion in chosen
    ]


def _spectrum(hazard: Hazard, branch: int, rows: FloatArray) -> Demand:
    if hazard.periods_s and isinstance(hazard.spectra[branch].value, OwnSpectrum):
        return Ordinates(np.array(hazard.periods_s), rows[-len(hazard.periods_s) :])
    return Spectrum(*rows[[layout.PLATEAU, layout.TB, layout.TC, layout.TD]])


def _levels(hazard: Hazard, motions: Motions, motion: int) -> dict[str, str]:
    events, event = hazard.events, motions.event[motion]
    levels = hazard_levels(hazard, motions, np.array([motion]))
    if events.level == "source_model":
        model = events.branches[events.branch[event]]
        source = model.value.source[event - np.searchsorted(events.branch, events.branch[event])]
        name = f"{model.name}: {model.value.source_names[source]}, Mw {events.magnitude[event]:.3g}"
        levels[events.level] = ([name], np.zeros(1, dtype=int))
    return {level: names[index[0]] for level, (names, index) in levels.items()}

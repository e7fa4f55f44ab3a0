"""The shaking at one geounit, case by case, as the kernel is given it."""

from dataclasses import dataclass, replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.demand.ordinates import Ordinates, OwnSpectrum
from lossengine.demand.spectra import Demand, Spectrum
from lossengine.engine.kernel import layout
from lossengine.engine.logic_tree import hazard_levels
from lossengine.engine.shaking.batches import ChunkShaking
from lossengine.engine.shaking.motions import lay_out
from lossengine.engine.shaking.stations import fit_stations
from lossengine.scenario.hazard.hazard import Hazard


@dataclass(frozen=True, eq=False)
class Case:
    """One hazard branch. `measures` are those that fragility curves use directly.

    `failing` is the chance of damage from the ground, by foundation; empty if none is modelled.
    """

    levels: dict[str, str]
    weight: float
    spectrum: Demand
    measures: dict[str, float]
    vs30: float
    magnitude: float
    failing: FloatArray


def shaking_cases(hazard: Hazard, site: int, measure: str) -> list[Case]:
    """The unsampled shaking at a site. `measure` ranks the events; the plateau does so for `sd`."""
    hazard = replace(hazard, sampling=None, events=replace(hazard.events, field=None))
    events, motions = hazard.events, lay_out(hazard)
    at_site = ChunkShaking(hazard, motions, np.array([site]), fit_stations(hazard, motions))
    found = [(each.rows, each.failing) for each in map(at_site.batch, motions.batches)]
    shaking, failing = (np.concatenate(each, axis=-1) for each in zip(*found, strict=True))
    rows = {name: row for row, name in enumerate(hazard.measures.direct, layout.FIRST_MEASURE)}
    hardest = np.full(len(events.branch), -np.inf)
    np.maximum.at(hardest, motions.event, shaking[0, rows.get(measure, layout.PLATEAU)])
    is_shown, names = events.shown(hardest)
    chosen = motions.in_tree_order()[:, 0]
    chosen = chosen[is_shown[motions.event[chosen]]]
    levels = hazard_levels(hazard, motions, chosen) | {events.level: (names, motions.event[chosen])}
    return [
        Case(
            {level: labels[index[number]] for level, (labels, index) in levels.items()},
            float(motions.weight[motion] / motions.weight[chosen].sum()),
            _spectrum(hazard, motions.spectrum[motion], shaking[0, :, motion]),
            {name: float(shaking[0, row, motion]) for name, row in rows.items()},
            float(hazard.soils[motions.soil[motion]].value.sites.vs30[site]),
            float(events.magnitude[motions.event[motion]]),
            failing[0, :, motion] if len(failing) else np.zeros(0),
        )
        for number, motion in enumerate(chosen)
    ]


def _spectrum(hazard: Hazard, branch: int, rows: FloatArray) -> Demand:
    periods_s = hazard.measures.periods_s
    if periods_s and isinstance(hazard.spectra[branch].value, OwnSpectrum):
        return Ordinates(np.array(periods_s), rows[-len(periods_s) :])
    return Spectrum(*rows[[layout.PLATEAU, layout.TB, layout.TC, layout.TD]])

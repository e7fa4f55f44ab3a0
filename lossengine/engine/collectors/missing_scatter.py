"""Warns where a run with median shaking lies far below the mean that sampling would give."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.consequences.quantities import HEAVILY_DAMAGED, OUTCOMES
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.workers.chunks import Needs, chunk_bounds, prepare
from lossengine.engine.workers.work import ChunkWork
from lossengine.scenario.buildings.assets import Assets
from lossengine.scenario.buildings.buildings import without_demand_variability
from lossengine.scenario.hazard.horizons import Columns
from lossengine.scenario.hazard.mapped_events import ReturnPeriodMaps
from lossengine.scenario.hazard.settings import SamplingSettings
from lossengine.scenario.reader import Parts
from lossengine.scenario.reading import Reading

_CHECKED = (HEAVILY_DAMAGED, "deaths_night", "loss")
_RAISED = 1.5  # the ratio of the means from which the run warns
_SHOWS = {"people": 0.5, "buildings": 0.5, "money": 1.0}  # less than this over a run is not said
# The size of the trial: geounits, fields, and the usual and the greatest number of points.
_GEOUNITS, _FIELDS, _POINTS, _MOST_POINTS = 24, (50, 2000), 200_000, 10_000_000


class MissingScatter(Collector):
    """It samples the shaking in the worst-hit geounits, and in an even choice of the others."""

    @classmethod
    def serves(cls, parts: Parts) -> bool:
        """A first estimate's rates, and maps with return periods, hold the scatter already."""
        events = parts.hazard.events
        has_scatter = bool(events.gmpes) or any(each.sigma for each in events.maps)
        holds_it = parts.provenance.loss_meaning == "economic" or isinstance(
            events, ReturnPeriodMaps
        )
        return has_scatter and not holds_it and parts.hazard.sampling is None

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        columns = self.parts.hazard.horizon.named(dict.fromkeys(_CHECKED, np.zeros(0)))
        found, covered = earlier["geounits"], self.parts.assets.covered
        self.by_geounit = {
            name: found[column][self.parts.assets.geounit_order[:covered]]
            for name, column in zip(_CHECKED, columns, strict=True)
            if column in found
        }
        return {}

    def warnings(self) -> Iterator[str]:
        if not self.by_geounit:
            return
        chosen, stands_for = _choose(list(self.by_geounit.values())[-1])
        sampled = _sampled_means(self.parts, chosen, len(self.plan.motions))
        per = " a year" * bool(self.parts.hazard.horizon.kind)
        raised = []
        for name in (name for name in self.by_geounit if name in sampled):
            median, outcome = self.by_geounit[name], OUTCOMES[name]
            mean = median.sum() + (stands_for * (sampled[name] - median[chosen])).sum()
            if mean > _RAISED * median.sum() and (per or mean >= _SHOWS[outcome.unit]):
                before, after = _two_figures(median.sum()), _two_figures(mean)
                raised.append(f"{outcome.label.lower()} from {before} to about {after}{per}")
        if raised:
            yield (
                "These figures are for median shaking, and are too low as means. Its scatter would "
                f"raise {', and '.join(raised)}. Add [sampling] to include it."
            )


def _choose(harm: FloatArray) -> tuple[IntArray, FloatArray]:
    """The geounits of the trial, and how many each stands for."""
    worst, rest = np.split(np.argsort(-harm, kind="stable"), [_GEOUNITS // 2])
    runs = np.array_split(rest, _GEOUNITS // 2) if len(rest) else []
    runs = [*worst[:, None], *filter(len, runs)]
    return np.array([run[len(run) // 2] for run in runs]), np.array([len(r) for r in runs], float)


def _sampled_means(parts: Parts, geounits: IntArray, motions: int) -> Columns:
    """The mean quantities of some geounits under sampled shaking; none if that is a long run."""
    assets, buildings = _in_geounits(parts.assets, geounits), parts.buildings
    points = int(np.diff(assets.first) @ np.diff(assets.first_site)) * motions
    points *= len(buildings.methods) * len(buildings.vulnerabilities)
    fields = int(np.clip(_POINTS // max(points, 1), *_FIELDS))
    if not 0 < points * fields <= _MOST_POINTS:
        return {}
    correlation = "jayaram_baker_2009" if parts.hazard.stations else "none"
    sampling = SamplingSettings(fields=fields, correlation=correlation, loss_scatter="none")
    trial = parts._replace(
        hazard=replace(parts.hazard, sampling=sampling),
        buildings=without_demand_variability(buildings, Reading(parts.provenance.folder)),
        assets=assets,
        systems=None,
    )
    needs = Needs(amounts=tuple(parts.consequences.amounts))
    (plan, make_chunk), sums = prepare(trial, needs), []
    for bound in chunk_bounds(assets, plan, needs, 1):
        work = ChunkWork(plan, make_chunk(bound))
        for blocks in work.motions.batches:
            work.batch(blocks)
        sums.append(work.sums.by_geounit)
    return dict(zip(plan.model.quantities, np.hstack(sums), strict=True))


def _in_geounits(assets: Assets, geounits: IntArray) -> Assets:
    """The assets and the sites of some covered geounits."""

    def runs(first: IntArray) -> tuple[IntArray, IntArray]:
        own = [np.arange(first[each], first[each + 1]) for each in geounits]
        return np.concatenate(own), np.cumsum([0, *map(len, own)])

    (own, first), (sites, first_site) = runs(assets.first), runs(assets.first_site)
    return replace(
        assets,
        geounit_order=assets.geounit_order[geounits],
        covered=len(geounits),
        kind=assets.kind[own],
        row=own if assets.row is None else assets.row[own],
        first=first,
        groups=None,
        site_order=assets.site_order[sites],
        first_site=first_site,
        site_share=assets.site_share[sites],
    )


def _two_figures(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.0f}" if value >= 10 else f"{value:.2g}"

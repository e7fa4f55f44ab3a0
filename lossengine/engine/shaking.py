"""Ground motion and demand spectra at the geounits of one chunk."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.constants import MEASURES
from lossengine.demand.spectra import Motion
from lossengine.engine.kernel import FIRST_MEASURE, PLATEAU, TB, TC, TD
from lossengine.engine.motions import Block, Motions, span
from lossengine.hazard import gmpe
from lossengine.hazard.fields.residuals import split_sigma
from lossengine.hazard.gmpe.base import DISTANCE_INPUTS, SOIL_INPUTS
from lossengine.hazard.maps.site_shaking import SiteShaking
from lossengine.hazard.rupture.distances import distances
from lossengine.hazard.sources.hazard_curves import exceedance_rates
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.hazard.settings import SamplingSettings
from lossengine.scenario.logic_tree import weights

_REPORTED_DISTANCES = ("repi", "rhypo", "rjb", "rrup")
MEDIAN_COLUMNS = (
    *(f"{name}_km" for name in _REPORTED_DISTANCES),
    *(f"{measure}_rock_g" for measure in MEASURES),
    *(f"{measure}_g" for measure in MEASURES),
    "mmi",
    "plateau_g",
    "tc_s",
)
MEAN_COLUMNS = (*(f"{measure}_g" for measure in MEASURES), "mmi")
PREDICTIONS = "predictions"  # the key, among counts of inputs out of range, of all predictions


@dataclass(frozen=True, eq=False)
class Estimate:
    """Motion by measure, as (geounit, event), and its scatter, as (measure, geounit, event)."""

    median: Motion
    site: str
    tau: FloatArray | None = None
    phi: FloatArray | None = None
    mmi: FloatArray | None = None


@dataclass
class ShakingRecord:
    """What the results say of the shaking. The last axis of each array is the geounit."""

    means: dict[str, FloatArray] = field(default_factory=dict)
    # `medians` by column and hazard branch, and hazard `curves` by measure and level.
    tables: dict[str, FloatArray] = field(default_factory=dict)
    outside: dict[int, Counter[str]] = field(default_factory=dict)  # by ground-motion model
    unsplit: set[int] = field(default_factory=set)  # the models that gave only a total sigma


def curve_levels_g(hazard: Hazard) -> FloatArray:
    """The levels of the hazard curves, which only a source model has."""
    return np.unique(hazard.annual.hazard_levels_g if hazard.annual and hazard.events.gmpes else ())


def curve_site(hazard: Hazard) -> str:
    """Hazard curves are at the surface only if every model predicts it directly."""
    return "surface" if all(g.value.site == "surface" for g in hazard.events.gmpes) else "rock"


class Shaker:
    """Gives the kernel its shaking batch by batch, and keeps a `record` on the way."""

    def __init__(
        self,
        hazard: Hazard,
        motions: Motions,
        positions: IntArray,
        within: FloatArray | None = None,
    ) -> None:
        self.hazard, self.motions, self.within = hazard, motions, within
        self.positions, self.count = positions, len(positions)
        self.grounds = [soil.value.take(positions) for soil in hazard.soils]
        self.record = ShakingRecord()
        if hazard.events.level != "source_model":
            self._branch_of = np.cumsum(motions.field == 0) - 1
            shape = (len(MEDIAN_COLUMNS), self._branch_of[-1] + 1, self.count)
            self.record.tables["medians"] = np.full(shape, np.nan)
        if len(levels_g := curve_levels_g(hazard)):
            self.record.tables["curves"] = np.zeros((len(MEASURES), len(levels_g), self.count))
        self._events: IntArray | None = None
        self._distances: dict[str, FloatArray] = {}

    def shake(self, batch: tuple[Block, ...]) -> FloatArray:
        """The kernel's input, as (geounit, row, motion)."""
        hazard, motions = self.hazard, span(batch)
        rows = FIRST_MEASURE + len(hazard.direct_measures)
        shaking = np.ones((self.count, rows, motions.stop - motions.start))
        for block in batch:
            start, width = block.motions.start, len(block.events) * len(block.fields)
            for soil, estimate in enumerate(self._estimates(block)):
                sampled = self._sample(estimate, block)
                for spectrum in range(len(hazard.spectra)):
                    here = slice(start, start + width)
                    values = self._demand(sampled, block, soil, spectrum)
                    out = shaking[:, :, start - motions.start :][:, :, :width]
                    for row, name in _kernel_rows(hazard).items():
                        out[:, row] = values[name]
                    if not hazard.annual:
                        self._keep_means(values, self.motions.weight[here])
                    if "medians" in self.record.tables and block.fields.start == 0:
                        if sampled is not estimate:
                            values = self._demand(estimate, block, soil, spectrum)
                        self._keep_medians(values, int(self._branch_of[start]), len(block.events))
                    start += width
        return shaking

    def _estimates(self, block: Block) -> Iterator[Estimate]:
        """One for each soil."""
        events = self.hazard.events
        if block.gmpe < 0:
            given = _from_map(events.branches[block.events[0]].value, self.positions)
            yield from [given] * len(self.grounds)
            return
        site, is_new = events.gmpes[block.gmpe].value.site, block.fields.start == 0
        predictions = self._predictions(block, site, is_counted=is_new)
        if is_new and "curves" in self.record.tables:
            wanted = curve_site(self.hazard)
            self._keep_curves(
                block, predictions if wanted == site else self._predictions(block, wanted)
            )
        for ln_median, sigma, tau, phi in predictions:
            if self.hazard.sampling and (tau is None or phi is None):
                tau, phi = split_sigma(sigma)
                self.record.unsplit.add(block.gmpe)
            yield Estimate(dict(zip(MEASURES, np.exp(ln_median), strict=True)), site, tau, phi)

    def _predictions(
        self, block: Block, site: str, is_counted: bool = False
    ) -> list[gmpe.Prediction]:
        """One for each soil, its median moved by epsilon. Soils with like inputs share theirs."""
        predictor = self.hazard.events.gmpes[block.gmpe].value
        model, earthquakes = predictor.model, self._earthquake_inputs(block, predictor.model)
        predictions: list[gmpe.Prediction] = []
        earlier: Mapping[str, FloatArray] | None = None
        for ground in self.grounds:
            own = {"vs30": ground.sites.vs30, **ground.inputs}
            if site == "rock":
                own = {name: values for name, values in own.items() if name not in SOIL_INPUTS}
                own["vs30"] = np.full(self.count, model.rock_vs30)
            own = {name: values[:, None] for name, values in own.items() if name in model.inputs}
            if earlier is not None and _same(own, earlier):
                predictions.append(predictions[-1])
                continue
            earlier, inputs = own, earthquakes | own
            found = gmpe.predict(model, inputs)
            predictions.append(
                found._replace(ln_median=found.ln_median + predictor.epsilon * found.sigma)
            )
            if is_counted:
                counts = self.record.outside.setdefault(block.gmpe, Counter())
                counts.update(gmpe.count_outside(model, inputs))
                counts[PREDICTIONS] += self.count * len(block.events)
        return predictions

    def _earthquake_inputs(
        self, block: Block, model: gmpe.GroundMotionModel
    ) -> dict[str, FloatArray]:
        hazard, events = self.hazard, self.hazard.events
        assert events.ruptures is not None
        if block.events is not self._events:
            names = {"repi"}  # gives every prediction its shape, whatever the model takes
            names.update(
                n for g in events.gmpes for n in g.value.model.inputs if n in DISTANCE_INPUTS
            )
            names.update(() if hazard.annual else _REPORTED_DISTANCES)
            self._events, self._ruptures = block.events, events.ruptures[block.events]
            places = hazard.lon[self.positions], hazard.lat[self.positions]
            self._distances = distances(self._ruptures, *places, names)
        ruptures = self._ruptures
        magnitude, _ = gmpe.native_magnitude(model, ruptures.magnitude, ruptures.ms, ruptures.ml)
        inputs = {"mag": magnitude, "rake": ruptures.rake, "hypo_depth": ruptures.depth_km}
        inputs |= {n: getattr(ruptures, n) for n in ("dip", "ztor", "width") if n in model.inputs}
        return {name: values[None, :] for name, values in inputs.items()} | self._distances

    def _sample(self, estimate: Estimate, block: Block) -> Estimate:
        """The estimate with a column for each event and field."""
        within, between = self.within, self.motions.between
        if within is None or between is None or estimate.phi is None:
            return estimate
        fields = slice(block.fields.start, block.fields.stop)
        sampled = {}
        for name, median in estimate.median.items():
            m = MEASURES.index(name)
            ln = estimate.phi[m, :, :, None] * within[m][:, block.events % within.shape[2], fields]
            if estimate.tau is not None:
                ln += (
                    estimate.tau[m, :, :, None]
                    * between[m, block.events % between.shape[1], fields]
                )
            sampled[name] = (median[:, :, None] * np.exp(ln, out=ln)).reshape(self.count, -1)
        return Estimate(sampled, estimate.site, mmi=estimate.mmi)

    def _demand(
        self, estimate: Estimate, block: Block, soil: int, spectrum: int
    ) -> dict[str, FloatArray]:
        """Motion on rock and at the surface, and the spectrum, under their column names."""
        code, sites = self.hazard.spectra[spectrum].value, self.grounds[soil].sites
        surface, values = estimate.median, {}
        if estimate.site == "rock":
            values = {f"{name}_rock_g": motion for name, motion in surface.items()}
            surface = code.amplify(surface, sites)
        values |= {f"{name}_g": motion for name, motion in surface.items()}
        if estimate.mmi is not None:
            values["mmi"] = estimate.mmi
        if "sd" in self.hazard.demands:
            each = surface[code.measures[0]].shape[1] // len(block.events)
            magnitude = np.repeat(self.hazard.events.magnitude[block.events], each)
            values |= vars(code.spectrum(surface, sites, magnitude))
        return values

    def _keep_means(self, values: Mapping[str, FloatArray], weight: FloatArray) -> None:
        """A measure that one branch lacks has no mean."""
        for name in MEAN_COLUMNS:
            mean = self.record.means.setdefault(name, np.zeros(self.count))
            mean += (values[name] * weight).sum(axis=1) if name in values else math.nan

    def _keep_medians(self, values: Mapping[str, FloatArray], first: int, events: int) -> None:
        values = {**values, **{f"{name}_km": km for name, km in self._distances.items()}}
        for kept, name in zip(self.record.tables["medians"], MEDIAN_COLUMNS, strict=True):
            if name in values:
                kept[first : first + events] = values[name].T

    def _keep_curves(self, block: Block, predictions: list[gmpe.Prediction]) -> None:
        events, levels_g = self.hazard.events, curve_levels_g(self.hazard)
        assert events.rate_per_year is not None
        rate = events.rate_per_year[block.events] * events.gmpes[block.gmpe].weight
        rate = rate * weights(events.branches)[events.branch[block.events]]
        truncation = (self.hazard.sampling or SamplingSettings()).truncation
        for found in {id(each): each for each in predictions}.values():
            share = weights(self.hazard.soils)[[each is found for each in predictions]].sum()
            for kept, ln_median, sigma in zip(
                self.record.tables["curves"], *found[:2], strict=True
            ):
                kept += exceedance_rates(ln_median, sigma, share * rate, levels_g, truncation).T


def _from_map(given: SiteShaking, positions: IntArray) -> Estimate:
    """All of a map's uncertainty counts as within-event scatter."""
    median = {name: values[positions, None] for name, values in given.motion.items()}
    mmi = median.pop("mmi", None)
    median = {name: median[name] for name in MEASURES if name in median}
    phi = np.zeros((len(MEASURES), len(positions), 1))
    for name in given.sigma.keys() & MEASURES:
        phi[MEASURES.index(name)] = given.sigma[name][positions, None]
    return Estimate(median, given.site, None, phi, mmi)


def _kernel_rows(hazard: Hazard) -> dict[int, str]:
    spectrum = {PLATEAU: "plateau_g", TB: "tb_s", TC: "tc_s", TD: "td_s"}
    names = (name if name == "mmi" else f"{name}_g" for name in hazard.direct_measures)
    return dict(enumerate(names, FIRST_MEASURE)) | (spectrum if "sd" in hazard.demands else {})


def _same(one: Mapping[str, FloatArray], other: Mapping[str, FloatArray]) -> bool:
    return one.keys() == other.keys() and all(
        np.array_equal(values, other[name], equal_nan=True) for name, values in one.items()
    )

"""Ground motion and demand spectra at the geounits of one chunk."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.demand.ordinates import Ordinates, OwnSpectrum
from lossengine.demand.spectra import Code, Motion
from lossengine.engine.kernel.layout import FIRST_MEASURE, PLATEAU, TB, TC, TD
from lossengine.engine.motions import Block, Motions, span
from lossengine.engine.shaking_record import (
    PREDICTIONS,
    REPORTED_DISTANCES,
    ShakingRecord,
    curve_site,
)
from lossengine.hazard import gmpe
from lossengine.hazard.fields.residuals import split_sigma
from lossengine.hazard.gmpe.base import DISTANCE_INPUTS, SOIL_INPUTS
from lossengine.hazard.gmpe.validity import valid_ranges
from lossengine.hazard.intensity import worden_2012
from lossengine.hazard.maps.site_shaking import SiteShaking
from lossengine.hazard.measures import column
from lossengine.hazard.rupture.distances import distances
from lossengine.scenario.hazard.hazard import Hazard

_SPECTRUM_ROWS = {"plateau_g": PLATEAU, "tb_s": TB, "tc_s": TC, "td_s": TD}
# The median of a rupture that is out of reach, and a level that its scatter cannot lift it to.
_LN_STILL, _FELT = -30.0, 1e-9


@dataclass(frozen=True, eq=False)
class Estimate:
    """Motion and its scatter by measure, as (geounit, event). A map has no `tau`."""

    median: Motion
    site: str
    tau: Motion
    phi: Motion


class Shaker:
    """Gives the kernel its shaking batch by batch, and keeps a `record` on the way.

    `positions` are the chunk's geounits in the user's order, and `within` their residuals.
    """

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
        is_listed = hazard.events.level != "source_model"
        self._branch_of = np.cumsum(motions.field == 0) - 1 if is_listed else np.zeros(1, int)
        self.record = ShakingRecord.blank(hazard, self._branch_of[-1] + 1, self.count)
        self._events: IntArray | None = None
        self._is_beyond: BoolArray | None = None  # geounit, event
        self._distances: dict[str, FloatArray] = {}

    def shake(self, batch: tuple[Block, ...]) -> FloatArray:
        """The kernel's input, as (geounit, row, motion)."""
        hazard, motions = self.hazard, span(batch)
        rows = FIRST_MEASURE + len(hazard.direct_measures) + len(hazard.periods_s)
        shaking = np.ones((self.count, rows, motions.stop - motions.start))
        for block in batch:
            start, width = block.motions.start, len(block.events) * len(block.fields)
            sites = [self._site(block, spectrum.value) for spectrum in hazard.spectra]
            estimates = self._estimates(block, list(dict.fromkeys(sites)))
            for soil in range(len(self.grounds)):
                sampled = {
                    site: self._sample(each[soil], block) for site, each in estimates.items()
                }
                for spectrum, site in zip(hazard.spectra, sites, strict=True):
                    values = self._demand(sampled[site], block, soil, spectrum.value)
                    self._fill(shaking[:, :, start - motions.start :][:, :, :width], values)
                    self.record.add_means(values, self.motions.weight[start : start + width])
                    if "medians" in self.record.tables and block.fields.start == 0:
                        if self.within is not None:
                            values = self._demand(
                                estimates[site][soil], block, soil, spectrum.value
                            )
                        values |= {f"{name}_km": km for name, km in self._distances.items()}
                        first = self._branch_of[start]
                        self.record.add_medians(
                            hazard, values, slice(first, first + len(block.events))
                        )
                    start += width
        if hazard.events.reach_km is not None or (
            hazard.sampling and hazard.sampling.minimum_shaking
        ):
            self._still_weak_shaking(shaking)
        return shaking

    def _still_weak_shaking(self, shaking: FloatArray) -> None:
        """No shaking at all where it is out of reach, or below the minimum in every measure."""
        hazard = self.hazard
        direct = shaking[:, FIRST_MEASURE : FIRST_MEASURE + len(hazard.direct_measures)]
        least = hazard.sampling.least_shaking if hazard.sampling else {}
        limits = np.array([least.get(name, _FELT) for name in hazard.direct_measures])
        is_weak = (direct < limits[:, None]).all(axis=1, keepdims=True)
        np.copyto(direct, -1.0, where=is_weak)  # below any level of a table

    def _site(self, block: Block, spectrum: Code) -> str:
        """Whether the motion is given on rock, for the spectrum to amplify, or at the surface."""
        events = self.hazard.events
        if block.gmpe < 0:
            return events.maps[block.events[0]].site
        predictor = events.gmpes[block.gmpe].value
        return predictor.own_spectrum_site if isinstance(spectrum, OwnSpectrum) else predictor.site

    def _estimates(self, block: Block, sites: list[str]) -> dict[str, list[Estimate]]:
        """For each site, one for each soil."""
        if block.gmpe < 0:
            given = _from_map(self.hazard.events.maps[block.events[0]], self.positions)
            return {given.site: [given] * len(self.grounds)}
        is_new = block.fields.start == 0
        predictions = {site: self._predictions(block, site, is_new) for site in sites}
        if is_new and "curves" in self.record.tables:
            site = curve_site(self.hazard)
            self.record.add_curves(
                self.hazard, block, predictions.get(site) or self._predictions(block, site)
            )
        return {
            site: [self._estimate(each, block, site) for each in by_soil]
            for site, by_soil in predictions.items()
        }

    def _estimate(self, prediction: gmpe.Prediction, block: Block, site: str) -> Estimate:
        names, (ln_median, sigma, tau, phi) = self.hazard.measures_of[block.gmpe], prediction
        median = {n: v if n == "mmi" else np.exp(v) for n, v in zip(names, ln_median, strict=True)}
        if not self.hazard.sampling:
            return Estimate(median, site, {}, {})
        if tau is None or phi is None:
            tau, phi = split_sigma(sigma)
            self.record.unsplit.add(block.gmpe)
        return Estimate(
            median, site, dict(zip(names, tau, strict=True)), dict(zip(names, phi, strict=True))
        )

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
            found = gmpe.predict(model, inputs, self.hazard.measures_of[block.gmpe])
            ln_median = found.ln_median + predictor.epsilon * found.sigma
            if self._is_beyond is not None:
                ln_median = np.where(self._is_beyond, _LN_STILL, ln_median)
            predictions.append(found._replace(ln_median=ln_median))
            if is_counted:
                counts = self.record.outside.setdefault(block.gmpe, Counter())
                counts.update(self._count_outside(model, inputs))
        return predictions

    def _count_outside(
        self, model: gmpe.GroundMotionModel, inputs: Mapping[str, FloatArray]
    ) -> dict[str, int]:
        """Inputs outside the model's range, among the predictions that are used."""
        count = inputs["repi"].size
        if (is_beyond := self._is_beyond) is not None:
            used, count = ~is_beyond, count - int(is_beyond.sum())
            judged = inputs.keys() & {"repi", "rake", *valid_ranges(model)}
            inputs = {n: np.broadcast_to(inputs[n], used.shape)[used][None] for n in judged}
        return {**gmpe.count_outside(model, inputs), PREDICTIONS: count}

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
            names.update(() if hazard.annual else REPORTED_DISTANCES)
            names.update(() if events.reach_km is None else ("rrup",))
            self._events, self._ruptures = block.events, events.ruptures[block.events]
            places = hazard.lon[self.positions], hazard.lat[self.positions]
            self._distances = distances(self._ruptures, *places, names)
            if events.reach_km is not None:
                self._is_beyond = self._distances["rrup"] > events.reach_km[block.events]
        ruptures = self._ruptures
        magnitude, _ = gmpe.native_magnitude(model, ruptures.magnitude, ruptures.ms, ruptures.ml)
        inputs = {"mag": magnitude, "rake": ruptures.rake, "hypo_depth": ruptures.depth_km}
        inputs |= {n: getattr(ruptures, n) for n in ("dip", "ztor", "width") if n in model.inputs}
        return {name: values[None, :] for name, values in inputs.items()} | self._distances

    def _sample(self, estimate: Estimate, block: Block) -> Estimate:
        """The estimate with a column for each event and field."""
        within, between = self.within, self.motions.between
        if within is None or between is None:
            return estimate
        fields, sampled = slice(block.fields.start, block.fields.stop), {}
        sets = block.events % within.shape[2]
        own: slice | IntArray = fields
        if (field := self.hazard.events.field) is not None:
            sets, own = sets[:, None], field[block.events, None]
        for name, median in estimate.median.items():
            m = self.hazard.measures.index(name)
            if self.hazard.events.has_given_fields:
                sampled[name] = within[m, :, 0, fields].astype(float)
                continue
            phi = estimate.phi.get(name, np.zeros((1, 1)))
            residual = phi[:, :, None] * within[m][:, sets, own]
            if name in estimate.tau:
                shared = between[m, block.events % between.shape[1], fields]
                residual += estimate.tau[name][:, :, None] * shared
            if name == "mmi":
                residual += median[:, :, None]
            else:
                np.multiply(median[:, :, None], np.exp(residual, out=residual), out=residual)
            sampled[name] = residual.reshape(self.count, -1)
        return Estimate(sampled, estimate.site, {}, {})

    def _demand(
        self, estimate: Estimate, block: Block, soil: int, code: Code
    ) -> dict[str, FloatArray]:
        """Motion on rock and at the surface, and the spectrum, under their column names."""
        sites, surface, values = self.grounds[soil].sites, estimate.median, {}
        if estimate.site == "rock":
            values = {column(name, "rock"): motion for name, motion in surface.items()}
            surface = code.amplify(surface, sites)
        values |= {column(name): motion for name, motion in surface.items()}
        if "mmi" in self.hazard.demands and "mmi" not in surface:
            source = "pgv" if "pgv" in surface else "pga"
            values["mmi"] = worden_2012(source, surface[source])
        if "sd" in self.hazard.demands:
            each = next(iter(surface.values())).shape[1] // len(block.events)
            magnitude = np.repeat(self.hazard.events.magnitude[block.events], each)
            spectrum = code.spectrum(surface, sites, magnitude)
            values |= {"plateau_g": spectrum.plateau_g, "tc_s": spectrum.tc_s}
            values |= (
                {"ln_sa_g": spectrum.ln_sa_g} if isinstance(spectrum, Ordinates) else vars(spectrum)
            )
        return values

    def _fill(self, rows: FloatArray, values: Mapping[str, FloatArray]) -> None:
        direct = self.hazard.direct_measures
        for name in _SPECTRUM_ROWS.keys() & values.keys():
            rows[:, _SPECTRUM_ROWS[name]] = values[name]
        for row, name in enumerate(direct, FIRST_MEASURE):
            rows[:, row] = values[column(name)]
        if "ln_sa_g" in values:
            rows[:, FIRST_MEASURE + len(direct) :] = values["ln_sa_g"].swapaxes(0, 1)


def _from_map(given: SiteShaking, positions: IntArray) -> Estimate:
    """All of a map's uncertainty counts as within-event scatter."""
    median = {name: values[positions, None] for name, values in given.motion.items()}
    phi = {name: sigma[positions, None] for name, sigma in given.sigma.items()}
    return Estimate(median, given.site, {}, phi)


def _same(one: Mapping[str, FloatArray], other: Mapping[str, FloatArray]) -> bool:
    return one.keys() == other.keys() and all(
        np.array_equal(values, other[name], equal_nan=True) for name, values in one.items()
    )

"""Ground motion and demand spectra at the geounits of one chunk."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.demand.ordinates import Ordinates, OwnSpectrum
from lossengine.demand.spectra import Code, Motion
from lossengine.engine.kernel.layout import FIRST_MEASURE, PLATEAU, TB, TC, TD
from lossengine.engine.motions import Block, Motions, span
from lossengine.engine.predictions import Predictions
from lossengine.engine.shaking_record import (
    ShakingRecord,
    curve_site,
)
from lossengine.hazard import gmpe
from lossengine.hazard.fields.conditioning import points_km
from lossengine.hazard.fields.residuals import split_sigma
from lossengine.hazard.intensity import worden_2012
from lossengine.hazard.maps.site_shaking import SiteShaking
from lossengine.hazard.measures import column
from lossengine.scenario.hazard.hazard import Hazard

_SPECTRUM_ROWS = {"plateau_g": PLATEAU, "tb_s": TB, "tc_s": TC, "td_s": TD}
_FELT = 1e-9  # a level that scatter cannot lift a rupture to, where it is out of reach

# By measure: between events as (event, column), and within them as (geounit, event, column).
_Pulls = dict[str, tuple[FloatArray, FloatArray]]


@dataclass(frozen=True, eq=False)
class Estimate:
    """Motion and its scatter by measure, as (geounit, event)."""

    median: Motion
    site: str
    tau: Motion
    phi: Motion
    pulled: Mapping[str, FloatArray] = field(default_factory=dict)  # by stations, for each field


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
        self._model = Predictions(
            hazard, hazard.lon[positions], hazard.lat[positions], self.grounds, self.record.outside
        )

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
                        values |= {f"{name}_km": km for name, km in self._model.distances.items()}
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

    def vs30(self, motions: slice) -> FloatArray:
        """As (geounit, motion)."""
        by_soil = np.column_stack([each.sites.vs30 for each in self.grounds])
        return by_soil[:, self.motions.soil[motions]]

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
            shaking = self.hazard.events.maps[block.events[0]]
            given = _from_map(shaking, self.positions, self.hazard.between_event_share)
            return {given.site: [given] * len(self.grounds)}
        is_new = block.fields.start == 0
        predictions = {site: self._model.predict(block, site, is_new) for site in sites}
        if is_new and "curves" in self.record.tables:
            site = curve_site(self.hazard)
            self.record.add_curves(
                self.hazard, block, predictions.get(site) or self._model.predict(block, site)
            )
        pulls = self._pulls(block)
        return {
            site: [self._estimate(each, block, site, pulls) for each in by_soil]
            for site, by_soil in predictions.items()
        }

    def _pulls(self, block: Block) -> _Pulls:
        """What stations add to the normalised residuals: for the median, and then each field."""
        if not (conditioned := self.motions.conditioned):
            return {}
        points = points_km(self.hazard.lon[self.positions], self.hazard.lat[self.positions])
        columns = np.array([-1, *(block.fields if self.within is not None else ())]) + 1
        by_event = [conditioned[event, block.gmpe] for event in block.events]
        return {
            name: (
                np.stack([pulls[name].between(columns) for pulls in by_event]),
                np.stack([pulls[name].within(points, columns) for pulls in by_event], axis=1),
            )
            for name in self.hazard.measures_of[block.gmpe]
        }

    def _estimate(
        self, prediction: gmpe.Prediction, block: Block, site: str, pulls: _Pulls
    ) -> Estimate:
        names, (ln_median, sigma, tau, phi) = self.hazard.measures_of[block.gmpe], prediction
        if (tau is None or phi is None) and (self.hazard.sampling or pulls):
            tau, phi = split_sigma(sigma, self.hazard.between_event_share)
            self.record.unsplit.add(block.gmpe)
        taus, phis = ({} if v is None else dict(zip(names, v, strict=True)) for v in (tau, phi))
        ln_medians, pulled = dict(zip(names, ln_median, strict=True)), {}
        for name, (between, within) in pulls.items():
            shift = taus[name][:, :, None] * between + phis[name][:, :, None] * within
            ln_medians[name], pulled[name] = ln_medians[name] + shift[:, :, 0], shift[:, :, 1:]
        median = {n: v if n == "mmi" else np.exp(v) for n, v in ln_medians.items()}
        return Estimate(median, site, taus, phis, pulled)

    def _sample(self, estimate: Estimate, block: Block) -> Estimate:
        """The estimate with a column for each event and field."""
        within, between = self.within, self.motions.between
        if within is None or between is None:
            return estimate
        fields, sampled = slice(block.fields.start, block.fields.stop), {}
        sets = block.events % within.shape[2]
        own: slice | IntArray = fields
        if (drawn := self.hazard.events.field) is not None:
            # Drawn events come a field at a time.
            sets = block.events[:, None] // self.hazard.fields % within.shape[2]
            own = drawn[block.events, None]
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
            if name in estimate.pulled:
                residual += estimate.pulled[name]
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


def _from_map(given: SiteShaking, positions: IntArray, share: float) -> Estimate:
    """`share` of its variance is between events."""
    median = {name: values[positions, None] for name, values in given.motion.items()}
    sigma = {name: values[positions, None] for name, values in given.sigma.items()}
    tau = {name: values * share**0.5 for name, values in sigma.items() if share}
    phi = {name: values * (1 - share) ** 0.5 for name, values in sigma.items()}
    return Estimate(median, given.site, tau, phi)

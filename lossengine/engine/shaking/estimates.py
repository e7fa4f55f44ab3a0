"""The median motion and its scatter at some sites, from ground-motion models or from maps."""

from collections.abc import Sequence

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.demand.ordinates import OwnSpectrum
from lossengine.demand.spectra import Code
from lossengine.engine.shaking.fields import Estimate, between_event_share
from lossengine.engine.shaking.motions import Block
from lossengine.engine.shaking.predictions import Predictions
from lossengine.engine.shaking.stations import StationFits
from lossengine.hazard.fields.conditioning import points_km
from lossengine.hazard.fields.residuals import split_sigma
from lossengine.hazard.gmpe import Prediction
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.hazard.soils import Ground

# By measure: between events as (event, column), and within them as (site, event, column).
_Shifts = dict[str, tuple[FloatArray, FloatArray]]


class MapEstimates:
    """What the maps give. They report no distances."""

    def __init__(self, hazard: Hazard, sites: IntArray) -> None:
        self._hazard, self._sites = hazard, sites
        self.distances: dict[str, FloatArray] = {}

    def site(self, block: Block, spectrum: Code) -> str:
        """Whether the motion is given on rock, for the spectrum to amplify, or at the surface."""
        return self._hazard.events.maps[block.events[0]].site

    def by_soil(self, block: Block, site: str) -> list[Estimate]:
        given, share = self._hazard.events.maps[block.events[0]], between_event_share(self._hazard)
        median = {name: values[self._sites, None] for name, values in given.motion.items()}
        sigma = {name: values[self._sites, None] for name, values in given.sigma.items()}
        tau = {name: values * share**0.5 for name, values in sigma.items() if share}
        phi = {name: values * (1 - share) ** 0.5 for name, values in sigma.items()}
        return [Estimate(median, site, tau, phi)] * len(self._hazard.soils)


class ModelEstimates(Predictions):
    """What the models give, conditioned on any stations.

    `is_drawn` says whether their scatter is sampled. `unsplit` collects the models that gave only a
    total sigma where its parts were needed.
    """

    def __init__(
        self,
        hazard: Hazard,
        sites: IntArray,
        grounds: Sequence[Ground],
        fits: StationFits,
        is_drawn: bool,
    ) -> None:
        super().__init__(hazard, hazard.lon[sites], hazard.lat[sites], grounds)
        self._fits, self._is_drawn = fits, is_drawn
        self.unsplit: set[int] = set()
        self.latest: dict[tuple[Block, str], list[Prediction]] = {}  # those of the current batch

    def site(self, block: Block, spectrum: Code) -> str:
        """Whether the motion is given on rock, for the spectrum to amplify, or at the surface."""
        predictor = self.hazard.events.gmpes[block.gmpe].value
        return predictor.own_spectrum_site if isinstance(spectrum, OwnSpectrum) else predictor.site

    def by_soil(self, block: Block, site: str) -> list[Estimate]:
        found = self.latest[block, site] = self.predict(block, site, block.fields.start == 0)
        shifts = self._shifts(block) if self._fits else {}
        return [self._estimate(each, block, site, shifts) for each in found]

    def _shifts(self, block: Block) -> _Shifts:
        """What stations add to the normalised residuals: for the median, and then each field."""
        points = points_km(self.lon, self.lat)
        columns = np.array([-1, *(block.fields if self._is_drawn else ())]) + 1
        by_event = [self._fits[event, block.gmpe].conditioning for event in block.events]
        return {
            name: (
                np.stack([each[name].between(columns) for each in by_event]),
                np.stack([each[name].within(points, columns) for each in by_event], axis=1),
            )
            for name in self.hazard.measures.of_source[block.gmpe]
        }

    def _estimate(self, found: Prediction, block: Block, site: str, shifts: _Shifts) -> Estimate:
        names, (ln_median, sigma, tau, phi) = self.hazard.measures.of_source[block.gmpe], found
        if (tau is None or phi is None) and (self._is_drawn or shifts):
            tau, phi = split_sigma(sigma, between_event_share(self.hazard))
            self.unsplit.add(block.gmpe)
        taus, phis = ({} if v is None else dict(zip(names, v, strict=True)) for v in (tau, phi))
        ln_medians, by_stations = dict(zip(names, ln_median, strict=True)), {}
        for name, (between, within) in shifts.items():
            shift = taus[name][:, :, None] * between + phis[name][:, :, None] * within
            ln_medians[name], by_stations[name] = ln_medians[name] + shift[:, :, 0], shift[:, :, 1:]
        median = {n: v if n == "mmi" else np.exp(v) for n, v in ln_medians.items()}
        return Estimate(median, site, taus, phis, by_stations)

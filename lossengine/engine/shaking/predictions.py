"""A hazard's ground-motion models, evaluated at some places."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.engine.shaking.motions import Block
from lossengine.hazard import gmpe
from lossengine.hazard.gmpe.base import DISTANCE_INPUTS, SOIL_INPUTS
from lossengine.hazard.gmpe.validity import valid_ranges
from lossengine.hazard.rupture.distances import distances
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.hazard.soils import Ground

PREDICTIONS = "predictions"  # the key, among counts of inputs out of range, of all predictions
_LN_STILL = -30.0  # the median of a rupture that is out of reach


class Predictions:
    """`distances` and `is_beyond` are those of the last block, as (place, event).

    Inputs out of range are counted in `outside`, by model.
    """

    def __init__(
        self, hazard: Hazard, lon: FloatArray, lat: FloatArray, grounds: Sequence[Ground]
    ) -> None:
        self.hazard, self.lon, self.lat, self.grounds = hazard, lon, lat, grounds
        self.outside: dict[int, Counter[str]] = {}
        self.distances: dict[str, FloatArray] = {}
        self.is_beyond: BoolArray | None = None
        self._events: IntArray | None = None

    def predict(
        self, block: Block, site: str, is_counted: bool = False, measures: Sequence[str] = ()
    ) -> list[gmpe.Prediction]:
        """One for each soil, its median moved by epsilon. Soils with like inputs share theirs."""
        predictor = self.hazard.events.gmpes[block.gmpe].value
        model, earthquakes = predictor.model, self._earthquake_inputs(block, predictor.model)
        measures = measures or self.hazard.measures.of_source[block.gmpe]
        predictions: list[gmpe.Prediction] = []
        earlier: Mapping[str, FloatArray] | None = None
        for ground in self.grounds:
            own = {"vs30": ground.sites.vs30, **ground.inputs}
            if site == "rock":
                own = {name: values for name, values in own.items() if name not in SOIL_INPUTS}
                own["vs30"] = np.full(len(self.lon), model.rock_vs30)
            own = {name: values[:, None] for name, values in own.items() if name in model.inputs}
            if earlier is not None and _same(own, earlier):
                predictions.append(predictions[-1])
                continue
            earlier, inputs = own, earthquakes | own
            found = gmpe.predict(model, inputs, measures)
            ln_median = found.ln_median + predictor.epsilon * found.sigma
            if self.is_beyond is not None:
                ln_median = np.where(self.is_beyond, _LN_STILL, ln_median)
            predictions.append(found._replace(ln_median=ln_median))
            if is_counted:
                counts = self.outside.setdefault(block.gmpe, Counter())
                counts.update(self._count_outside(model, inputs))
        return predictions

    def _count_outside(
        self, model: gmpe.GroundMotionModel, inputs: Mapping[str, FloatArray]
    ) -> dict[str, int]:
        """Inputs outside the model's range, among the predictions that are used."""
        count = inputs["repi"].size
        if (is_beyond := self.is_beyond) is not None:
            used, count = ~is_beyond, count - int(is_beyond.sum())
            judged = inputs.keys() & {"repi", "rake", *valid_ranges(model)}
            inputs = {n: np.broadcast_to(inputs[n], used.shape)[used][None] for n in judged}
        return {**gmpe.count_outside(model, inputs), PREDICTIONS: count}

    def _earthquake_inputs(
        self, block: Block, model: gmpe.GroundMotionModel
    ) -> dict[str, FloatArray]:
        events = self.hazard.events
        assert events.ruptures is not None
        if block.events is not self._events:
            names = {"repi"}  # gives every prediction its shape, whatever the model takes
            names.update(
                n for g in events.gmpes for n in g.value.model.inputs if n in DISTANCE_INPUTS
            )
            names.update(events.distances)
            names.update(() if events.reach_km is None else ("rrup",))
            self._events, self._ruptures = block.events, events.ruptures[block.events]
            self.distances = distances(self._ruptures, self.lon, self.lat, names)
            if events.reach_km is not None:
                self.is_beyond = self.distances["rrup"] > events.reach_km[block.events]
        ruptures = self._ruptures
        magnitude, _ = gmpe.native_magnitude(model, ruptures.magnitude, ruptures.ms, ruptures.ml)
        inputs = {"mag": magnitude, "rake": ruptures.rake, "hypo_depth": ruptures.depth_km}
        inputs |= {n: getattr(ruptures, n) for n in ("dip", "ztor", "width") if n in model.inputs}
        return {name: values[None, :] for name, values in inputs.items()} | self.distances


def _same(one: Mapping[str, FloatArray], other: Mapping[str, FloatArray]) -> bool:
    return one.keys() == other.keys() and all(
        np.array_equal(values, other[name], equal_nan=True) for name, values in one.items()
    )

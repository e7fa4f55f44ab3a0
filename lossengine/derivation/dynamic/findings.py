"""What the time histories of one type gave, and its tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lossengine.arrays import FloatArray
from lossengine.constants import DAMAGE_STATES
from lossengine.derivation.dynamic.analyses import Cloud, Incremental, Specimen
from lossengine.derivation.dynamic.rates import YieldSpectra


@dataclass(frozen=True, eq=False)
class Findings:
    """What a type's time histories gave. `rates` and `targets` are annual, by damage state."""

    central: Specimen
    analysis: Cloud | Incremental
    rates: FloatArray | None = None
    yield_spectra: YieldSpectra | None = None
    targets: Mapping[int, float] = field(default_factory=dict)
    confidence: Mapping[int, float] = field(default_factory=dict)  # that each target is met

    def tables(self) -> dict[str, pd.DataFrame]:
        """The annual rates and the yield frequency spectra, if there was a hazard curve."""
        if self.rates is None or (spectra := self.yield_spectra) is None:
            return {}
        rates = pd.DataFrame({"state": DAMAGE_STATES, "annual_rate": self.rates})
        rates["ay_g"] = self.central.structure.capacity.ay_g
        rates["target_rate"] = pd.Series(self.targets, dtype=float)
        required = {
            state: spectra.strength_for(state, rate) for state, rate in self.targets.items()
        }
        rates["required_ay_g"] = pd.Series(required, dtype=float)
        rates["confidence"] = pd.Series(self.confidence, dtype=float)
        by_strength: dict[str, ArrayLike] = {
            "ay_g": spectra.ay_g,
            "period_s": spectra.period_s,
            "measure": spectra.measures,
        }
        curves = {name: np.repeat(v, len(spectra.ductility)) for name, v in by_strength.items()}
        curves |= {"ductility": np.tile(spectra.ductility, len(spectra.ay_g))}
        return {
            "rates": rates,
            "yfs": pd.DataFrame(curves | {"annual_rate": spectra.rates.ravel()}),
        }

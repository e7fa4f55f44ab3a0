"""What a ground-motion model declares, takes and returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.periods import bracket, describe
from lossengine.hazard.measures import column, period_s

RUPTURE_INPUTS = ("mag", "rake", "dip", "ztor", "width", "hypo_depth")
DISTANCE_INPUTS = ("repi", "rhypo", "rjb", "rrup", "rx", "ry0")
SITE_INPUTS = (
    "vs30",
    "vs30measured",
    "z1pt0",
    "z2pt5",
    "backarc",
    "region",
    "f0",
    "slope",
    "geology",
    "xvf",
)
INPUTS = (*RUPTURE_INPUTS, *DISTANCE_INPUTS, *SITE_INPUTS)

# The geounits' column for each site input whose name differs.
SITE_COLUMNS = {
    "z1pt0": "z1pt0_m",
    "z2pt5": "z2pt5_km",
    "region": "eshm20_region",
    "f0": "f0_hz",
    "slope": "eshm20_slope",
    "geology": "eshm20_geology",
    "xvf": "xvf_km",
}

# Inputs that describe the soil under a site. Motion on rock is predicted without them.
SOIL_INPUTS = ("z1pt0", "z2pt5", "f0")

MAGNITUDE_SCALES = ("Mw", "Ms", "ML", "ML/Ms")

# The caveat of a model for which no other program's results were available.
NO_REFERENCE_TABLE = "it has no reference table, and is tested against hand calculations."


def output_columns(measure: str) -> tuple[str, ...]:
    """The columns of a measure's median, sigma, tau and phi, in the order of a `Prediction`."""
    return (column(measure), *(f"{measure}_{part}" for part in ("sigma", "tau", "phi")))


class Inputs:
    """The measures that an equation must give, and two-axis arrays that broadcast together."""

    measures: tuple[str, ...]
    mag: FloatArray  # in the model's own scale
    rake: FloatArray  # degrees; NaN if the mechanism is unknown
    dip: FloatArray  # degrees
    ztor: FloatArray  # km to the top of the rupture
    width: FloatArray  # km down dip
    hypo_depth: FloatArray  # km
    repi: FloatArray  # km, as are the other distances
    rhypo: FloatArray
    rjb: FloatArray
    rrup: FloatArray
    rx: FloatArray  # positive on the hanging wall
    ry0: FloatArray
    vs30: FloatArray  # m/s
    vs30measured: FloatArray  # 1 measured, 0 inferred
    z1pt0: FloatArray  # metres to a shear-wave velocity of 1 km/s
    z2pt5: FloatArray  # kilometres to 2.5 km/s
    backarc: FloatArray  # 0 fore-arc, 1 back-arc, 2 along the arc
    region: FloatArray  # ESHM20 attenuation region; 0 for the default
    f0: FloatArray  # site frequency in Hz
    slope: FloatArray  # of the ground, in m/m
    geology: FloatArray  # a position in `sites.ERAS`
    xvf: FloatArray  # km from the volcanic front; positive in the fore-arc

    def __init__(self, arrays: Mapping[str, FloatArray], measures: tuple[str, ...]) -> None:
        vars(self).update(arrays, measures=measures)


class Prediction(NamedTuple):
    """Median and ln-sigmas, with the measures along the first axis.

    Accelerations are in ln g and PGV in ln cm/s. MMI and its sigmas are in intensity units.
    `tau` (between events) and `phi` (within an event) are None if only a total is published.
    """

    ln_median: FloatArray
    sigma: FloatArray
    tau: FloatArray | None = None
    phi: FloatArray | None = None


class Default(NamedTuple):
    """The default of an input, and the words in which a run states it."""

    value: float | Callable[[FloatArray], FloatArray]  # a constant, or a function of Vs30
    description: str


@dataclass(frozen=True, kw_only=True)
class GroundMotionModel:
    """A ground-motion equation with its inputs, measures, valid ranges and caveats."""

    name: str
    title: str
    equation: Callable[[Inputs], Prediction]
    inputs: tuple[str, ...]
    measures: tuple[str, ...]  # those that it tabulates; Sa between them is interpolated
    reference: str
    needs_pga: bool = False  # whether the equation needs PGA as its first measure, for soil terms
    component: str = "geometric mean"
    setting: str = "active_crust"
    magnitude_scale: str = "Mw"
    rock_vs30: float = 760.0  # for a model with site classes, a value inside its rock class
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict, hash=False)
    defaults: Mapping[str, Default] = field(default_factory=dict, hash=False)
    codes: Mapping[str, tuple[int, ...]] = field(default_factory=dict, hash=False)
    parameters: tuple[str, ...] = ()  # keywords of the equation that choose among its branches
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)  # of those
    unspecified_mechanism: bool = False  # whether it has a term for an unknown rake
    normal_faulting: bool = True  # False if normal faults lie outside its range
    caveats: tuple[str, ...] = ()  # sentences that every run with this model states
    warnings: tuple[str, ...] = ()  # doubts about a model from outside the package

    def gives(self, measure: str) -> bool:
        """Whether the model has this measure, or periods close to it on either side."""
        return bracket(self.measures, measure) is not None

    @property
    def period_range_s(self) -> tuple[float, float] | None:
        """The shortest and longest spectral period. A sparse table has gaps between them."""
        periods_s = [period for measure in self.measures if (period := period_s(measure))]
        return (min(periods_s), max(periods_s)) if periods_s else None

    @property
    def measures_text(self) -> str:
        """What the model gives, such as ``PGA, PGV, Sa 0.01 to 10 s``."""
        return describe(self.measures)

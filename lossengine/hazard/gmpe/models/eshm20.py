"""BC Hydro as ESHM20 adapts it to the Hellenic and Calabrian arcs (Danciu et al., 2021)."""

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import (
    Default,
    GroundMotionModel,
    Inputs,
    Prediction,
)
from lossengine.hazard.gmpe.coefficients import coefficients
from lossengine.hazard.gmpe.models import abrahamson_2015 as bc_hydro
from lossengine.hazard.gmpe.sites import FORE_ARC
from lossengine.hazard.gmpe.terms import (
    ramp,
)

TAPER_KM, Z_95 = 100.0, 1.65


def _back_arc_share(xvf_km: FloatArray) -> FloatArray:
    """Rises in an S from 0, at 100 km before the volcanic front, to 1 at 100 km behind it."""
    along = ramp(xvf_km, TAPER_KM, -TAPER_KM)
    return np.where(along <= 0.5, 2.0 * along**2, 1.0 - 2.0 * (1.0 - along) ** 2)


def _equation(
    kind: str,
    x: Inputs,
    sigma_mu_epsilon: float = 0.0,
    theta6_adjustment: float = 0.0,
    delta_c1: float = 0.0,
    back_arc: float = 1.0,
) -> Prediction:
    own = coefficients("eshm20_subduction", x.measures)
    c = copy(coefficients("abrahamson_2015", x.measures))
    vars(c).update(theta6=getattr(own, f"theta6_{kind}") + theta6_adjustment)
    form = bc_hydro.interface if kind == "interface" else bc_hydro.slab
    found = form(c, x, bc_hydro.scaling, delta_c1, back_arc * _back_arc_share(x.xvf))
    shift = sigma_mu_epsilon * getattr(own, f"range_{kind}") / Z_95
    return found._replace(ln_median=found.ln_median + shift)


def _for_europe(model: GroundMotionModel, kind: str) -> GroundMotionModel:
    return replace(
        model,
        name=f"eshm20_{kind}",
        title=f"BC Hydro as in ESHM20, {kind}",
        equation=partial(_equation, kind),
        inputs=(*model.inputs[:-1], "xvf"),
        defaults={"xvf": Default(TAPER_KM, FORE_ARC.description)},
        codes={},
        caveats=(),
        parameters=("sigma_mu_epsilon", "theta6_adjustment", "delta_c1", "back_arc"),
    )


ESHM20_INTERFACE = _for_europe(bc_hydro.ABRAHAMSON_2015_INTERFACE, "interface")
ESHM20_SLAB = _for_europe(bc_hydro.ABRAHAMSON_2015_SLAB, "slab")

"""Montalva, Bastías and Rodriguez-Marek (2017): the BC Hydro form, fitted to Chilean records."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.models import abrahamson_2015 as bc_hydro

C1 = 7.2


def _scaling(
    c: Coefficients, x: Inputs, r: FloatArray, delta_c1: FloatArray | float, theta2: FloatArray
) -> FloatArray:
    above = x.mag - (C1 + delta_c1)
    source = c.theta1 + c.theta4 * delta_c1 + np.where(above <= 0, c.theta4, c.theta5) * above
    ln_r = np.log(r + bc_hydro.C4 * np.exp(bc_hydro.THETA9 * (x.mag - 6.0)))
    return source + (theta2 + c.theta3 * (x.mag - C1)) * ln_r + c.theta6 * r


def _interface(x: Inputs) -> Prediction:
    return bc_hydro.interface(coefficients("montalva_2017", x.measures), x, _scaling)


def _slab(x: Inputs) -> Prediction:
    return bc_hydro.slab(coefficients("montalva_2017", x.measures), x, _scaling)


def _for_chile(model: GroundMotionModel, name: str, title: str) -> GroundMotionModel:
    return replace(
        model,
        name=f"montalva_2017_{name}",
        title=f"Montalva et al. (2017), Chile, {title}",
        reference="Bulletin of the Seismological Society of America 107(2), 901-911",
        equation={"interface": _interface, "slab": _slab}[name],
        measures=tabulated("montalva_2017"),
        ranges={**model.ranges, "mag": (5, 9 if name == "interface" else 8)},
    )


MONTALVA_2017_INTERFACE = _for_chile(bc_hydro.ABRAHAMSON_2015_INTERFACE, "interface", "interface")
MONTALVA_2017_SLAB = _for_chile(bc_hydro.ABRAHAMSON_2015_SLAB, "slab", "in-slab")

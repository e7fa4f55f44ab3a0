"""Bradley (2013): Chiou and Youngs (2008) as adapted to New Zealand's crustal earthquakes."""

from copy import copy
from dataclasses import replace

import numpy as np

from lossengine.hazard.gmpe.base import (
    Inputs,
    Prediction,
)
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.models.chiou_youngs_2008 import CHIOU_YOUNGS_2008, form


def _equation(x: Inputs) -> Prediction:
    c = coefficients("bradley_2013", x.measures)
    period_s = np.maximum(c.period_s, 1e-6)
    stiffest = np.clip(1130.0 * (period_s / 0.75) ** -0.11, 1130.0, 1800.0)  # equation 6
    deeper = c.c7 * (np.minimum(x.ztor, c.c8) - x.ztor)  # depth counts only down to c8
    c = copy(c)
    vars(c).update(c1=c.c1 + deeper)
    return form(c, x, c.c3, stiffest)


BRADLEY_2013 = replace(
    CHIOU_YOUNGS_2008,
    name="bradley_2013",
    title="Bradley (2013), New Zealand",
    reference="Bulletin of the Seismological Society of America 103(3), 1801-1822",
    equation=_equation,
    measures=tabulated("bradley_2013"),
    caveats=("no path is taken to cross the Taupō Volcanic Zone, where motion decays faster.",),
    component="geometric mean",
    ranges={"mag": (3.9, 7.6), "rrup": (0, 400), "vs30": (150, 1800)},
)

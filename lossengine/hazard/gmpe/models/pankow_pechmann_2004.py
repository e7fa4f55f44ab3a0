"""Pankow and Pechmann (2004): SEA99 with a lower level on rock."""

from dataclasses import replace

from lossengine.hazard.gmpe.base import Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.models.spudich_1999 import SOIL_CAVEAT, SPUDICH_1999, ln_median
from lossengine.hazard.gmpe.terms import LN10


def _equation(x: Inputs) -> Prediction:
    c = coefficients("pankow_pechmann_2004", x.measures)
    return Prediction(ln_median(c, x), LN10 * c.sigma)


PANKOW_PECHMANN_2004 = replace(
    SPUDICH_1999,
    name="pankow_pechmann_2004",
    title="Pankow and Pechmann (2004), extensional regimes",
    reference="Bulletin of the Seismological Society of America 94(1), 341-348",
    equation=_equation,
    measures=tabulated("pankow_pechmann_2004"),
    caveats=(SOIL_CAVEAT,),
)

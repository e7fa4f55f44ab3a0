"""SELENA's numeric codes. A code gives the median, code + 1 adds a sigma, code + 2 removes one."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from lossengine.errors import InputError
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.registry import OWN_MODEL_ROUTES, get_model

CODES = {
    1: "boore_joyner_fumal_1997",
    4: "ambraseys_1996",
    7: "toro_1997",
    10: "campbell_1997",
    13: "campbell_bozorgnia_2003",
    16: "abrahamson_silva_1997",
    19: "sabetta_pugliese_1996",
    22: "ambraseys_2005",
    25: "akkar_bommer_2007",
    28: "sadigh_1997",
    34: "spudich_1999",
    40: "atkinson_boore_2003_interface",
    90: "sharma_2009",
    93: "abrahamson_silva_2008",
    96: "boore_atkinson_2008",
    112: "stamatovska_2002",
    115: "akkar_bommer_2010",
}

_VRANCEA = "vacareanu_2015 and manea_2021 cover the same source."
_PGA_ONLY = (
    "Its published PGA equation, given as a table, can drive the Eurocode and Indian spectra."
)

# Models whose coefficients this package lacks, each with a remark.
UNAVAILABLE = {
    31: ("Özbey et al. (2004)", ""),
    37: ("Bommer et al. (2003)", ""),
    43: ("Zonno and Montaldo (2002)", _PGA_ONLY),
    46: ("Schwarz et al. (2002)", ""),
    49: ("Ambraseys and Douglas (2003)", ""),
    52: ("Chapman (1999)", ""),
    55: ("Crouse and McGuire (1996)", ""),
    58: ("Gülkan and Kalkan (2002)", ""),
    61: ("Lussou et al. (2001)", ""),
    64: ("Dahle et al. (1995)", "climent_1994 is a close relative, not known to be the same."),
    67: ("Bommer et al. (1996)", _PGA_ONLY),
    **dict.fromkeys((77, 80, 100, 103), ("Mărmureanu et al. (2006)", _VRANCEA)),
    106: ("Lungu et al. (2007)", _VRANCEA),
    109: ("Sokolov et al. (2008)", _VRANCEA),
}


def find_model(name: str) -> GroundMotionModel | None:
    """The model of a numeric code, or None for a name that is not SELENA's."""
    if name.isdecimal():
        own, epsilon = selena_model(int(name))
        return shifted(get_model(own), epsilon)
    # A model that we lack is named as such: a namesake of another year is no substitute.
    if code := unavailable_code(name):
        raise InputError(f"'{name}' is {unavailable(code)}")
    return None


def selena_model(code: int) -> tuple[str, float]:
    """The model's name and the number of sigmas above its median."""
    for offset, epsilon in enumerate((0.0, 1.0, -1.0)):
        if code - offset in CODES:
            return CODES[code - offset], epsilon
        if code - offset in UNAVAILABLE:
            raise InputError(f"SELENA's code {code} is {unavailable(code - offset)}")
    raise InputError(
        f"{code} is not one of SELENA's ground-motion codes. Use one of "
        f"{', '.join(map(str, CODES))} (add 1 for +1 sigma or 2 for -1 sigma), or "
        f"{OWN_MODEL_ROUTES}."
    )


def unavailable(code: int) -> str:
    """Why the model with this median code cannot run, and what to do instead."""
    title, remark = UNAVAILABLE[code]
    message = f"{title}, whose coefficients lossengine does not have. {remark}".strip()
    return f"{message} Choose another model (lossengine list gmpes), or {OWN_MODEL_ROUTES}."


def unavailable_code(name: str) -> int | None:
    """The code of the missing model whose first author and year `name` gives, if there is one."""
    author, year = _author_and_year(name)
    # Özbey et al. is cited with either year.
    wanted = (author, "2004" if (author, year) == ("ozbey", "2003") else year)
    return next((c for c, (t, _) in UNAVAILABLE.items() if _author_and_year(t) == wanted), None)


def _author_and_year(text: str) -> tuple[str, str]:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    found = re.match(r"([A-Z]?[a-z]+)\D*(\d{4})", plain)
    return (found[1].lower(), found[2]) if found else ("", "")


def shifted(model: GroundMotionModel, epsilon: float) -> GroundMotionModel:
    """The model with its median moved by `epsilon` sigmas, as a code + 1 or + 2 asks."""
    if not epsilon:
        return model
    return replace(
        model,
        name=f"{model.name}{epsilon:+g}sigma",
        equation=partial(_shift, model.equation, epsilon),
        caveats=(
            *model.caveats,
            f"SELENA's code moves the median by {epsilon:+g} sigma; any epsilon adds to that.",
        ),
    )


def _shift(equation: Callable[[Inputs], Prediction], epsilon: float, x: Inputs) -> Prediction:
    motion = equation(x)
    return motion._replace(ln_median=motion.ln_median + epsilon * motion.sigma)

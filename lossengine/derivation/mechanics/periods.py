"""Periods of concrete frames from their height."""

# T = a H^b. The first two are Giovinazzi's (2005); the others are yield periods used with DBELA.
PERIOD_LAWS = {
    "ec8": (0.075, 0.75),
    "before-ec8": (0.065, 0.90),
    "glaister-pinho": (0.1, 0.75),
    "bare-gravity": (0.10, 1.0),
    "bare-lateral": (0.07, 1.0),
    "infilled-gravity": (0.06, 1.0),
}


def period_from_height_s(law: str, height_m: float) -> float:
    a, b = PERIOD_LAWS[law]
    return float(a * height_m**b)

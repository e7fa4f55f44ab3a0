"""A town and a ground-motion model so simple that their losses have a closed form."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import norm

import lossengine

KM = 1 / 111.19493  # in degrees, at the equator
VALUE, PEOPLE = 1e6, 1000
TAU, PHI = 0.3, 0.5
SIGMA = np.hypot(TAU, PHI)
UNTRUNCATED = 99

# C3L at low code, as equivalent PGA (Hazus 6.1, Table 5-39). Sampling leaves the beta at 0.4.
MEDIANS_G, BETA, SAMPLED_BETA = np.array([0.12, 0.17, 0.26, 0.44]), 0.64, 0.4
RATIOS = np.array([0.02, 0.10, 0.50, 1.0])


def median_g(mag, rjb):
    return 0.2 * np.exp(0.9 * (mag - 6)) * 10 / np.hypot(rjb, 6)


@dataclass
class Model:
    """Sa(0.3) is twice PGA and Sa(1.0) equals it; soil changes nothing."""

    name: str = "simple"
    factor: float = 1.0
    is_split: bool = True

    def predict(self, mag, rjb, vs30):
        scatter = {"tau": TAU, "phi": PHI} if self.is_split else {"sigma": SIGMA}
        columns = {}
        for measure, ratio in (("pga", 1), ("sa03", 2), ("sa10", 1)):
            columns[f"{measure}_g"] = self.factor * ratio * median_g(mag, rjb)
            columns |= {f"{measure}_{part}": value for part, value in scatter.items()}
        return columns


def gmpe(model=None, **keys):
    return {"model": model or Model(), "site": "surface", **keys}


def exceedance(pga_g, beta, sigma=0.0):
    """Lognormal fragility under lognormal shaking is lognormal, with the variances added."""
    return norm.cdf(np.log(np.asarray(pga_g)[..., None] / MEDIANS_G) / np.hypot(beta, sigma))


def loss(pga_g, beta, sigma=0.0):
    return VALUE * exceedance(pga_g, beta, sigma) @ np.diff(RATIOS, prepend=0)


def town(east_km, building_type="C3L-low-pga", **sections):
    """Like geounits on the equator, called 0, 1, …"""
    ids = [str(number) for number in range(len(east_km))]
    geounits = pd.DataFrame({"geounit": ids, "lon": np.multiply(east_km, KM), "lat": 0.0})
    exposure = pd.DataFrame({"geounit": ids, "building_type": building_type})
    return lossengine.Scenario(
        geounits=geounits.assign(vs30=300),
        exposure=exposure.assign(value=VALUE, area_m2=1000, occupants_night=PEOPLE),
        **sections,
    )


def summary(results, quantity):
    return results.summary.set_index("quantity").loc[quantity]

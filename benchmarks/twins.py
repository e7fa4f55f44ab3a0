"""What ESRM20's `-capacity` twins lose, over what their classes lose.

    python benchmarks/twins.py [METHOD [EVERY]]

EVERY takes each n-th class, which `dynamic` needs to finish in minutes.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import lossengine
from lossengine.buildings.libraries import esrm20
from lossengine.buildings.libraries.registry import built_in_type
from lossengine.constants import DAMAGE_STATES

EARTHQUAKES = ((5.5, 5), (6.5, 15), (7.2, 20))  # magnitude, and km from the epicentre
VARIANTS = ("", "-capacity", "-dropped", "-beta")
LEAST_LOSS = 0.002  # of the value: below it, a ratio says little


def variants(name):
    """The twin without the first row of its curve, and the twin with its class's own beta."""
    points = esrm20._rows("capacity_curves")[name][1:]
    betas = {f"{s}_beta": built_in_type(name).fragility.betas[0] for s in DAMAGE_STATES}
    curve = {"points": "; ".join(f"{p['sd_m']} {p['sa_g']}" for p in points)}
    for ending, cells in (("-dropped", curve), ("-beta", betas)):
        yield {"building_type": name + ending, "like": f"{name}-capacity"} | cells


def main(method="madrs", every="1"):
    names = list(esrm20.classes())[:: int(every)]
    curves = esrm20._rows("capacity_curves")
    has_origin = np.array([float(curves[name][0]["sd_m"]) == 0 for name in names])
    rows = {"building_type": [name + ending for name in names for ending in VARIANTS]}
    site = {"geounit": "a", "lon": 23.7, "lat": 38.0, "vs30": 450, "value": 1.0}
    fault = {"lon": 23.7, "depth_km": 10, "strike": 90, "dip": 55, "rake": -90}
    print("Twin over class: 10 %, median and 90 %, for", ", ".join(VARIANTS[1:]))
    for magnitude, away_km in EARTHQUAKES:
        study = lossengine.Scenario(
            exposure=pd.DataFrame(rows | site),
            vulnerability={"types": pd.DataFrame(row for n in names for row in variants(n))},
            rupture=fault | {"magnitude": magnitude, "lat": 38 + away_km / 111},
            gmpe={"model": "akkar_2014_rjb"},
            sampling={"fields": 2000},
            method={"model": method},
        )
        loss = lossengine.run(study).damage["loss"].to_numpy().reshape(-1, len(VARIANTS))
        for label, chosen in (("whole curve", has_origin), ("first point lost", ~has_origin)):
            own = loss[chosen & (loss[:, 0] > LEAST_LOSS)]
            ratios = np.percentile(own[:, 1:] / own[:, :1], [10, 50, 90], axis=0).T.round(2)
            print(f"M {magnitude}, {label}, {len(own)} classes:", *ratios, flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", lossengine.InputWarning)
    main(*sys.argv[1:])

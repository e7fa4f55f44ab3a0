"""Scores the conditioning on real earthquakes, with each station left out in turn.

    make stations EVENTS=FOLDER

FOLDER holds a folder for each earthquake, with rupture.xml and any station files.
"""

import sys
import warnings
from pathlib import Path

import pandas as pd

import lossengine
from lossengine.hazard.fields.station_fit import fit_summary
from lossengine.hazard.measures import USUAL_MEASURES

MODELS = ("kotha_2020_eshm20", "boore_2014", "akkar_2014_rjb")


def score(file):
    """The means over PGA, Sa(0.3) and Sa(1.0). The one geounit is far from every station."""
    place = {"lon": [0.0], "lat": 0.0, "building_type": "W1-low", "buildings": 1}
    scenario = lossengine.Scenario(
        region={"exposure": pd.DataFrame(place), "vs30": 450},
        rupture={"file": file.with_name("rupture.xml")},
        gmpe=[{"model": name, "weight": 1 / len(MODELS)} for name in MODELS],
        stations={"file": file},
    )
    table = lossengine.run(scenario).stations
    fits = fit_summary(table[table["measure"].isin(USUAL_MEASURES)])
    return fits.groupby("gmpe", sort=False).mean()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    files = sorted(Path(sys.argv[1]).absolute().glob("*/station*"))
    print(pd.concat({f"{f.parent.name}/{f.name}": score(f) for f in files}).round(2).to_string())

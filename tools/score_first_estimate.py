"""Scores the cost of first estimates, and what knowing the rupture changes.

    make world EVENTS=FOLDER          # or: python tools/score_first_estimate.py FOLDER

FOLDER holds events.csv and ruptures/EVENT.xml, from GEM's geid. The table has event, magnitude,
lon, lat, depth_km, time_utc, loss_usd and loss_year. Nothing is fitted to these costs.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import lossengine
from lossengine.first_estimate.countries import PRICE_YEAR

# The US consumer price index in some years (recalled). Those between are interpolated.
PRICES = {1960: 29.6, 1978: 65.2, 1980: 82.4, 1983: 99.6, 1986: 109.6, 1990: 130.7, 1995: 152.4}
PRICES |= {2000: 172.2, 2003: 184.0, 2007: 207.3, 2014: 236.7}


def loss(**keys):
    return lossengine.estimate(**keys).ranges.set_index("quantity").loc["loss"]


def score(folder, event):
    origin = {name: getattr(event, name) for name in ("magnitude", "lon", "lat", "depth_km")}
    found, file = loss(**origin, time=event.time_utc), folder / f"ruptures/{event.event}.xml"
    known = loss(file=file, magnitude=event.magnitude, time=event.time_utc) if file.exists() else {}
    prices = PRICES[PRICE_YEAR] / np.interp(event.loss_year, list(PRICES), list(PRICES.values()))
    row = {"reported": event.loss_usd * prices, "with_rupture": known.get("median", np.nan)}
    return row | dict(found[["median", "low", "high"]])


def main(folder):
    warnings.simplefilter("ignore")  # the estimates' caveats are the same for every event
    events = pd.read_csv(folder / "events.csv")
    table = pd.DataFrame([score(folder, each) for each in events.itertuples()], events["event"])
    print((table / 1e6).round(1).to_string(), "\nMillions of US dollars of", PRICE_YEAR)
    ratio = (table["with_rupture"] / table["median"]).dropna()
    print(f"With the rupture over without, {len(ratio)} events: median {ratio.median():.2f}")
    costs = table.dropna(subset="reported")
    error = np.log((costs["median"] + 1) / costs["reported"])
    inside = costs["reported"].between(costs["low"], costs["high"]).sum()
    print(
        f"Cost: typical factor {np.exp(error.abs().median()):.1f}, {inside} of {len(costs)} inside"
    )
    print(f"Estimated over reported: median {np.exp(error.median()):.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())

"""Runs past earthquakes, and scores the ranges against what was reported.

    make hindcast EVENTS=FOLDER          # or: python tools/hindcast.py FOLDER [RECIPE ...] [--fit]

FOLDER holds events.csv, ruptures/rupture_EVENT.xml and exposure/*_COUNTRY_*, which
docs/validation/earthquakes.md describes. Each event is scored with the error that the other events
give, never with its own.
`--fit` also stores the error of all events together in data/ranges, for runs to use.
"""

import argparse
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import lossengine
from lossengine.arrays import quantiles
from lossengine.consequences.model_error import ModelError
from lossengine.engine.ranges import ALL_SECTORS, LEVELS, applied, with_error
from lossengine.first_estimate.event import read_event
from lossengine.first_estimate.starter import write_starter
from lossengine.tables.documents import read_toml

ROOT = Path(__file__).parents[1]
OFFSETS = {"deaths": 0.5, "loss": 0.0}
UNITS = {"deaths": 1.0, "loss": 1e6}  # the scores are of people, and of millions of euros
USD_PER_EUR, CPI_2014 = 1.14, 91.47  # US prices of 2014 as a percentage of 2020's (recalled)
SAMPLING = {"fields": 200, "correlation": "jayaram_baker_2009"}
STARTER_RADIUS_KM = 200


def from_exposure(library, sampling, folder, event):
    files = sorted(folder.glob(f"exposure/*_{event.Index.split('_')[0]}_*"))
    return lossengine.run(
        lossengine.Scenario(
            region={"exposure": files, "vs30": 450, "spread": "towns"},
            rupture={"file": rupture_file(folder, event)},
            gmpe={"model": "kotha_2020_eshm20", "site": "surface"},
            vulnerability={"library": library},
            sampling=sampling,
        )
    )


def starter(folder, event):
    file = rupture_file(folder, event)
    place = read_event(file)
    with TemporaryDirectory() as scratch:
        write_starter(Path(scratch), place.lon, place.lat, STARTER_RADIUS_KM)
        settings = read_toml(Path(scratch, "scenario.toml")) | {
            "rupture": {"file": file},
            "ranges": None,
        }
        return lossengine.run(lossengine.Scenario(folder=scratch, **settings))


def first_estimate(folder, event):
    """From magnitude, place and time alone. Its ranges were not fitted to these events' costs."""
    place = read_event(rupture_file(folder, event))
    keys = {name: getattr(place, name) for name in ("magnitude", "lon", "lat", "depth_km")}
    return lossengine.estimate(**keys, time=event.time_utc)


RECIPES = {
    "esrm20-sampled": partial(from_exposure, "esrm20", SAMPLING),
    "esrm20-median": partial(from_exposure, "esrm20", None),
    "hazus-sampled": partial(from_exposure, "hazus", SAMPLING),
    "hazus-median": partial(from_exposure, "hazus", None),
    "starter-sampled": starter,
    "estimate": first_estimate,
}


def rupture_file(folder, event):
    return folder / "ruptures" / f"rupture_{event.Index}.xml"


def read_events(folder):
    events = pd.read_csv(folder / "events.csv", index_col="event")
    return events.assign(loss=1e8 * events["damage_musd_emdat"] / events["cpi_2020"] / USD_PER_EUR)


def in_euros(results):
    return 100 / CPI_2014 / USD_PER_EUR if results.info["currency"] == "USD" else 1.0


def outcomes(results, event):
    """The equally likely deaths, and costs with contents, of one run."""
    table = results.branches if results.outcomes is None else results.outcomes
    loss = (table["loss"] + table.get("contents_loss", 0)) * in_euros(results)
    return {"deaths": table[f"deaths_{event.occupants}"].to_numpy(), "loss": loss.to_numpy()}


def fit(observed, runs, offset):
    """The mean log error, and the scatter that the runs' own spread leaves unexplained."""
    logs = [np.log(values + offset) for values in runs]
    errors = np.log(observed + offset) - [np.median(each) for each in logs]
    total = errors.var(ddof=1) * (1 + 1 / len(errors))  # the mean is uncertain too
    sigma = np.sqrt(max(total - np.mean([each.var() for each in logs]), 0))
    return ModelError(
        "", errors.mean(), sigma, offset, None, errors.std(ddof=1) / len(errors) ** 0.5, len(errors)
    )


def left_out(observed, runs, offset, quantity):
    """The range of each event, with the error of the others."""
    for index, values in enumerate(runs):
        error = fit(np.delete(observed, index), runs[:index] + runs[index + 1 :], offset)
        error = applied(error, ALL_SECTORS if quantity == "loss" else quantity, quantity)
        yield quantiles(*with_error(values, np.full(len(values), 1 / len(values)), error), LEVELS)


def score(name, folder, events):
    """A row for each event and quantity, and the errors of all events together."""
    rows, errors, runs = [], [], {}
    for event in events.dropna(subset=list(OFFSETS), how="all").itertuples():
        results = RECIPES[name](folder, event)
        if name == "estimate":
            ranges = results.ranges.set_index("quantity")[["median", "low", "high"]]
            runs[event.Index] = {
                "deaths": ranges.loc["deaths"],
                "loss": ranges.loc["loss"] * in_euros(results),
            }
        else:
            runs[event.Index] = outcomes(results, event)
    for quantity, offset in OFFSETS.items():
        observed = events[quantity].dropna()
        ranges = own = [runs[event][quantity] for event in observed.index]
        bare = [each.iloc[0] if name == "estimate" else np.median(each) for each in own]
        if name != "estimate":
            ranges = list(left_out(observed.to_numpy(), own, offset, quantity))
            error = fit(observed.to_numpy(), own, offset)
            errors.append(
                (name, quantity, error.bias, error.bias_se, error.sigma, offset, len(observed))
            )
        values = np.column_stack([observed, bare, ranges]) / UNITS[quantity]
        table = pd.DataFrame(
            values, observed.index, ["observed", "uncorrected", "median", "low", "high"]
        )
        rows.append(table.reset_index().assign(recipe=name, quantity=quantity))
    return pd.concat(rows), errors


def summarise(rows):
    def typical(estimate, observed):
        return np.exp(np.median(np.abs(np.log((estimate + 0.5) / (observed + 0.5)))))

    inside = rows["observed"].between(rows["low"], rows["high"])
    return pd.Series(
        {
            "typical_factor": typical(rows["median"], rows["observed"]),
            "uncorrected": typical(rows["uncorrected"], rows["observed"]),
            "inside": f"{inside.sum()} of {len(rows)}",
            "high_over_low": np.median((rows["high"] + 0.5) / (rows["low"] + 0.5)),
        }
    )


def plot(table, path):
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    titles = {"deaths": "Deaths", "loss": "Cost, million EUR of 2020"}
    for ax, (quantity, rows) in zip(figure.subplots(1, 2), table.groupby("quantity"), strict=True):
        low, median, high = (rows[name].clip(lower=0.3) for name in ("low", "median", "high"))
        ends = [
            min(low.min(), rows["observed"].min()) / 1.5,
            max(high.max(), rows["observed"].max()) * 1.5,
        ]
        ax.plot(ends, ends, color="#888888", lw=1)
        ax.errorbar(
            rows["observed"],
            median,
            [median - low, high - median],
            fmt="o",
            color="#0072b2",
            elinewidth=1,
        )
        ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends, title=titles[quantity])
        ax.set(xlabel="Reported", ylabel="Estimated: median and 10 to 90 % range")
        ax.grid(color="#e6e6e6")
    figure.savefig(path, dpi=90)


def store(errors):
    path = ROOT / "data/ranges/hindcasts.csv"
    table = pd.DataFrame(
        errors, columns=["name", "quantity", "bias", "bias_se", "sigma", "offset", "events"]
    )
    if path.exists():
        kept = pd.read_csv(path, comment="#")
        table = pd.concat([kept[~kept["name"].isin(table["name"])], table])
    head = (
        "# Source: fitted by tools/hindcast.py. ln(reported + offset) - ln(outcome + offset)\n"
        "# has this mean, with its standard error, and this standard deviation.\n"
        "# Tolls are NOAA's and costs EM-DAT's.\n"
    )
    path.write_text(head + table.sort_values(["name", "quantity"]).round(3).to_csv(index=False))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("recipes", nargs="*", default=list(RECIPES), help=", ".join(RECIPES))
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--out", type=Path, default=ROOT / "results/hindcast")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")  # the runs' doubts are the same for every event
    folder = arguments.folder.absolute()
    scored = [score(name, folder, read_events(folder)) for name in arguments.recipes]
    table = pd.concat(rows for rows, _ in scored)
    arguments.out.mkdir(parents=True, exist_ok=True)
    table.to_csv(arguments.out / "hindcast.csv", index=False, float_format="%.4g")
    plot(table[table["recipe"] == arguments.recipes[0]], arguments.out / "hindcast.png")
    summary = table.groupby(["recipe", "quantity"], sort=False).apply(summarise)
    print(summary.to_string(float_format="%.2f"), f"\nWrote {arguments.out}")
    if arguments.fit:
        store([row for _, errors in scored for row in errors])


if __name__ == "__main__":
    main()

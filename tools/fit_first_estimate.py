"""Fits the intensity and death rates of `lossengine estimate`, and scores them.

    python tools/fit_first_estimate.py expocat.csv

expocat.csv is the catalogue of Allen et al. (2009), from usgs/pager, with the columns Time, Lat,
Lon, Depth, Magnitude, CountryCode, MMI5 to MMI9+, ShakingDeaths and TotalDeaths. The script writes
data/gmpe/catalogue_mmi.csv, data/pager/fitted_deaths.csv and data/ranges/catalogue.csv.
Both fits are cross-validated together, with each sequence of earthquakes kept in one fold.
PAGER's own fitted rates do not enter the fit.
"""

import sys
from collections import namedtuple
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.special import ndtr

from lossengine.consequences.model_error import ModelError
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.first_estimate import rates
from lossengine.first_estimate.countries import countries, growth
from lossengine.first_estimate.population import with_countryside
from lossengine.hazard.gmpe.models.catalogue_mmi import mean_mmi
from lossengine.hazard.sphere import to_vector
from lossengine.scenario.region.towns import towns_between

DATA = Path(__file__).parents[1] / "data"
FOLDS, SEQUENCE_KM, SEQUENCE_DAYS = 5, 100, 365
# To miss a disaster is worse than to overstate a small earthquake, and a blank toll may be an
# unreported one. So a harmless earthquake counts for a tenth, and one of ten deaths twice.
WEIGHTS = np.array([0.1, 1, 2])
POOLING = 1.5  # the inverse variance of a country's own effect; that of a region is twice this
SIZES = np.array(
    [0, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000]
)  # the estimates whose errors are stored
NEIGHBOURS, NODES = 60, 100  # the fewest earthquakes behind the errors at a size, and their number
MAPPED = ["MMI5", "MMI6", "MMI7", "MMI8", "MMI9+"]
RINGS_KM = np.geomspace(1, 1000, 100)
Equation = namedtuple("Equation", "c0 c1 c2 c3 c4 h")
ALLEN_2012 = Equation(2.085, 1.428, -1.402, 0.078, 0, 2.042)  # where the fit starts


def read_catalogue(path):
    """Without the earthquakes that lack a depth, or whose toll is not split by cause."""
    events = pd.read_csv(path, keep_default_na=False, na_values=[""], parse_dates=["Time"])
    is_unsplit = events["ShakingDeaths"].isna() & (events["TotalDeaths"] > 0)
    events = events[~is_unsplit & events["Depth"].notna()].reset_index(drop=True)
    hour = events["Time"].dt.hour + events["Time"].dt.minute / 60 + events["Lon"] / 15
    return events.assign(
        toll=events["ShakingDeaths"].fillna(0),
        year=events["Time"].dt.year,
        slot=hour.map(rates.time_of_day),
    )


def points(lon, lat):
    return to_vector(lon, lat).T * EARTH_RADIUS_KM


def exposure(events):
    """The people of each event and country in each ring around the epicentre."""
    places = with_countryside(towns_between(-90, 90))
    where, people = points(places["lon"], places["lat"]), places["population"].to_numpy()
    tree, country = KDTree(where), countries().index.get_indexer(places["country"])
    factors, rows = {year: growth(year).to_numpy() for year in events["year"].unique()}, []
    for event, centre in zip(
        events.itertuples(), points(events["Lon"], events["Lat"]), strict=True
    ):
        near = np.array(
            tree.query_ball_point(centre, min(10 ** (0.4 * event.Magnitude - 0.2), RINGS_KM[-1])),
            int,
        )
        if len(near):
            away_km = np.linalg.norm(where[near] - centre, axis=1)
            ring = (
                np.interp(np.log(away_km + 1e-9), np.log(RINGS_KM), range(100)).round().astype(int)
            )
            cells, cell = np.unique(country[near] * 100 + ring, return_inverse=True)
            count = np.bincount(cell, people[near] * factors[event.year][country[near]])
            rows.append(
                np.column_stack(
                    [np.full(len(cells), event.Index), cells // 100, RINGS_KM[cells % 100], count]
                )
            )
    table = pd.DataFrame(np.vstack(rows), columns=["event", "country", "km", "people"])
    return table.astype({"event": int, "country": int})


def shaken(equation, events, people):
    """The exposure with the equation's intensity."""
    magnitude, depth_km = events[["Magnitude", "Depth"]].to_numpy()[people["event"]].T
    mmi = mean_mmi(equation, magnitude, np.hypot(people["km"], depth_km), depth_km)
    return people.assign(mmi=mmi.clip(1, 10))


def mapped_people(events):
    """ShakeMap's people at VI, VII, VIII and IX or more."""
    return events[MAPPED[:0:-1]].to_numpy().cumsum(axis=1)[:, ::-1]


def fit_equation(events, people, is_used):
    """Least squares on the logarithms of the people at each intensity or more."""
    people, observed = people[is_used[people["event"]]], np.log(mapped_people(events) + 1000)

    def errors(values):
        own = shaken(Equation(*values), events, people)
        shares = (ndtr((own["mmi"] - level) / rates.SCATTER) for level in (5.5, 6.5, 7.5, 8.5))
        counts = [np.bincount(own["event"], own["people"] * each, len(events)) for each in shares]
        return (np.log(np.transpose(counts) + 1000) - observed)[is_used].ravel()

    return Equation(*least_squares(errors, ALLEN_2012, ftol=1e-4).x)


def country_terms():
    """Income, then effects of the country, its continent and PAGER's group of like countries."""
    table = countries()
    pager = rates.pager("fatality").loc[table.index]
    group = pager["theta"].astype(str).where(pager["fitted"] != "InCountry", table.index)
    regions = [pd.get_dummies(each).to_numpy() / np.sqrt(2) for each in (table["continent"], group)]
    return np.column_stack([np.log(table["gdp_per_head_usd"] / 8000), np.eye(len(table)), *regions])


class Model:
    """ln(deaths / people) is linear in terms of the intensity, the event and the country."""

    def __init__(self, events, people):
        self.toll = events["toll"].to_numpy()
        people = people[people["mmi"] >= rates.LEAST_MMI]
        self.event, self.country, _, self.people, mmi = (people[n].to_numpy() for n in people)
        own = rates.event_terms(*events[["Magnitude", "Depth", "year"]].to_numpy(float).T)
        own |= {slot: (events["slot"] == slot).to_numpy() for slot in ("day", "transit")}
        terms = rates.intensity_terms(mmi) | {name: each[self.event] for name, each in own.items()}
        self.names, self.terms = list(terms), np.column_stack(list(terms.values()))
        self.by_country = country_terms()

    def deaths(self, fitted):
        """The deaths of each row of the exposure, and of each event."""
        shared, own = np.split(fitted, [len(self.names)])
        rows = self.people * np.exp(self.terms @ shared + (self.by_country @ own)[self.country])
        return rows, np.bincount(self.event, rows, len(self.toll))

    def cost(self, fitted, weight):
        """A smooth absolute log error, with the pull of countries towards their regions."""
        rows, estimate = self.deaths(fitted)
        error = np.log((estimate + 0.5) / (self.toll + 0.5))
        size, pooled = np.hypot(error, 1), fitted[len(self.names) + 1 :]
        slope = (weight * error / size / (estimate + 0.5))[self.event] * rows
        by_country = np.bincount(self.country, slope, len(self.by_country))
        gradient = np.concatenate([slope @ self.terms, by_country @ self.by_country])
        gradient[len(self.names) + 1 :] += POOLING * pooled
        return size @ weight + POOLING * pooled @ pooled / 2, gradient

    def fit(self, is_used):
        weight = WEIGHTS[np.digitize(self.toll, [1, 10])] * is_used
        start = np.zeros(len(self.names) + self.by_country.shape[1])
        start[[self.names.index("intensity"), self.names.index("constant")]] = 2, -10
        return minimize(self.cost, start, (weight,), "L-BFGS-B", jac=True).x


def folds(events):
    days = (events["Time"] - events["Time"].min()).dt.days * SEQUENCE_KM / SEQUENCE_DAYS
    space_time = np.column_stack([points(events["Lon"], events["Lat"]), days])
    pairs = KDTree(space_time).query_pairs(SEQUENCE_KM, output_type="ndarray")
    count, sequence = connected_components(
        coo_array((np.ones(len(pairs)), pairs.T), [len(events)] * 2)
    )
    return np.random.default_rng(0).integers(FOLDS, size=count)[sequence]


def pager_estimates(events):
    row = rates.pager("fatality").reindex(events["CountryCode"])
    rate = ndtr(np.log(np.arange(5, 10) / row[["theta"]].to_numpy()) / row[["beta"]].to_numpy())
    return (events[MAPPED].to_numpy() * rate).sum(axis=1)


def errors_by_size(estimate, toll):
    """At each size, quantiles of the log errors of the earthquakes whose estimates are nearest."""
    error, rows = np.log((toll + 0.5) / (estimate + 0.5)), []
    for size in SIZES:
        apart = np.abs(np.log((estimate + 0.5) / (size + 0.5)))
        near = apart <= max(np.sort(apart)[NEIGHBOURS], 0.25)
        # A toll of nobody is an error of at least its own; going further keeps it at nobody.
        own = error[near] - (toll[near] == 0)
        rows.append([size, *np.quantile(own, (np.arange(NODES) + 0.5) / NODES)])
    return np.array(rows)


def report(title, estimate, toll, fold):
    factor, is_deadly = np.exp(np.abs(np.log((estimate + 0.5) / (toll + 0.5)))), toll > 0
    print(f"\n{title}: {len(toll):,} earthquakes, {is_deadly.sum()} deadly")
    print(f"  typical factor {np.median(factor[is_deadly]):.2f}")
    print(f"  of ten deaths or more {np.median(factor[toll >= 10]):.2f}")
    print(f"  within ten times {np.mean(factor[is_deadly] <= 10):.1%}")
    print(f"  ten or more predicted, none reported {np.mean(estimate[~is_deadly] >= 10):.1%}")
    ends = np.empty((len(toll), 2))
    for number in range(FOLDS):
        error = ModelError(
            "", offset=0.5, by_size=errors_by_size(estimate[fold != number], toll[fold != number])
        )
        for index in np.flatnonzero(fold == number):
            ends[index] = (estimate[index] + 0.5) * np.exp(
                np.quantile(error.errors(estimate[index]), [0.1, 0.9])
            ) - 0.5
    low, high = np.minimum(ends[:, 0], estimate).round(), np.maximum(ends[:, 1], estimate).round()
    table = pd.DataFrame(
        {
            "inside": (low <= toll) & (toll <= high),
            "above": toll > high,
            "below_estimate": toll < estimate.round(),
        }
    )
    by_size = table.groupby(pd.cut(estimate, [0, 1, 10, 100, np.inf], right=False))
    print(by_size.mean().assign(events=by_size.size()).round(2).to_string())


def main():
    events = read_catalogue(sys.argv[1])
    people = exposure(events)
    fold, toll = folds(events), events["toll"].to_numpy()
    validated, strong = np.empty((2, len(events)))
    for number in range(FOLDS):
        is_used = fold != number
        own = shaken(fit_equation(events, people, is_used), events, people)
        model = Model(events, own)
        validated[~is_used] = model.deaths(model.fit(is_used))[1][~is_used]
        strong[~is_used] = np.bincount(
            own["event"], own["people"] * (own["mmi"] >= 6.5), len(events)
        )[~is_used]
    mapped = pager_estimates(events)
    known = ~np.isnan(mapped)
    report("From magnitude and place, cross-validated", validated, toll, fold)
    report("PAGER's rates on ShakeMaps, in sample", mapped[known], toll[known], fold[known])
    observed = mapped_people(events)[:, 1]
    ratio = np.log((strong + 1000) / (observed + 1000))[np.maximum(strong, observed) > 10_000]
    print(f"\nPeople at VII or more, over ShakeMap's: median {np.exp(np.median(ratio)):.2f}")
    print(f"  typical factor {np.exp(np.median(np.abs(ratio))):.1f}")

    equation = fit_equation(events, people, np.ones(len(events), bool))
    model = Model(events, shaken(equation, events, people))
    shared, own = np.split(model.fit(np.ones(len(events))), [len(model.names)])
    fitted = pd.Series([*shared, *model.by_country @ own], [*model.names, *countries().index])
    head = "# Source: fitted by tools/fit_first_estimate.py to PAGER's catalogue.\n"
    values = ",".join(f"{value:.4f}" for value in equation)
    (DATA / "gmpe/catalogue_mmi.csv").write_text(
        f"{head}period_s,{','.join(Equation._fields)}\nMMI,{values}\n"
    )
    text = fitted.round(4).rename("coefficient").to_csv(index_label="term")
    (DATA / "pager/fitted_deaths.csv").write_text(
        f"{head}# ln(deaths / people) sums the terms times these, and the country's.\n{text}"
    )
    rows = [
        f"{name},{len(own)},{row[0]:g},{' '.join(f'{error:.2f}' for error in row[1:])}\n"
        for name, own, tolls in (
            ("catalogue", validated, toll),
            ("catalogue-shakemap", mapped[known], toll[known]),
        )
        for row in errors_by_size(own, tolls)
    ]
    head += "# Equally likely values of ln((toll + 0.5) / (estimate + 0.5)), by size.\n"
    (DATA / "ranges/catalogue.csv").write_text(
        f"{head}name,events,estimate,errors\n{''.join(rows)}"
    )


if __name__ == "__main__":
    main()

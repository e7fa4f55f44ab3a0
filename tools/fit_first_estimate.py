"""Fits the intensity, deaths and injuries of `lossengine estimate`, and scores them.

    python tools/fit_first_estimate.py expocat.csv

expocat.csv is the catalogue of Allen et al. (2009), from usgs/pager, with the columns Time, Lat,
Lon, Depth, Magnitude, MMI5 to MMI9+, ShakingDeaths, TotalDeaths and Injured. The script writes
data/gmpe/world_mmi.csv, data/pager/classes.csv and data/ranges/world.csv. All fits are
cross-validated together, with each sequence of earthquakes kept in one fold.
"""

import sys

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.special import log_ndtr, ndtr

from lossengine.bundled import DATA
from lossengine.consequences.model_error import NARROWS_BETWEEN
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.first_estimate import rates
from lossengine.first_estimate.countries import countries, growth
from lossengine.first_estimate.population import with_countryside
from lossengine.first_estimate.rupture import rupture_keys, ruptures_of
from lossengine.hazard.gmpe.models.world_mmi import crustal_mmi
from lossengine.hazard.rupture.distances import distances
from lossengine.hazard.sphere import to_vector
from lossengine.hazard.tectonics import SETTINGS, setting_at
from lossengine.scenario.region.towns import towns_between

FOLDS, SEQUENCE_KM, SEQUENCE_DAYS, AFTERSHOCK_DAYS = 5, 100, 365, 90
MAPPED = ["MMI5", "MMI6", "MMI7", "MMI8", "MMI9+"]
RINGS_KM = np.geomspace(0.5, 1000, 128)
LIMITS = 10.0 ** np.arange(6) - 0.5  # of the ranked probability score
FEW = 1000  # people, added to every count at an intensity so that none is zero
HEAD = "# Source: fitted by tools/fit_first_estimate.py to PAGER's catalogue.\n"


def points(lon, lat):
    return to_vector(lon, lat).T * EARTH_RADIUS_KM


def read_catalogue(path):
    """The earthquakes with a depth. A count that is not known is NaN, and a blank is none.

    A toll is not known if it is not split by cause, or if it is none but from before 1973 or from
    an aftershock, whose dead are often counted with the main shock's.
    """
    events = pd.read_csv(path, keep_default_na=False, na_values=[""], parse_dates=["Time"])
    events["year"], events["day"] = (
        events["Time"].dt.year,
        events["Time"].map(pd.Timestamp.to_julian_date),
    )
    day, magnitude = events["day"].to_numpy(), events["Magnitude"].to_numpy()
    pairs = KDTree(points(events["Lon"], events["Lat"])).query_pairs(
        SEQUENCE_KM, output_type="ndarray"
    )
    first, then = np.vstack([pairs, pairs[:, ::-1]]).T
    apart = day[then] - day[first]
    follows = (apart > 0) & (apart <= AFTERSHOCK_DAYS) & (magnitude[first] >= magnitude[then])
    toll, is_doubtful = events["ShakingDeaths"].fillna(0), events.index.isin(then[follows])
    is_unknown = (toll == 0) & (is_doubtful | (events["year"] < 1973))
    is_unknown |= events["ShakingDeaths"].isna() & (events["TotalDeaths"] > 0)
    events["deaths"] = toll.mask(is_unknown)
    events["injured"] = events["Injured"].mask(
        events["Injured"].isna() & (events["deaths"] == 0), 0
    )
    events = events.dropna(subset="Depth").reset_index(drop=True)
    return events.assign(
        setting=[setting_at(*each) for each in events[["Lon", "Lat", "Depth"]].values]
    )


def folds(events):
    space_time = [points(events["Lon"], events["Lat"]), events["day"] * SEQUENCE_KM / SEQUENCE_DAYS]
    pairs = KDTree(np.column_stack(space_time)).query_pairs(SEQUENCE_KM, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), pairs.T), [len(events)] * 2)
    count, sequence = connected_components(links)
    return np.random.default_rng(0).integers(FOLDS, size=count)[sequence]


def exposure(events):
    """The people of each event and country at each intensity of a crustal earthquake."""
    places = with_countryside(towns_between(-90, 90))
    lon, lat, people = (places[name].to_numpy() for name in ("lon", "lat", "population"))
    tree, country = KDTree(points(lon, lat)), countries().index.get_indexer(places["country"])
    factors, rows = {year: growth(year).to_numpy() for year in events["year"].unique()}, []
    for event in events.itertuples():
        ruptures = ruptures_of(rupture_keys(event.Magnitude, event.Lon, event.Lat, event.Depth))
        reach_km = min(10 ** (0.4 * event.Magnitude - 0.2), RINGS_KM[-1]) + ruptures.radius_km.max()
        near = np.array(tree.query_ball_point(points([event.Lon], [event.Lat])[0], reach_km), int)
        km = distances(ruptures, lon[near], lat[near], ["rrup"])["rrup"]
        ring = np.interp(np.log(km + 1e-9), np.log(RINGS_KM), range(len(RINGS_KM))).round()
        cells, cell = np.unique(country[near, None] * len(RINGS_KM) + ring, return_inverse=True)
        each = people[near] * factors[event.year][country[near]] / len(ruptures)
        count = np.bincount(cell.ravel(), np.repeat(each, len(ruptures)))
        own, ring = np.divmod(cells.astype(int), len(RINGS_KM))
        mmi = crustal_mmi(np.array(event.Magnitude), RINGS_KM[ring])
        rows.append(np.column_stack([np.full(len(cells), event.Index), own, mmi, count]))
    table = pd.DataFrame(np.vstack(rows), columns=["event", "country", "mmi", "people"])
    return table.astype({"event": int, "country": int})


def mapped_exposure(events, people):
    """The people on each ShakeMap, all taken to live in the country that is struck hardest."""
    harm = (people["people"] * np.exp(3 * people["mmi"])).groupby(
        [people["event"], people["country"]]
    )
    struck = harm.sum().sort_values().reset_index().drop_duplicates("event", keep="last")
    table = struck[["event", "country"]].merge(
        pd.DataFrame({"mmi": np.arange(5.0, 10)}), how="cross"
    )
    return table.assign(
        people=events[MAPPED].to_numpy()[table["event"], table["mmi"].astype(int) - 5]
    )


def shaken(equation, events, people):
    """The exposure with the intensity of each earthquake's setting."""
    terms = events["setting"].map(dict(zip(SETTINGS, (0, *equation[:3]), strict=True))).to_numpy()
    return people.assign(mmi=people["mmi"] + terms[people["event"]])


def fit_equation(events, people, is_used):
    """The settings' terms and the scatter, by Poisson's deviance of the people at VI to IX or more.

    Stable crust is held to shake no less than active crust, as no published model has it do so.
    """
    observed = events[MAPPED[:0:-1]].to_numpy().cumsum(axis=1)[is_used, ::-1] + FEW

    def errors(equation):
        own = shaken(equation, events, people)
        shares = (ndtr((own["mmi"] - level) / equation[3]) for level in (5.5, 6.5, 7.5, 8.5))
        counts = [np.bincount(own["event"], own["people"] * each, len(events)) for each in shares]
        found = np.transpose(counts)[is_used] + FEW
        deviance = (observed * np.log(observed / found) - observed + found).clip(0)
        return (np.sign(observed - found) * np.sqrt(deviance)).ravel()

    return least_squares(errors, [0.1, 0, 0, 0.5], bounds=([0, -2, -2, 0.1], 2), ftol=1e-5).x


def country_terms():
    """Income, then effects of the country, its continent and PAGER's group of like countries."""
    table = countries()
    pager = rates.pager("fatality").loc[table.index]
    group = pager["theta"].astype(str).where(pager["fitted"] != "InCountry", table.index)
    regions = [pd.get_dummies(each).to_numpy(float) for each in (table["continent"], group)]
    return np.column_stack([np.log(table["gdp_per_head_usd"] / 8000), np.eye(len(table)), *regions])


class Tolls:
    """ln(count) is normal about the logarithm of a sum of people times rates, and censored at 0.5.

    The coefficients are ln sigma and its narrowing, those of the `names`, and those of the columns
    of `by_country`. All of the last but the first are pooled about zero.
    """

    def __init__(self, events, people, quantity, by_country):
        self.count, self.by_country = events[quantity].to_numpy(), by_country
        people = people[people["mmi"] >= rates.LEAST_MMI]
        self.event, self.country, mmi, self.people = (people[n].to_numpy() for n in people)
        own = rates.event_terms(*(events[n].to_numpy() for n in ("Magnitude", "year", "setting")))
        terms = {"intensity": np.minimum(mmi, rates.MOST_MMI) - 7}
        terms |= {name: each[self.event] for name, each in own.items()}
        self.names, self.terms = list(terms), np.column_stack(list(terms.values()))
        self.pooled = slice(3 + len(terms), None)

    def predict(self, fitted):
        """The count of each row of the exposure, then each event's median and sigma."""
        shared, own = np.split(fitted[2:], [len(self.names)])
        rows = self.people * np.exp(self.terms @ shared + (self.by_country @ own)[self.country])
        median = np.bincount(self.event, rows, len(self.count)) + 1e-6
        return rows, median, np.exp(fitted[0] - fitted[1] * np.log(median.clip(*NARROWS_BETWEEN)))

    def scores(self, fitted, is_used):
        """The negative log-likelihood of each event, and its gradient."""
        (rows, median, sigma), is_none = self.predict(fitted), ~(self.count > 0)
        z = np.log(np.where(is_none, 0.5, self.count) / median) / sigma
        pull = np.where(is_none, -np.exp(-z * z / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi), z)
        by_sigma, held = ~is_none - pull * z, median.clip(*NARROWS_BETWEEN)
        by_median = -pull / sigma - by_sigma * fitted[1] * (held == median)
        shares = (by_median / median)[self.event] * rows
        by_row = coo_array((shares, (self.event, np.arange(len(rows)))), (len(z), len(rows)))
        by_country = coo_array((shares, (self.event, self.country)), (len(z), len(self.by_country)))
        gradient = (by_sigma, -by_sigma * np.log(held), by_row @ self.terms)
        gradient = np.column_stack([*gradient, by_country @ self.by_country])
        return np.where(is_none, -log_ndtr(z), z * z / 2 + np.log(sigma))[is_used], gradient[
            is_used
        ]

    def fit(self, is_used):
        """By maximum likelihood. The variance of pooled effects follows from MacKay's evidence."""
        is_used, variance = is_used & ~np.isnan(self.count), 0.5
        fitted = np.zeros(2 + len(self.names) + self.by_country.shape[1])
        fitted[[0, 2, 3]] = 1, 2, -10
        is_pooled = np.arange(len(fitted)) >= self.pooled.start

        def cost(values, variance):
            each, gradient = self.scores(values, is_used)
            held = values * is_pooled / variance
            return each.sum() + held @ values / 2, gradient.sum(axis=0) + held

        for _ in range(4 if is_pooled.any() else 1):
            fitted = minimize(cost, fitted, (variance,), "L-BFGS-B", jac=True, tol=1e-7).x
            if is_pooled.any():
                gradient = self.scores(fitted, is_used)[1]
                covariance = np.linalg.inv(gradient.T @ gradient + np.diag(is_pooled / variance))
                free = (1 - covariance.diagonal() / variance)[is_pooled].sum()
                variance = (fitted[is_pooled] ** 2).sum() / free
        return fitted


def fit_all(events, people, is_used):
    """The equation, each country's step, and each model with its coefficients."""
    equation = fit_equation(events, people, is_used)
    exposures = {"world": shaken(equation, events, people)}
    exposures["world-shakemap"] = mapped_exposure(events, people)
    first = Tolls(events, exposures["world"], "deaths", country_terms())
    effects = first.by_country @ first.fit(is_used)[2 + len(first.names) :]
    steps, models = np.round(effects / rates.CLASS_STEP), {}
    for name, quantity in ((name, each) for name in exposures for each in ("deaths", "injured")):
        model = Tolls(events, exposures[name], quantity, steps[:, None] * rates.CLASS_STEP)
        models[name, quantity] = model, model.fit(is_used)
    return equation, steps, models


def report(title, events, count, median, sigma, severe):
    table = pd.DataFrame({"count": count, "median": median, "sigma": sigma}).dropna()
    below = ndtr(np.log(LIMITS / table[["median"]].to_numpy()) / table[["sigma"]].to_numpy())
    score = ((below - (table[["count"]].to_numpy() < LIMITS)) ** 2).sum(axis=1)
    is_strong = (events[MAPPED[2:]].sum(axis=1) > 100_000)[table.index]
    print(f"\n{title}: score {score[is_strong].mean():.3f} on {is_strong.sum()} of {len(table)}")
    low, high = (np.round(table["median"] * np.exp(z * table["sigma"])) for z in (-1.2816, 1.2816))
    ends = pd.DataFrame({"above": table["count"] > high, "below": table["count"] < low})
    by_band = ends.groupby(pd.cut(table["median"], [0, 1, 10, 100, np.inf], right=False))
    print(by_band.mean().assign(events=by_band.size()).round(3).to_string())
    for name, people in severe.items():
        none = np.sort(below[people[table.index] > 1e6, 0]).round(2)
        print(f"Chance of none, with a million people at VIII or more {name}: {none}")


def store(events, equation, steps, models):
    values = ",".join(f"{value:.3f}" for value in (0, *equation))
    names = ",".join((*SETTINGS, "scatter"))
    (DATA / "gmpe/world_mmi.csv").write_text(f"{HEAD}period_s,{names}\nMMI,{values}\n")
    text = pd.Series(steps.astype(int), countries().index, name="step").to_csv()
    (DATA / "pager/classes.csv").write_text(f"{HEAD}# The class of each country's deaths.\n{text}")
    rows = {
        key: {"events": events[key[1]].count(), "sigma": np.exp(fitted[0]), "narrowing": fitted[1]}
        | dict(zip((*model.names, "class"), fitted[2:], strict=True))
        for key, (model, fitted) in models.items()
    }
    text = pd.DataFrame.from_dict(rows, "index").round(4).to_csv(index_label=["name", "quantity"])
    note = "# ln(count / people) sums the terms times these. See docs/methods/first-estimate.md.\n"
    (DATA / "ranges/world.csv").write_text(HEAD + note + text)


def main():
    events = read_catalogue(sys.argv[1])
    people, fold, validated = exposure(events), folds(events), {}
    for number in range(FOLDS):
        for key, (model, fitted) in fit_all(events, people, fold != number)[2].items():
            found = validated.setdefault(key, np.empty((2, len(events))))
            found[:, fold == number] = np.array(model.predict(fitted)[1:])[:, fold == number]
    equation, steps, models = fit_all(events, people, np.ones(len(events), dtype=bool))
    own = shaken(equation, events, people)
    severe = {
        "by the equation": np.bincount(
            own["event"], own["people"] * (own["mmi"] >= 7.5), len(fold)
        ),
        "on the ShakeMap": events[MAPPED[3:]].sum(axis=1).to_numpy(),
    }
    for (name, quantity), found in validated.items():
        report(f"{name}, {quantity}", events, events[quantity], *found, severe)
    store(events, equation, steps, models)


if __name__ == "__main__":
    main()

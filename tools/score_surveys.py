"""Scores the damage against surveys, and what inspections add to it.

    make surveys SURVEYS=FOLDER        # or: python tools/score_surveys.py FOLDER [PART ...] [--fit]

FOLDER has a folder for each earthquake, with exposure.csv, survey.csv, rupture.xml and perhaps
stations.csv, which docs/validation/surveys.md describes. `--fit` stores the error of the heavy
totals in data/ranges. No curve is fitted to the surveys.
"""

import argparse
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import lossengine
from lossengine.consequences.model_error import ModelError
from lossengine.engine.ranges import LEVELS, quantiles, with_error

ROOT = Path(__file__).parents[1]
CHANCES = [f"p_{state}" for state in ("none", "slight", "moderate", "extensive", "complete")]
SAMPLING = {"fields": 200, "correlation": "jayaram_baker_2009"}
CURVES = ("esrm20", "esrm20-capacity", "hazus", "macroseismic")
DRAWS = 30


class Survey:
    """`counts` has a column for each span of states. `heavy` is the first state of the total."""

    def __init__(self, folder):
        self.name, self.folder = folder.name, folder
        self.exposure = pd.read_csv(folder / "exposure.csv", dtype={"geounit": str})
        self.exposure["id"] = self.exposure.index.astype(str)
        table = pd.read_csv(folder / "survey.csv", dtype={"geounit": str})
        counts = table.set_index(["geounit", "class"]).filter(regex=r"^d\d")
        grades = [[min(int(n), 4) for n in re.findall(r"\d", name)] for name in counts]
        self.counts = counts.T.groupby([[g[0] for g in grades], [g[-1] for g in grades]]).sum().T
        self.counts = self.counts.groupby(level=[0, 1]).sum()
        self.heavy = min(first for first, _ in self.counts if first >= 3)
        self.middles = np.array([np.mean(span) for span in self.counts])
        self.span_of = [
            next(n for n, (a, b) in enumerate(self.counts) if a <= s <= b) for s in range(5)
        ]

    def scenario(self, curves, has_stations=False, sampling=SAMPLING):
        rows = self.exposure.rename(columns={"geounit": "place", "class": "surveyed"})
        rows["geounit"] = rows.groupby(["lon", "lat", "vs30"]).ngroup().astype(str)
        model = "abrahamson_2015_slab" if self.name.startswith("padang") else "kotha_2020_eshm20"
        scenario = lossengine.Scenario(
            exposure=rows.rename(columns={"taxonomy": "building_type"}),
            rupture={"file": self.folder / "rupture.xml"},
            gmpe={"model": model, "site": "surface"},
            vulnerability={"library": "hazus" if curves == "hazus" else "esrm20"},
            stations={"file": self.folder / "stations.csv"} if has_stations else None,
            results={"keep": ["place", "surveyed"]},
            sampling=sampling,
        )
        if curves in ("esrm20", "hazus"):
            return scenario
        mapping = lossengine.run(scenario.replace(sampling=None, stations=None)).mapping
        types = mapping["building_type"].map(
            macroseismic if curves == "macroseismic" else "{}-capacity".format
        )
        shares = mapping.groupby(["class", types])["share"].sum().reset_index()
        return scenario.replace(vulnerability={"mapping": shares})

    def predicted(self, results):
        """The buildings by place and class, in the survey's spans."""
        damage = results.damage
        buildings = (
            self.exposure["buildings"].to_numpy()[damage["id"].astype(int)] * damage["share"]
        )
        counts = damage[CHANCES].mul(buildings, axis=0).T.groupby(np.array(self.span_of)).sum().T
        counts = counts.groupby([damage["place"].astype(str), damage["surveyed"].astype(str)]).sum()
        return counts.set_axis(self.counts.columns, axis=1).reindex(self.counts.index)

    def heavy_total(self, counts):
        return counts.loc[:, [first >= self.heavy for first, _ in counts]].sum(axis=1)

    def mean_grades(self, counts):
        by_place = counts.groupby(level=0).sum()
        return (by_place @ self.middles / by_place.sum(axis=1)).dropna()

    def grade_error(self, found, observed):
        """The mean error of a place's mean grade, by its buildings."""
        errors = (self.mean_grades(found) - self.mean_grades(observed)).abs().dropna()
        return np.average(errors, weights=observed.sum(axis=1).groupby(level=0).sum()[errors.index])


def macroseismic(name):
    """The EMS-98 vulnerability class nearest to one of ESRM20's, a model-labelled choice."""
    rules = {"MUR-(ADO|STRUB)": "A", "MUR": "B", "CR.*-CDN": "C", "MCF|CR.*-(CDL|DUL)|W": "D"}
    return "ems-" + next((own for rule, own in rules.items() if re.match(rule, name)), "E")


def heavy_outcomes(results, survey):
    table = results.branches if results.outcomes is None else results.outcomes
    return (
        table[[f"buildings_{name[2:]}" for name in CHANCES[survey.heavy :]]].sum(axis=1).to_numpy()
    )


def score(survey, curves, has_stations, sampling=SAMPLING):
    results = lossengine.run(survey.scenario(curves, has_stations, sampling))
    found, observed = survey.predicted(results), survey.counts
    place = results.damage.groupby(results.damage["place"].astype(str))["geounit"].first()
    km = (
        results.ground_motion.groupby("geounit", observed=True)["rrup_km"]
        .first()[place]
        .set_axis(place.index)
    )
    grades = pd.DataFrame(
        {"seen": survey.mean_grades(observed), "model": survey.mean_grades(found)}
    )
    ranks = grades.assign(distance=-km).corr("spearman")["seen"] * (
        1 if len(grades) > 4 else np.nan
    )
    row = {
        "survey": survey.name,
        "curves": curves,
        "stations": has_stations,
        "sampled": bool(sampling),
        "observed": survey.heavy_total(observed).sum(),
        "ratio": survey.heavy_total(found).sum() / survey.heavy_total(observed).sum(),
        "grade_error": survey.grade_error(found, observed),
        "rank": ranks["model"],
        "rank_by_distance": ranks["distance"],
        "outcomes": heavy_outcomes(results, survey),
    }
    is_masonry = survey.exposure["taxonomy"].str.startswith("M")
    purity = is_masonry.groupby([survey.exposure["geounit"], survey.exposure["class"]]).mean()
    for material, share in (("masonry", 1), ("concrete", 0)):
        own = purity.index[purity == share].intersection(observed.index)
        totals = [survey.heavy_total(each.loc[own]).sum() for each in (found, observed)]
        row[material] = totals[0] / totals[1] if totals[1] >= 10 else np.nan
    return row


def fit(rows):
    """The likeliest scatter about zero of the log errors, beside that which each run has."""
    logs = [np.log(values + 0.5) for values in rows["outcomes"]]
    errors = np.log(rows["observed"] + 0.5) - [np.median(each) for each in logs]
    sigmas = np.arange(0.001, 3, 0.001)
    variances = np.add.outer(sigmas**2, [each.var() for each in logs])
    misfits = (np.log(variances) + errors.to_numpy() ** 2 / variances).sum(axis=1)
    return ModelError("", sigma=sigmas[misfits.argmin()] * np.sqrt(1 + 1 / len(rows)))


def inside(rows):
    """How many totals lie in the range that the error of the other surveys gives."""
    count = 0
    for index, row in rows.iterrows():
        values = row["outcomes"]
        widened = with_error(values, np.full(len(values), 1 / len(values)), fit(rows.drop(index)))
        _, low, high = quantiles(*widened, LEVELS)
        count += low <= row["observed"] <= high
    return count


def plot(table, path):
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    ax, names = figure.subplots(), list(dict.fromkeys(table["survey"]))
    for step, (curves, marker) in enumerate(zip(CURVES, "osD^", strict=True)):
        rows = table[table["curves"] == curves]
        places = rows["survey"].map(names.index) + 0.14 * (step - 1.5)
        ax.plot(rows["ratio"], places, marker, label=curves)
    ax.axvline(1, color="#888888", lw=1)
    ax.set(xscale="log", xlabel="Heavily damaged buildings: computed over surveyed")
    ax.set_yticks(range(len(names)), [name.replace("-", " ").title() for name in names])
    ax.xaxis.set_major_formatter("{x:g}")
    ax.grid(color="#e6e6e6")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)


def curves_part(surveys, arguments):
    cases = [(s, c, stations) for s in surveys for c in CURVES for stations in (False, True)]
    rows = [
        score(survey, curves, stations)
        for survey, curves, stations in cases
        if not stations
        or (curves in ("esrm20", "hazus") and (survey.folder / "stations.csv").exists())
    ]
    rows += [
        score(survey, curves, False, None) for survey in surveys for curves in ("esrm20", "hazus")
    ]
    table = pd.DataFrame(rows)
    table.drop(columns="outcomes").to_csv(
        arguments.out / "surveys.csv", index=False, float_format="%.3g"
    )
    plot(table[table["sampled"] & ~table["stations"]], arguments.out / "surveys.png")
    factors = np.log(table[["ratio", "masonry", "concrete"]])
    keys = [table[name] for name in ("curves", "stations", "sampled")]
    summary = np.exp(factors.abs().groupby(keys).median()).add_suffix("_factor")
    summary = summary.join(np.exp(factors.groupby(keys).median()))
    summary = summary.join(
        table[["grade_error", "rank", "rank_by_distance"]].groupby(keys).median()
    )
    print(summary.round(2).to_string())
    errors = []
    for (curves, sampled), own in table.query(
        "~stations and curves in ('esrm20', 'hazus')"
    ).groupby(["curves", "sampled"]):
        name = f"{curves}-{'sampled' if sampled else 'median'}"
        errors.append(f"{name},heavily_damaged_buildings,{fit(own).sigma:.3f},{len(own)}\n")
        print(f"{name}: sigma {fit(own).sigma:.2f}, {inside(own)} of {len(own)} inside the range")
    if arguments.fit:
        head = (
            "# Source: fitted by tools/score_surveys.py. The scatter of ln(surveyed / outcome).\n"
        )
        (ROOT / "data/ranges/surveys.csv").write_text(
            f"{head}name,quantity,sigma,events\n{''.join(errors)}"
        )


def inspect(survey, how, random):
    """The counts of some of the surveyed buildings."""
    counts = survey.counts
    if how == "5 % of the places":
        places = counts.index.levels[0]
        chosen = random.choice(places, max(round(len(places) / 20), 1), replace=False)
        return counts.mul(counts.index.get_level_values(0).isin(chosen), axis=0)
    likelier = {
        "300 at random": 9,
        "300, grade 1 or worse first": 1,
        "300, grade 3 or worse first": 3,
    }[how]
    cell = np.repeat(np.arange(counts.size), counts.to_numpy().ravel().astype(int))
    weight = np.tile([5.0 if first >= likelier else 1.0 for first, _ in counts], len(counts))[cell]
    chosen = random.choice(cell, 300, replace=False, p=weight / weight.sum())
    return counts * 0 + np.bincount(chosen, minlength=counts.size).reshape(counts.shape)


def updated(survey, scenario, before, how, seed):
    """The scores of one draw, on the buildings that were not inspected."""
    seen = inspect(survey, how, np.random.default_rng(seed))
    names = [name[2:] for name in CHANCES]
    rows = seen.set_axis([f"{names[a]}-{names[b]}" for a, b in seen], axis=1).stack()
    rows = rows.rename_axis(["geounit", "building_type", "state"]).rename("buildings").reset_index()
    keys = {
        "file": rows.query("buildings > 0"),
        "selection": "damaged-first" if "first" in how else "random",
    }
    results, rest = lossengine.run(scenario.replace(inspections=keys)), survey.counts - seen
    found, total = (survey.predicted(results) - seen).clip(lower=0), survey.heavy_total(rest).sum()
    found = found.mul(rest.sum(axis=1) > 0, axis=0)
    ends = np.quantile(heavy_outcomes(results, survey), [0.1, 0.9]) - survey.heavy_total(seen).sum()
    before = before.mul(rest.sum(axis=1) / before.sum(axis=1), axis=0)
    return {
        "grade_error_before": survey.grade_error(before, rest),
        "grade_error": survey.grade_error(found, rest),
        "total_before": survey.heavy_total(before).sum() / total - 1,
        "total": survey.heavy_total(found).sum() / total - 1,
        "inside": ends[0] <= total <= ends[1],
        "used": results.inspections is not None,
    }


def by_place_and_class(survey):
    """The study with the survey's own places and classes, as its inspections name them."""
    rows = survey.exposure.rename(columns={"class": "building_type"})
    amounts = (
        rows[["lon", "lat", "vs30"]].mul(rows["buildings"], axis=0).groupby(rows["geounit"]).sum()
    )
    places = amounts.div(rows.groupby("geounit")["buildings"].sum(), axis=0).reset_index()
    plain = survey.scenario("esrm20", sampling=None)
    types = lossengine.run(plain).mapping.rename(
        columns={"class": "taxonomy", "building_type": "type"}
    )
    mixed = rows.merge(types, on="taxonomy").eval("share = share * buildings")
    shares = mixed.groupby(["building_type", "type"])["share"].sum()
    shares /= shares.groupby(level=0).transform("sum")
    mapping = shares.rename_axis(["class", "building_type"]).reset_index()
    stock = rows[["id", "geounit", "building_type", "buildings"]]
    return plain.replace(
        geounits=places,
        exposure=stock.assign(place=rows["geounit"], surveyed=rows["building_type"]),
        vulnerability={"mapping": mapping},
        sampling=SAMPLING,
    )


def inspections_part(surveys, arguments):
    ways = (
        "300 at random",
        "300, grade 1 or worse first",
        "300, grade 3 or worse first",
        "5 % of the places",
    )
    for survey in (each for each in surveys if each.name in arguments.inspected):
        scenario = by_place_and_class(survey)
        before = survey.predicted(lossengine.run(scenario))
        for how in ways if len(survey.counts.index.levels[0]) >= 20 else ways[:3]:
            draws = pd.DataFrame(
                updated(survey, scenario, before, how, n) for n in range(arguments.draws)
            )
            scores = draws.drop(columns=["inside", "used"]).abs().median().to_dict()
            scores |= {"bias": draws["total"].median(), **draws[["inside", "used"]].mean()}
            print(
                survey.name,
                how,
                *(f"{name} {value:.2f}" for name, value in scores.items()),
                sep="; ",
                flush=True,
            )


def main():
    parts = {"curves": curves_part, "inspections": inspections_part}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--draws", type=int, default=DRAWS)
    parser.add_argument("--inspected", nargs="*", default=["laquila-2009"])
    parser.add_argument("--out", type=Path, default=ROOT / "results/surveys")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")  # the runs' doubts are the same for every survey
    arguments.out.mkdir(parents=True, exist_ok=True)
    folders = sorted(path.parent for path in arguments.folder.absolute().glob("*/survey.csv"))
    for name in arguments.parts:
        parts[name]([Survey(folder) for folder in folders], arguments)


if __name__ == "__main__":
    main()

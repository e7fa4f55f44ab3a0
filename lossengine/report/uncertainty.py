"""What explains the ranges: their basis, the percentiles, and the logic tree."""

from collections.abc import Iterator
from dataclasses import replace

from lossengine.presentation import answer, regional
from lossengine.presentation.quantities import describe
from lossengine.report.blocks import Chapter, Row, ShownTable, bar, cell, counted, exact
from lossengine.report.charts import Chart, line_chart, linear_axis
from lossengine.results.results import Results

_MOST_CHOICES, _FEWEST_FOR_A_CURVE = 12, 5
_MOST_GROUPS = 20
_PERCENT = describe("share")
_PERCENTILES = {"p16": "16th percentile", "p50": "Median", "p84": "84th percentile"}


def basis(results: Results) -> Chapter:
    """What was run, and what each range of the answer rests on."""
    info, tables = results.info, results.tables
    facts = [counted(len(tables["geounits"]), "geounit")]
    facts.append(counted(len(tables["branches"]), "branch", "branches"))
    if sampling := info["scenario"].get("sampling"):
        facts.append(counted(sampling["fields"], "sampled field"))
    blocks = [f"The run has {', '.join(facts)}. A geounit is what this page calls a place."]
    blocks += answer.bases(
        answer.answers(results, answer.leading(results) + answer.further(results))
    )
    if regional.estimated(results, ["mdr"]):
        weight = regional.WEIGHTED_BY[info["mdr_weight"]]
        blocks.append(
            f"The damage ratio is repair cost over replacement cost, weighted by {weight}."
        )
    return Chapter("basis", "What the ranges rest on", blocks)


def percentiles(results: Results) -> Chapter:
    """Every total of the summary, and each group's main result, as the run alone gives them."""
    summary = results.tables["summary"]
    columns = {"mean": "Mean"} | (_PERCENTILES if (summary["std"] > 0).any() else {})
    if "se" in summary:
        columns["se"] = "Standard error of the mean"
    rows: list[Row] = []
    for row in summary.to_dict("records"):
        shown = regional.quantity(results, row["quantity"])
        rows.append([shown.title, *(cell(shown, row[column]) for column in columns)])
    note = (
        "These explain the ranges, and do not replace them: they hold only the branches and "
        "sampled fields, without the models' own error. Other times of day are for comparison."
    )
    tables = [ShownTable(["Quantity", *columns.values()], rows, "All totals"), *_of_groups(results)]
    return Chapter("totals", "Means and percentiles behind the ranges", [note, *tables])


def _of_groups(results: Results) -> Iterator[ShownTable]:
    name = regional.main_quantity(results)
    shown = regional.quantity(results, name)
    for labels, table in regional.groupings(results):
        heads = {name: "Mean"} | {f"{name}_{key}": text for key, text in _PERCENTILES.items()}
        heads = {column: text for column, text in heads.items() if column in table}
        if table[list(heads)].nunique(axis=1).max() > 1:
            rows: list[Row] = [
                [*row[labels], *(cell(shown, row[column]) for column in heads)]
                for _, row in table.head(_MOST_GROUPS).iterrows()
            ]
            title = f"{shown.title} by {' and '.join(labels)}"
            title += f": the first {len(rows)}" if len(rows) < len(table) else ""
            yield ShownTable([*labels, *heads.values()], rows, title, labels=len(labels))


def uncertainty(results: Results) -> Chapter | None:
    column = regional.main_quantity(results)
    blocks = [*_variation(results, column), *_choices(results, column), *_thresholds(results)]
    return Chapter("spread", "What drives the ranges", blocks) if blocks else None


def _variation(results: Results, column: str) -> Iterator[str | Chart | ShownTable]:
    if not (shares := regional.variance_shares(results, column)):
        return
    shown, (values, above) = (
        regional.quantity(results, column),
        regional.exceedance_steps(results, column),
    )
    is_sampled = "outcomes" in results.tables
    yield (
        f"{shown.label} runs from {shown.number(values[1])} to {shown.text(values[-1])} over the "
        f"{'sampled outcomes' if is_sampled else 'branches'}."
    )
    if is_sampled or len(results.tables["branches"]) >= _FEWEST_FOR_A_CURVE:
        x, y = linear_axis(shown, values[-1]), linear_axis(regional.exceedance_axis(results), 1.0)
        yield line_chart(f"{shown.label} in the run alone", x, y, {"": (values, above)})
    rows: list[Row] = [
        [
            regional.level_label(level),
            bar(share, 1.0),
            exact(answer.percent(share), 100 * share),
        ]
        for level, share in shares.items()
    ]
    yield ShownTable(["Cause", "", "Share of the variance (%)"], rows, "What drives it", labels=2)


def _choices(results: Results, column: str) -> Iterator[ShownTable]:
    levels, shown = regional.branch_means(results, column), regional.quantity(results, column)
    if not levels:
        return
    shares = regional.variance_shares(results, column)
    greatest = max(means["mean"].max() for means in levels.values())
    rows: list[Row] = []
    for level in sorted(levels, key=lambda level: -shares.get(level, 0)):
        means, label = levels[level], regional.level_label(level)
        if len(means) > _MOST_CHOICES:
            label += f": the lowest and highest of {len(means):,}"
            half = _MOST_CHOICES // 2
            means = means.sort_values("mean").iloc[[*range(half), *range(-half, 0)]]
        rows.append([label])
        rows += [
            [name, bar(mean, greatest), cell(shown, mean), cell(_PERCENT, weight)]
            for name, weight, mean in means.itertuples()
        ]
    heads = ["Choice", "", shown.title, "Weight (%)"]
    yield ShownTable(heads, rows, "The mean if one choice were certain", labels=2)


def _thresholds(results: Results) -> Iterator[ShownTable]:
    if (table := results.tables.get("exceedance")) is None:
        return
    rows: list[Row] = []
    for row in table.itertuples():
        shown = replace(regional.quantity(results, row.quantity), digits=None)
        label = f"{shown.label} over {shown.text(row.threshold)}"
        rows.append([label, cell(_PERCENT, row.probability), cell(_PERCENT, row.se)])
    when = " within a year" if regional.is_annual(results) else ""
    yield ShownTable(["Threshold", f"Chance{when} (%)", "Standard error (%)"], rows, "Thresholds")

"""How far the outcomes vary, and which levels of the logic tree vary them."""

from collections.abc import Iterator
from dataclasses import replace

from lossengine.presentation import regional
from lossengine.presentation.quantities import describe
from lossengine.report.blocks import Chapter, Row, ShownTable, bar
from lossengine.report.charts import Chart, line_chart, linear_axis
from lossengine.results.results import Results

_MOST_CHOICES, _FEWEST_FOR_A_CURVE = 12, 5
_PERCENT = describe("share")


def uncertainty(results: Results) -> Chapter | None:
    column = regional.main_quantity(results)
    blocks = [*_variation(results, column), *_choices(results, column), *_thresholds(results)]
    return Chapter("spread", "The spread and what drives it", blocks) if blocks else None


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
        yield line_chart(f"Spread of the {shown.label.lower()}", x, y, {"": (values, above)})
    rows: list[Row] = [
        [
            regional.level_label(level),
            bar(share, 1.0),
            f"{100 * share:.0f}" if share >= 0.01 else "<1",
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
            [name, bar(mean, greatest), shown.number(mean), _PERCENT.number(weight)]
            for name, weight, mean in means.itertuples()
        ]
    heads = ["Choice", "", shown.title, "Weight (%)"]
    yield ShownTable(heads, rows, "The mean if one choice were certain", labels=2)


def _thresholds(results: Results) -> Iterator[ShownTable]:
    if (table := results.tables.get("exceedance")) is None:
        return
    rows = []
    for row in table.itertuples():
        shown = replace(regional.quantity(results, row.quantity), digits=None)
        label = f"{shown.label} over {shown.text(row.threshold)}"
        rows.append([label, _PERCENT.number(row.probability), _PERCENT.number(row.se)])
    when = " within a year" if regional.is_annual(results) else ""
    yield ShownTable(["Threshold", f"Chance{when} (%)", "Standard error (%)"], rows, "Thresholds")

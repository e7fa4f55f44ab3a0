"""What the commands print. Results go to standard output; doubts and progress to standard error."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, TextIO

from lossengine.errors import InputError
from lossengine.text import aligned, one_line

if TYPE_CHECKING:
    from lossengine import Results, Scenario

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # in a name, these would steer the terminal
_BAR_AFTER_S = 1.0
_LINE_EVERY_S = 10.0
_MOST_GROUPS, _MOST_TOWNS = 5, 8


def _print(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    safe = _CONTROL.sub("?", text).encode(encoding, "replace").decode(encoding)
    try:
        print(safe, file=stream, flush=True)
    except BrokenPipeError:  # the reader, such as `head`, has had enough; the results still matter
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def say(text: str) -> None:
    _print(text, sys.stdout)


def complain(text: str) -> None:
    _print(text, sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain(f"Warning: {warning}")


def show_notes(heading: str, notes: Sequence[str]) -> None:
    if notes:
        say("\n".join([f"\n{heading}:", *(f"- {note}" for note in dict.fromkeys(notes))]))


def show_problems(error: InputError) -> None:
    count = len(error.problems)
    complain(f"Error: {error}" if count == 1 else f"The input has {count:,} problems:\n{error}")


def show_scenario(scenario: "Scenario") -> None:
    from lossengine.presentation.quantities import describe

    parts, totals = scenario._parts, scenario.totals
    rows = [("Geounits", totals.pop("geounits")), ("Exposure rows", totals.pop("rows"))]
    rows += [
        (describe(name, parts.provenance.currency).title, total) for name, total in totals.items()
    ]
    rows += [("Branches", scenario.branches)]
    rows += [("Sampled fields", parts.hazard.fields)] if parts.hazard.sampling else []
    say(f"{scenario.name}\n\n{aligned([(label, f'{n:,.0f}') for label, n in rows], numbers=True)}")


def show_results(results: "Results") -> None:
    from lossengine.presentation import answer, regional

    _show_answer(results)
    names = [name for name in ("mdr", "shelter_people") if name not in answer.leading(results)]
    if further := answer.answers(results, answer.further(results) + names):
        say("")
    for each in further:
        say(
            f"{each.shown.label}: {each.figure}"
            + f" ({each.span})" * bool(each.basis and each.span)
        )
    _show_lifelines(results)
    summary = results.tables["summary"].set_index("quantity")
    if "se" in summary and (main := summary.loc[regional.main_quantity(results)])["mean"] > 0:
        label = answer.shown_as(results, main.name.removeprefix("annual_")).label.lower()
        say(f"Sampling error of the {label}: {100 * main['se'] / main['mean']:.1f} %")
    for columns, table in regional.groupings(results):
        labels = table[columns].astype(str).agg(", ".join, axis=1)
        _show_worst(results, f"By {' and '.join(columns)}", labels, table, _MOST_GROUPS)
    show_notes("Assumed", results.info["assumptions"])
    warn(results.warnings)


def _show_lifelines(results: "Results") -> None:
    if results.tables.keys().isdisjoint(("lifelines", "beds")):
        return  # and spare the loading of the GIS libraries
    from lossengine.presentation.lifelines import main_figures

    for label, figure in main_figures(results):
        say(f"{label}: {figure}")


def show_estimate(results: "Results") -> None:
    from lossengine.presentation import answer
    from lossengine.presentation.map_classes import intensity_label

    depths = [each["depth_km"] for each in results.info["ruptures"] if each["depth_km"] is not None]
    is_said = not depths or " deep" in results.info["name"]
    say(results.info["name"] + ("" if is_said else f", {depths[0]:.3g} km deep"))
    _show_answer(results)
    if len(towns := results.tables["geounits"].query("mmi >= 4.5")):
        people = results.tables["intensities"].to_numpy()
        rows = [[intensity_label(level), answer.PEOPLE.number(count)] for level, count in people]
        say(f"\n{aligned([['Intensity', 'People'], *rows], numbers=True)}")
        for name in answer.leading(results):
            if chances := answer.chances(results, name):
                rows = [[label, answer.percent(chance)] for label, chance in chances.items()]
                heads = [answer.shown_as(results, name).title, "Chance (%)"]
                say(f"\n{aligned([heads, *rows], numbers=True)}")
        labels = towns["name"] + " (" + towns["mmi"].map(intensity_label).str.split().str[0] + ")"
        _show_worst(results, "Worst hit (intensity)", labels, towns, _MOST_TOWNS)
    warn(results.warnings)


def _show_answer(results: "Results") -> None:
    """Print each leading figure with its range, and then what the ranges rest on."""
    from lossengine.presentation import answer

    found, when = answer.answers(results), answer.time_words(results)
    rows = [[when.capitalize(), "Expected", "Range (10 to 90 %)"]]
    rows += [[q.shown.title, q.shown.number(q.expected), q.span or "none"] for q in found]
    say(f"\n{aligned(rows, numbers=True)}")
    remarks = [f"{each.shown.label}: {each.remark}" for each in found if each.remark]
    for note in remarks + answer.bases(found):
        say(f"  {note}")


def _show_worst(results: "Results", head: str, labels: Any, table: Any, most: int) -> None:
    """Print the rows of a result table that are worst hit."""
    from lossengine.presentation import answer

    names = [name for name in answer.leading(results) if not name.startswith(("inj", "disp"))]
    figures = answer.figures(results, table, names or answer.leading(results))
    shown = {name: answer.shown_as(results, name) for name in figures}
    worst = figures.sort_values(answer.first_rank(figures), ascending=False, kind="stable")
    rows = [[head, *(quantity.title for quantity in shown.values())]]
    for index, row in worst.head(most).iterrows():
        rows.append([one_line(labels[index]), *(q.number(row[name]) for name, q in shown.items())])
    more = f"\nand {len(table) - most:,} more" if len(table) > most else ""
    say(f"\n{aligned(rows, numbers=True)}{more}")


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """A bar that appears once a run proves long, or an occasional line if there is no terminal."""
    started = last_line = time.monotonic()
    bar: Any = None

    def update(done: float) -> None:
        nonlocal bar, last_line
        now = time.monotonic()
        if bar is None and done < 1 and sys.stderr.isatty() and now - started > _BAR_AFTER_S:
            from rich.console import Console
            from rich.progress import Progress

            bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
            bar.add_task("Computing", total=1.0)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)
        elif done < 1 and now - last_line > _LINE_EVERY_S:
            complain(f"Computing: {done:.0%}")
            last_line = now

    with ExitStack() as stack:
        stack.enter_context(_compile_notice())
        yield update


def _compile_notice() -> Any:
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        is_given = False

        def on_start(self, _: object) -> None:
            if not self.is_given:
                complain("Compiling the kernel, which takes some seconds on the first run only.")
            self.is_given = True

        def on_end(self, _: object) -> None:
            pass

    return event.install_listener("numba:compile", Notice())

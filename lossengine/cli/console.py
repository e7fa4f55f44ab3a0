"""What the commands print. Results go to standard output; doubts and progress to standard error."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, TextIO

from lossengine.errors import InputError
from lossengine.text import aligned, one_line

if TYPE_CHECKING:
    from lossengine import Results, Scenario

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # in a name, these would steer the terminal
_BAR_AFTER_S = 1.0
_LINE_EVERY_S = 10.0
_MOST_GROUPS, _MOST_TOWNS = 5, 8
_SHOWN = (
    "mdr", "loss", "contents_loss", "deaths_night", "deaths_day", "deaths_transit",
    "injured_night", "displaced_people", "shelter_people",
)  # fmt: skip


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
    from lossengine.presentation.quantities import describe

    _show_ranges(results)
    summary = results.tables["summary"].set_index("quantity")
    columns = {"mean": "Mean"}
    if (summary["p16"] != summary["p84"]).any():
        columns |= {"p16": "16 %", "p84": "84 %"}
    if "se" in summary:
        columns["se"] = "Std. error"
    rows = [["", *columns.values()]]
    for name in (n for base in _SHOWN for n in (base, f"annual_{base}") if n in summary.index):
        quantity = describe(name, results.info["currency"])
        rows.append([quantity.title, *(quantity.number(summary.at[name, c]) for c in columns)])
    say(f"\n{aligned(rows, numbers=True)}")
    if "p16" in columns and results.info["kind"] == "scenario":
        say("The range is that of the logic tree alone; [sampling] adds the scatter of shaking.")
    _show_groups(results)
    show_notes("Assumed", results.info["assumptions"])
    warn(results.warnings)


def show_estimate(results: "Results") -> None:
    from lossengine.presentation import ranges, regional

    say(results.info["name"])
    leading = _show_ranges(results)
    tables = [ranges.intensity_rows(results), *(ranges.order_rows(results, n) for n in leading)]
    towns = results.tables["geounits"].query("mmi >= 4.5")
    columns = ["population", "mmi", "loss"]
    shown = [replace(regional.quantity(results, name), digits=2) for name in columns]
    worst = [
        [one_line(town["name"]), *(q.number(town[c]) for q, c in zip(shown, columns, strict=True))]
        for _, town in towns.nlargest(_MOST_TOWNS, "loss").iterrows()
    ]
    tables.append([["Worst hit", *(quantity.title for quantity in shown)], *worst])
    for rows in tables if worst else ():
        say(f"\n{aligned(rows, numbers=True)}")
    warn(results.warnings)


def _show_ranges(results: "Results") -> list[str]:
    """Print the leading ranges, and return their quantities."""
    from lossengine.presentation.ranges import leading_ranges

    leading = leading_ranges(results)
    if leading:
        say("")
    for each, following in zip_longest(leading, leading[1:]):
        lead = (
            f"{each.span} (10 to 90 %), {each.centre} {each.median}" if each.span else each.median
        )
        is_repeated = following and following.basis == each.basis
        say(f"{each.label}: {lead}" + ("" if is_repeated else f"\n  {each.basis}"))
    return [each.quantity for each in leading]


def _show_groups(results: "Results") -> None:
    from lossengine.presentation import regional

    names = regional.estimated(results, ("mdr", "loss", "deaths_night"))
    shown = {name: regional.quantity(results, name) for name in names}
    for columns, table in regional.groupings(results):
        rows = [[f"By {' and '.join(columns)}", *(quantity.title for quantity in shown.values())]]
        for _, row in table.head(_MOST_GROUPS).iterrows():
            label = one_line(", ".join(row[columns]))
            rows.append([label, *(quantity.number(row[name]) for name, quantity in shown.items())])
        more = f"\nand {len(table) - _MOST_GROUPS:,} more" if len(table) > _MOST_GROUPS else ""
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

"""The command line: its commands and exit codes. Libraries load late, so that help is quick."""

import gc
import os
import sys
import warnings
from typing import Annotated

import typer

import lossengine
from lossengine.cli import console
from lossengine.cli.commands import analyse, new, retrofit, run
from lossengine.cli.commands.list import list_
from lossengine.errors import InputError, InputWarning

BAD_INPUT, FAILED = 2, 1

app = typer.Typer(
    help="Estimates the damage, loss and casualties of an earthquake. To begin:\n\n"
    "lossengine new bucharest study && lossengine run study",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for command in (
    run.estimate,
    run.run,
    run.check,
    new.new,
    list_,
    analyse.explain,
    new.convert,
    analyse.derive,
    analyse.compare,
    retrofit.screen,
    retrofit.plan,
):
    app.command(command.__name__.rstrip("_"))(command)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        console.say(f"lossengine {lossengine.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    pass


def start() -> None:
    """The program. It is short-lived, and collecting garbage would cost a fifth of a small run."""
    gc.set_threshold(1_000_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and it has no work
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # finding them reads every package
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # commands print them
            app(arguments, prog_name="lossengine")
    except InputError as error:
        console.show_problems(error)
        sys.exit(BAD_INPUT)
    except (OSError, MemoryError) as error:
        console.complain(f"Error: {str(error) or 'the computer ran out of memory.'}")
        sys.exit(FAILED)

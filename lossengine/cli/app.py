"""The command line: arguments and exit codes. Libraries load late, so that help is quick."""

import gc
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import lossengine
from lossengine.cli import console
from lossengine.errors import InputError

BAD_INPUT, FAILED = 2, 1

app = typer.Typer(
    help="Estimates the damage, loss and casualties of an earthquake. To begin:\n\n"
    "lossengine new bucharest study && lossengine run study",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _argument(name: str, text: str) -> Any:
    return typer.Argument(metavar=name, help=text, show_default=False)


def _option(flag: str, name: str, text: str, **keys: Any) -> Any:
    return typer.Option(flag, metavar=name, help=text, show_default=False, **keys)


Folder = Annotated[
    Path, _argument("FOLDER", "A scenario's folder or TOML file, or a SELENA folder.")
]
NewFolder = Annotated[Path, _argument("DIR", "A new or empty folder.")]
Mode = Annotated[
    str | None, _option("--mode", "d|p|r", "Which analysis of a SELENA folder that holds several.")
]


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


@app.command()
def run(
    folder: Folder,
    out: Annotated[Path | None, _option("--out", "DIR", "By default FOLDER/results.")] = None,
    formats: Annotated[
        list[str] | None,
        _option(
            "--format",
            "LIST",
            "Any of csv, gpkg, html (the default three), parquet, shp, geojson, kmz, xlsx and "
            "selena, with commas between.",
        ),
    ] = None,
    workers: Annotated[
        int | None, _option("--workers", "N", "Threads; by default one a core.", min=1)
    ] = None,
    scheduler: Annotated[
        str | None, _option("--scheduler", "ADDRESS", "Compute on this Dask cluster.")
    ] = None,
    mode: Mode = None,
) -> None:
    """Run a scenario or a SELENA folder, and write the results."""
    from lossengine.results.exports.registry import check_destination, check_formats

    chosen = check_formats(formats or None)
    scenario = lossengine.load(folder, mode=mode)
    out = out or (folder if folder.is_dir() else folder.parent) / "results"
    check_destination(out, chosen)
    if "selena" in chosen:
        from lossengine.interop.selena.outputs import check_study

        check_study(scenario._study)
    console.show_scenario(scenario)
    with console.progress_bar() as progress:
        results = lossengine.run(scenario, workers=workers, scheduler=scheduler, progress=progress)
    console.show_results(results)
    results.write(out, chosen)
    console.say(f"\nWrote {', '.join(chosen)} to {out}")


@app.command()
def check(folder: Folder, mode: Mode = None) -> None:
    """List every input problem, with its place and its fix."""
    scenario = lossengine.load(folder, mode=mode)
    console.show_scenario(scenario)
    console.show_notes("Assumed", scenario._study.assumptions)
    console.warn(scenario.warnings)
    console.say("\nThe input has no errors.")


@app.command()
def new(
    example: Annotated[str, _argument("EXAMPLE", "One of `lossengine list examples`.")],
    folder: NewFolder,
) -> None:
    """Copy an example to a folder, to run or to edit."""
    from lossengine.examples import copy_example

    copy_example(example, folder)
    readme = folder / "README.md"
    first = f"Read {readme}, then run" if readme.exists() else "Run"
    console.say(f"Copied {example} to {folder}. {first} it with: lossengine run {folder}")


@app.command("list")
def list_(
    what: Annotated[str, _argument("WHAT", "examples, gmpes, methods, spectra, types or formats")],
) -> None:
    """List examples, models, methods, spectra, types or formats."""
    from lossengine.cli.listings import listing

    console.say(listing(what))


@app.command()
def explain(
    folder: Folder,
    geounit: Annotated[str, _option("--geounit", "G", "The geounit's id.")],
    building_type: Annotated[str, _option("--type", "T", "The building type.")],
    out: Annotated[Path | None, _option("--out", "FILE", "A .png, .svg or .pdf file.")] = None,
    mode: Mode = None,
) -> None:
    """Plot how one type in one geounit comes to its damage."""
    explanation = lossengine.explain(lossengine.load(folder, mode=mode), geounit, building_type)
    console.say(str(explanation))
    console.say(f"\nWrote {explanation.save(out)}")


@app.command()
def convert(
    folder: Annotated[Path, _argument("FOLDER", "A SELENA folder.")],
    out: NewFolder,
    mode: Mode = None,
) -> None:
    """Turn a SELENA folder into a scenario."""
    from lossengine.interop.selena.inputs import convert_folder

    reading = convert_folder(folder, out, mode)
    console.show_notes("Assumed", reading.assumptions)
    console.warn(reading.problems.warnings)
    console.say(f"\nWrote a scenario to {out}. Run it with: lossengine run {out}")


@app.command()
def derive(
    spec: Annotated[Path, _argument("SPEC.toml", "The types to derive.")],
    out: Annotated[Path, _option("--out", "TYPES.csv", "The type table to write.")],
) -> None:
    """Write types from a pushover curve or a simplified model."""
    table = lossengine.derive(spec, out)
    console.warn(table.attrs["warnings"])
    console.say(f"Derived {len(table):,} type(s). Wrote {', '.join(table.attrs['files'])}")


@app.command()
def compare(
    a: Annotated[Path, _argument("RESULTS_A", "The results as things are.")],
    b: Annotated[Path, _argument("RESULTS_B", "The results after a retrofit or another change.")],
    out: Annotated[
        Path | None, _option("--out", "DIR", "For the tables and map; by default ./comparison.")
    ] = None,
    cost: Annotated[
        float | None, _option("--cost", "AMOUNT", "The retrofit's cost, for annual results.")
    ] = None,
    discount_rate: Annotated[
        float | None, _option("--discount-rate", "RATE", "A year, as a fraction.")
    ] = None,
    years: Annotated[
        float | None, _option("--years", "N", "The buildings' remaining life.")
    ] = None,
) -> None:
    """Show what a retrofit or another assumption changes."""
    given = {"cost": cost, "discount_rate": discount_rate, "years": years}
    comparison = lossengine.compare(a, b, **{k: v for k, v in given.items() if v is not None})
    console.say(str(comparison))
    console.say(f"\nWrote the tables and the map to {comparison.write(out or Path('comparison'))}")


def start() -> None:
    """The program. It is short-lived, and collecting garbage would cost a fifth of a small run."""
    gc.set_threshold(1_000_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and it has no work
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="lossengine")
    except InputError as error:
        console.show_problems(error)
        sys.exit(BAD_INPUT)
    except (OSError, MemoryError) as error:
        console.complain(f"Error: {str(error) or 'the computer ran out of memory.'}")
        sys.exit(FAILED)

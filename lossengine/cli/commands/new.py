"""The commands that make a study: `new` and `convert`."""

from pathlib import Path
from typing import Annotated

from lossengine.cli import console
from lossengine.cli.arguments import Mode, NewFolder, argument, option
from lossengine.errors import InputError

_USAGE = (
    "Write `new EXAMPLE DIR`, `new --around LON LAT --radius-km R DIR`, or "
    "`new --gem EXPOSURE VULNERABILITY DIR`."
)


def new(
    example: Annotated[
        str, argument("EXAMPLE", "One of `lossengine list examples`; none with --around or --gem.")
    ],
    folder: Annotated[Path | None, argument("DIR", "A new or empty folder.")] = None,
    around: Annotated[
        tuple[float, float] | None, option("--around", "LON LAT", "Start a study of this place.")
    ] = None,
    radius_km: Annotated[float | None, option("--radius-km", "R", "By default 50.")] = None,
    library: Annotated[
        str | None, option("--library", "NAME", "hazus (default) or esrm20.")
    ] = None,
    gem: Annotated[
        tuple[Path, Path] | None,
        option("--gem", "EXPOSURE VULNERABILITY", "A country's two folders in GEM's models."),
    ] = None,
    boundaries: Annotated[
        Path | None, option("--boundaries", "LAYER", "With --gem: the provinces' outlines.")
    ] = None,
    provinces: Annotated[
        Path | None, option("--provinces", "TABLE", "With --gem: each province's region.")
    ] = None,
) -> None:
    """Copy an example to a folder, or start a study of any place or country."""
    if gem and not any((folder, around, radius_km, library)):
        from lossengine.national.study import write_national

        folder = Path(example)
        written = write_national(*gem, folder, boundaries, provinces)
        console.say("\n".join(written.notes))
        console.warn(written.warnings)
        done = f"Wrote a national study to {folder}"
    elif gem or boundaries or provinces:
        raise InputError(_USAGE)
    elif around and folder is None:
        from lossengine.first_estimate.starter import write_starter

        folder = Path(example)  # the only name given
        write_starter(folder, *around, 50.0 if radius_km is None else radius_km, library or "hazus")
        done = f"Wrote a starter study to {folder}"
    elif folder is not None and (around, radius_km, library) == (None, None, None):
        from lossengine.examples import copy_example

        copy_example(example, folder)
        done = f"Copied {example} to {folder}"
    else:
        raise InputError(_USAGE)
    readme = folder / "README.md"
    first = f"Read {readme}, then run" if readme.exists() else "Run"
    console.say(f"{done}. {first} it with: lossengine run {folder}")


def convert(
    folder: Annotated[Path, argument("FOLDER", "A SELENA folder or an OpenQuake job.")],
    out: NewFolder,
    mode: Mode = None,
) -> None:
    """Turn a SELENA folder or an OpenQuake job into a scenario."""
    from lossengine.interop import convert as conversion

    reading = conversion.convert(folder, out, mode)
    console.show_notes("Assumed", reading.assumptions)
    console.warn(reading.problems.warnings)
    console.say(f"\nWrote a scenario to {out}. Run it with: lossengine run {out}")

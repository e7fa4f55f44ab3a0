"""`lossengine list`."""

from collections.abc import Callable
from typing import Annotated

from lossengine.cli import console
from lossengine.cli.arguments import argument
from lossengine.errors import InputError, suggestion
from lossengine.text import aligned


def _examples() -> str:
    from lossengine.examples import example_titles

    return aligned(list(example_titles().items()))


def _gmpes() -> str:
    from lossengine.hazard.gmpe import catalogue
    from lossengine.interop.selena.gmpe_codes import CODES

    blocks = []
    for row in catalogue():
        row["selena_code"] = ", ".join(str(c) for c, name in CODES.items() if name == row["name"])
        heading = f"{row.pop('name')}: {row.pop('title')}"
        details = [(f"  {key.replace('_', ' ')}", value) for key, value in row.items() if value]
        blocks.append(f"{heading}\n{aligned(details)}" if details else heading)
    return "\n\n".join(blocks)


def _methods() -> str:
    from lossengine.response.methods.registry import METHODS

    return aligned([(name, method.title) for name, method in METHODS.items()])


def _spectra() -> str:
    from lossengine.demand.registry import SPECTRA

    return aligned([(name, code.title) for name, code in SPECTRA.items()])


def _types() -> str:
    from lossengine.buildings.libraries.registry import built_in_names, built_in_type

    return aligned([(name, built_in_type(name).description) for name in built_in_names()])


def _formats() -> str:
    from lossengine.results.formats import FORMATS

    return aligned([(name, each.description) for name, each in FORMATS.items()])


def _schema() -> str:
    from lossengine.bundled import DATA

    return (DATA / "scenario.schema.json").read_text(encoding="utf-8").rstrip()


_LISTINGS: dict[str, Callable[[], str]] = {
    "examples": _examples,
    "gmpes": _gmpes,
    "models": _gmpes,
    "methods": _methods,
    "spectra": _spectra,
    "types": _types,
    "formats": _formats,
    "schema": _schema,
}


def list_(
    what: Annotated[
        str,
        argument(
            "WHAT",
            "examples, gmpes, methods, spectra, types or formats; or schema, which prints the JSON "
            "Schema of scenario.toml",
        ),
    ],
) -> None:
    """List examples, models, methods, spectra, types or formats."""
    if what.lower() not in _LISTINGS:
        raise InputError(f"There is no list of '{what}'. {suggestion(what, _LISTINGS)}")
    console.say(_LISTINGS[what.lower()]())

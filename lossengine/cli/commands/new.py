"""`lossengine new`."""

from typing import Annotated

from lossengine.cli import console
from lossengine.cli.arguments import NewFolder, argument


def new(
    example: Annotated[str, argument("EXAMPLE", "One of `lossengine list examples`.")],
    folder: NewFolder,
) -> None:
    """Copy an example to a folder, to run or to edit."""
    from lossengine.examples import copy_example

    copy_example(example, folder)
    readme = folder / "README.md"
    first = f"Read {readme}, then run" if readme.exists() else "Run"
    console.say(f"Copied {example} to {folder}. {first} it with: lossengine run {folder}")

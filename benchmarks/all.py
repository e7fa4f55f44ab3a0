"""Prints every figure of docs/performance.md. Run it on an otherwise idle Linux machine."""

import argparse
import compileall
import warnings
from importlib import import_module
from pathlib import Path

import lossengine

PARTS = (
    "side_by_side",
    "kernel",
    "dynamics",
    "scale",
    "national",
    "plan",
    "lifelines",
    "inspections",
    "hazard",
    "any_place",
    "stations",
    "report",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--oq", type=Path, help="OpenQuake's command, to run beside lossengine")
    parser.add_argument("--opensees", type=Path, help="a Python that has OpenSeesPy")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", lossengine.InputWarning)
    # As an installation from a wheel has it, also where Python is told to write no bytecode.
    compileall.compile_dir(Path(lossengine.__file__).parent, quiet=1)
    for part in arguments.parts:
        peer = {"side_by_side": arguments.oq, "dynamics": arguments.opensees}.get(part)
        options = [peer.absolute()] if peer else []
        for name, figure in import_module(part).measure(*options).items():
            print(f"{part:14}{name:40}{figure:10.3f}", flush=True)


if __name__ == "__main__":
    main()

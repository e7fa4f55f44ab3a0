"""`lossengine check`."""

import lossengine
from lossengine.cli import console
from lossengine.cli.arguments import Folder, Mode, RiskFile


def check(folder: Folder, risk: RiskFile = None, mode: Mode = None) -> None:
    """List every input problem, with its place and its fix."""
    scenario = lossengine.load(f"{folder},{risk}" if risk else folder, mode=mode)
    console.show_scenario(scenario)
    console.show_notes("Assumed", scenario._parts.provenance.assumptions)
    console.warn(scenario.warnings)
    console.say("\nThe input has no errors.")

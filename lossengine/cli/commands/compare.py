"""`lossengine compare`."""

from pathlib import Path
from typing import Annotated

import lossengine
from lossengine.cli import console
from lossengine.cli.arguments import argument, option


def compare(
    a: Annotated[Path, argument("RESULTS_A", "The results as things are.")],
    b: Annotated[Path, argument("RESULTS_B", "The results after a retrofit or another change.")],
    out: Annotated[
        Path | None, option("--out", "DIR", "For the tables and map; by default ./comparison.")
    ] = None,
    cost: Annotated[
        float | None, option("--cost", "AMOUNT", "The retrofit's cost, for annual results.")
    ] = None,
    discount_rate: Annotated[
        float | None, option("--discount-rate", "RATE", "A year, as a fraction.")
    ] = None,
    years: Annotated[float | None, option("--years", "N", "The buildings' remaining life.")] = None,
) -> None:
    """Show what a retrofit or another assumption changes."""
    given = {"cost": cost, "discount_rate": discount_rate, "years": years}
    comparison = lossengine.compare(a, b, **{k: v for k, v in given.items() if v is not None})
    console.say(str(comparison))
    console.say(f"\nWrote the tables and the map to {comparison.write(out or Path('comparison'))}")

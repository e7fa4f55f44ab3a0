"""Damage from ground failure, combined with that of the shaking."""

from lossengine.arrays import FloatArray
from lossengine.engine.kernel.compiling import inlined
from lossengine.engine.kernel.layout import FIRST_EXCEEDANCE, Failure, Tile


@inlined
def add_failure(
    failure: Failure, chance: FloatArray, building: int, tile: Tile, count: int
) -> None:
    """The two are independent. What is added is also kept on its own."""
    shares = failure.shares[building]
    for column in range(failure.columns):
        share, reached = shares[column % len(shares)], tile.state[FIRST_EXCEEDANCE + column]
        added = tile.state[FIRST_EXCEEDANCE + failure.columns + column]
        for m in range(count):
            added[m] = share * chance[m] * (1 - reached[m])
            reached[m] += added[m]

"""Damage from ground failure, combined with that of the shaking."""

from lossengine.arrays import FloatArray
from lossengine.engine.kernel.compiling import inlined
from lossengine.engine.kernel.layout import FIRST_EXCEEDANCE, Failure, Tile


@inlined
def add_failure(
    failure: Failure, chance: FloatArray, building: int, tile: Tile, count: int
) -> None:
    """Add the damage from the ground, which is independent of that from the shaking."""
    shares = failure.shares[building]
    for column in range(failure.columns):
        share, reached = shares[column % len(shares)], tile.state[FIRST_EXCEEDANCE + column]
        added = tile.state[failure.added + column]
        for m in range(count):
            added[m] = share * chance[m] * (1 - reached[m])
            reached[m] += added[m]

"""The damage as inspections change it."""

import numpy as np

from lossengine.engine.kernel.compiling import inlined
from lossengine.engine.kernel.layout import FIRST_EXCEEDANCE, Damage, Inspected, Rows, Tile


@inlined
def apply_inspections(
    inspected: Inspected, damage: Damage, rows: Rows, row: int, start: int, tile: Tile, count: int
) -> None:
    """Reweigh the states of the buildings that were not seen, and add those that were.

    What was seen is the structure's state, so the other components are only reweighed.
    """
    weights = inspected.weights[inspected.class_of_kind[rows.kind[row]]]
    record, states, whole = (
        inspected.record[rows.first_asset + row],
        len(weights) - 1,
        tile.position,
    )
    one, nothing = np.float32(1), np.float32(0)
    for component in range(damage.shaking_row.shape[1]):
        reached = tile.state[FIRST_EXCEEDANCE + component * damage.width :]
        is_seen, worse = record >= 0 and component == 0, tile.along
        for m in range(count):
            whole[m] = worse[m] = nothing
        for state in range(states, -1, -1):
            factor = inspected.seen[record, 1, state] if is_seen else one
            weight, column = weights[state, start:], reached[max(state - 1, 0)]
            for m in range(count):
                own = column[m] if state else one
                whole[m] += max(own - worse[m], nothing) * weight[m] * factor
                worse[m] = own
            for m in range(count if state else 0):
                column[m] = whole[m]
        unseen, seen = one, nothing
        for state in range(states + 1 if is_seen else 0):
            unseen = max(unseen - inspected.seen[record, 0, state], nothing)
        for state in range(states, 0, -1):
            seen += inspected.seen[record, 0, state] if is_seen else nothing
            column = reached[state - 1]
            for m in range(count):
                column[m] = min(seen + unseen * column[m] / whole[m], one)

"""The arrays that the kernel reads and writes."""

from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray, IntArray

# Rows of a block of shaking: a code's spectrum, the measures that damage is read from directly,
# and last ln Sa at each period, if some motions have a spectrum of ordinates.
PLATEAU, TB, TC, TD, FIRST_MEASURE = range(5)
# Rows of the means: two flags, the displacement, then the columns of the damage table.
PAST_ULTIMATE, UNSTABLE, DISPLACEMENT, FIRST_EXCEEDANCE = range(4)
# What stands in place of a row of shaking, for a component of a damage table.
PERFORMANCE_POINT, SAME_DEMAND, UNUSED = -1, -2, -3
# Added to the variant of a motion whose spectrum is given by ordinates.
BY_ORDINATES = 4
# How a vulnerability function's ratio is drawn.
MEAN, LOGNORMAL, BETA, TABULATED = range(4)

TILE = 256  # motions at a time, so that the working arrays stay in the first-level cache
ONE = np.uint64(1)  # an unsigned index spares Numba the test for a negative one

Four = tuple[float, float, float, float]


class Response(NamedTuple):
    """Every table of one method and one set of types."""

    table_of: IntArray  # type, variant
    crossings: IntArray  # table, (branch, cell) flattened: a position and a step in each word
    subcells: FloatArray  # all tables' rough cells, end to end
    first_rough: IntArray  # table
    trials: FloatArray  # all tables' trials, end to end
    first_trial: IntArray  # table, and one more
    trial_before: IntArray  # table, cell: where in its trials a search from that cell starts
    shortest_period_s: FloatArray  # table
    corner_rule: FloatArray  # table, (cap, degradation, reduction); NaN if the method has none
    outlines: FloatArray  # all tables' outlines, end to end and flattened
    first_outline: IntArray  # table
    stops: IntArray  # likewise
    first_stop: IntArray  # table, and one more
    nodes: FloatArray  # all tables' nodes, end to end
    first_node: IntArray  # table, and one more
    stability: FloatArray  # type, (period, limit, place of the period among the ordinates)


class Damage(NamedTuple):
    """Every damage table of one set of types."""

    shaking_row: IntArray  # type, component
    curve: IntArray  # type, component: its number among those with levels of their own, or -1
    levels: FloatArray  # of all those, end to end
    first_level: IntArray  # curve, and one more
    level_before: IntArray  # curve, cell of the grid: where in its levels a search starts
    tables: FloatArray  # type, (cell, column) flattened
    ultimate: FloatArray  # type, component: position of the ultimate point, or of a table's end
    width: int  # columns of a component


class Terms(NamedTuple):
    """Consequences. A term adds amount x (constant + rates . exceedances) to its quantity."""

    quantity: IntArray  # term
    amount: IntArray  # term: a column of the rows' amounts
    component: IntArray  # term: whose exceedances it takes
    rates: FloatArray  # kind, term, (constant, then a rate for each column of a component)
    scale: FloatArray  # quantity: a power of two that turns sums into integers


class Draws(NamedTuple):
    """The vulnerability functions whose ratio is drawn.

    The columns of `functions` are its row of the state, its row of shaking, its distribution, the
    first and the number of its levels, the start of its table and the number of ratios in it, the
    column of its amount, and the number of its quantity.
    """

    first: IntArray  # type, and one more
    functions: IntArray
    least: FloatArray  # function: a smaller loss counts as none
    levels: FloatArray  # of all functions, end to end, as are the `covs`
    covs: FloatArray
    tables: FloatArray  # for each tabulated function its ratios, then cumulative chances by level
    seed: int
    is_correlated: bool


class Failure(NamedTuple):
    """Where the kernel finds what it needs to add ground failure."""

    columns: int  # of the damage that it adds to; 0 if there is no ground failure
    added: int  # the row of the state from which what it adds is also kept on its own
    deep: int  # a column of the amounts
    shares: FloatArray  # type, column of a component: of the buildings damaged, those that reach it


class Tables(NamedTuple):
    """All that the kernel knows of one method and one set of types."""

    response: Response
    damage: Damage
    terms: Terms
    draws: Draws
    failure: Failure


class Inspected(NamedTuple):
    """What inspections change in the damage. All is empty in a run without them."""

    weights: FloatArray  # class, state, motion: a factor on the chance of each state, with none
    class_of_kind: IntArray
    record: IntArray  # asset of the run: its row of `seen`, or -1
    seen: FloatArray  # row, (its share seen in each state; a factor on that of the others), state


class Loads(NamedTuple):
    """A batch of motions at some sites. The motions lie along the last axis."""

    shaking: FloatArray  # site, row
    variant: IntArray  # site
    weight: FloatArray
    keys: IntArray  # which seed the draws
    failing: FloatArray  # site, foundation: the chance of damage from the ground
    inspected: Inspected


class Rows(NamedTuple):
    """Assets, in runs by geounit. A kind is a class, a type and an occupancy."""

    first: IntArray  # geounit, and one more
    first_site: IntArray  # likewise
    site_share: FloatArray  # site: of its geounit
    first_asset: int  # the position of the first row among all of the run
    kind: IntArray
    type: IntArray  # -1 if this branch does not use the row's type
    amounts: FloatArray  # row, column
    cell: IntArray  # of the user's groups, numbered within the chunk; empty if there are none
    chosen: IntArray  # its place among the rows whose damage is kept, or -1; empty if none is


class Sums(NamedTuple):
    """What the kernel gives. The last three may hold only the first quantities, or nothing."""

    means: FloatArray  # row, column: its state, weighted by the motions
    regional: IntArray  # quantity, motion
    by_geounit: FloatArray  # quantity, geounit, motion
    by_cell: IntArray  # cell, quantity, motion
    damage: FloatArray  # chosen row, column of the damage table, motion


class Tile(NamedTuple):
    """Working arrays for the motions of one site, which lie along the last axis unless noted."""

    shaking: FloatArray
    variant: IntArray
    run_end: IntArray  # where the run of motions with the same variant ends
    spectrum: FloatArray  # the first rows of the shaking, in single precision
    cell: IntArray  # by branch of the spectrum: offset into a table's crossings
    fraction: FloatArray
    crossing: IntArray
    position: FloatArray  # on the grid of the damage tables
    offset: IntArray
    along: FloatArray
    interpolated: FloatArray  # (motion, four columns of a table) flattened
    state: FloatArray  # as the columns of the means
    mixed: FloatArray  # the state, summed over the sites of a geounit
    totals: FloatArray  # by quantity
    cell_totals: FloatArray  # by quantity, for the rows of one cell
    node: IntArray  # near the crossing; or a list of motions
    search: FloatArray  # the state of `corner_rule`'s search
    ln_corner: FloatArray  # ln TC
    ordinates: FloatArray  # ln Sa by period


def new_tile(measures: int, periods: int, mean_columns: int, quantities: int, by_cell: int) -> Tile:
    """Working arrays. The first `by_cell` of the quantities are also summed by group."""
    return Tile(
        np.empty((FIRST_MEASURE + measures, TILE)),
        np.empty(TILE, np.uint8),
        np.empty(TILE, np.int64),
        np.empty((FIRST_MEASURE, TILE), np.float32),
        np.empty((3, TILE), np.uint32),
        np.empty((3, TILE), np.float32),
        np.empty((3, TILE), np.uint64),
        np.empty(TILE, np.float32),
        np.empty(TILE, np.uint32),
        np.empty(TILE, np.float32),
        np.empty(4 * TILE, np.float32),
        np.zeros((mean_columns, TILE), np.float32),
        np.zeros((mean_columns, TILE)),
        np.zeros((quantities, TILE)),
        np.zeros((by_cell, TILE)),
        np.empty(TILE, np.int32),
        np.empty((8, TILE), np.float32),
        np.empty(TILE, np.float32),
        np.empty((periods, TILE), np.float32),
    )

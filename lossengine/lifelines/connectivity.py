"""Which places of a network are cut off from every source when some of its parts fail.

Node 0 is the *root*, to which every source is joined. A *part* is a lifeline that closes one or
more edges when it fails. A *trial* is one draw of the failures. Flow and pressure are not modelled.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Graph:
    """Edges are in order of their `start`. The pairs of `part` and `edge` are in order of part."""

    nodes: int
    start: IntArray
    end: IntArray
    part: IntArray
    edge: IntArray


class Failures(NamedTuple):
    """The parts that fail in some trials, and the day on which each works again."""

    trial: IntArray
    part: IntArray
    until_day: FloatArray


class CutOff(NamedTuple):
    """What some trials give. `amounts` are such as the places and the people at each node."""

    is_cut_off: BoolArray  # trial, node: on day 0
    by_day: FloatArray  # amount, day, trial
    spared: FloatArray  # amount, failure: what would not be cut off but for that failure


def pieces(count: int, start: IntArray, end: IntArray) -> IntArray:
    """The connected piece that each of `count` nodes lies in. `start` must not fall."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    first = np.append(0, np.bincount(start, minlength=count).cumsum()).astype(np.int32)
    graph = csr_array((np.ones(len(end)), end.astype(np.int32), first), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def cut_off(
    graph: Graph, failures: Failures, trials: int, amounts: FloatArray, days: IntArray
) -> CutOff:
    """Solve the trials as one graph, which holds a copy of the network for each.

    The pieces that the failures leave then become the nodes of a much smaller graph, which is
    joined up again day by day. `days` starts with 0.
    """
    failure, edge = _closed_edges(graph, failures.part)
    trial = failures.trial[failure]
    is_open = np.ones((trials, len(graph.start)), dtype=bool)
    is_open[trial, edge] = False
    offset = np.arange(trials, dtype=np.int32)[:, None] * graph.nodes
    ends = ((offset + each)[is_open] for each in (graph.start, graph.end))
    piece = pieces(trials * graph.nodes, *ends).reshape(trials, -1)

    count, root = int(piece.max()) + 1, piece[:, 0]
    of_trial = np.empty(count, dtype=np.intp)
    of_trial[piece] = np.arange(trials)[:, None]
    held = np.flatnonzero(amounts.any(axis=0))
    holds: FloatArray = np.array(
        [np.bincount(piece[:, held].ravel(), np.tile(a[held], trials), count) for a in amounts],
        float,
    )

    # An edge opens again when the last of the parts that close it does.
    _, closing, closers = np.unique(
        trial.astype(np.int64) * len(graph.start) + edge, return_inverse=True, return_counts=True
    )
    until_day = np.zeros(len(closers))
    np.maximum.at(until_day, closing, failures.until_day[failure])
    one, other = piece[trial, graph.start[edge]], piece[trial, graph.end[edge]]
    order = np.flatnonzero(one != other)
    order = order[np.argsort(one[order], kind="stable")]
    by_day = np.empty((len(amounts), len(days), trials))
    for index, day in enumerate(days):
        mended = order[until_day[closing[order]] < day]
        joined = pieces(count, one[mended], other[mended])
        is_out = joined != joined[root][of_trial]
        by_day[:, index] = [np.bincount(of_trial, each * is_out, trials) for each in holds]

    alone = order[closers[closing[order]] == 1]
    is_root = np.arange(count) == root[of_trial]
    spared = _spared(len(failures.part), failure[alone], one[alone], other[alone], is_root, holds)
    return CutOff(piece != root[:, None], by_day, spared)


def _closed_edges(graph: Graph, part: IntArray) -> tuple[IntArray, IntArray]:
    """Each edge that a failure closes, with the position of that failure."""
    first, last = (np.searchsorted(graph.part, part, side) for side in ("left", "right"))
    failure = np.repeat(np.arange(len(part)), last - first)
    within = np.arange(len(failure)) - np.searchsorted(failure, failure)
    return failure, graph.edge[first[failure] + within]


def _spared(
    count: int,
    failure: IntArray,
    one: IntArray,
    other: IntArray,
    is_root: BoolArray,
    holds: FloatArray,
) -> FloatArray:
    """What each failure's own edges, which lead from `one` piece to an `other`, join to a root."""
    keys = np.concatenate([failure.astype(np.int64) * len(is_root) + p for p in (one, other)])
    nodes, ends = np.unique(keys, return_inverse=True)
    start, end = ends.reshape(2, -1)
    order = np.argsort(start, kind="stable")
    joined = pieces(len(nodes), start[order], end[order])
    of_failure, piece = np.divmod(nodes, len(is_root))
    is_fed = np.isin(joined, joined[is_root[piece]]) & ~is_root[piece]
    return np.array([np.bincount(of_failure, each[piece] * is_fed, count) for each in holds])

"""The input rules of the paper's structures: positive weights that only ever rise."""

import numpy as np
from numpy.typing import ArrayLike

from ebbpath.engines.jit import kernel
from ebbpath.engines.protocol import bad_update, is_valid_update
from ebbpath.engines.topology import Floats, Ints, Topology, set_weight
from ebbpath.errors import InputError, UnsupportedError


def require_undirected(topology: Topology, name: str) -> None:
    if topology.directed:
        raise UnsupportedError(f"{name} cannot take a directed graph; method='repair' can")


def require_whole(weights: Floats, name: str) -> None:
    broken = weights[weights != np.floor(weights)]
    if broken.size:
        raise UnsupportedError(
            f"{name} needs integer weights, not {broken[0]:g}; method='repair' takes any"
        )


def positive_arc_weights(topology: Topology, weights: ArrayLike, name: str) -> Floats:
    arc_weights = topology.arc_weights(weights)
    if not arc_weights.all():
        raise UnsupportedError(f"{name} cannot take a zero weight; method='repair' can")
    return arc_weights


def checked_depth(depth: float) -> float:
    if not depth >= 0:
        raise InputError(f"depth must be zero or more, not {depth!r}")
    return float(depth)


def checked_increase(
    topology: Topology, current: Floats, edges: ArrayLike, weights: ArrayLike
) -> tuple[Ints, Floats]:
    """The arguments of an update as arrays, unless an edge is unknown or would get lighter."""
    ids, new = np.array(edges, np.int64, ndmin=1), np.array(weights, np.float64, ndmin=1)
    verdict = _judge(topology, current, ids, new)
    if verdict < 0:
        raise bad_update()
    if verdict:
        raise UnsupportedError("this structure cannot take a decrease; method='repair' can")
    return ids, new


@kernel
def _judge(topology: Topology, current: Floats, edges: Ints, weights: Floats) -> int:
    """-1 for an invalid update, else the number of decreases in it."""
    if not is_valid_update(topology, edges, weights):
        return -1
    decreases = 0
    for i in range(len(edges)):
        decreases += weights[i] < current[topology.edge_arcs[edges[i]]]
    return decreases


@kernel
def write_weights(topology: Topology, current: Floats, edges: Ints, weights: Floats) -> None:
    for i in range(len(edges)):
        set_weight(topology, current, topology.edge_arcs[edges[i]], weights[i])

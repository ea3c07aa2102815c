"""Dijkstra's algorithm from both ends of an edge, without that edge.

The side that has seen fewer nodes goes next, so a search that must fail ends when the smaller side
runs out. The length found by meeting in the middle adds floats in another order than a search from
the tail would. To give the same bits, the forward side then goes on to the head, through only those
nodes that can lie on a path of that length.
"""

import numpy as np
from numpy.typing import NDArray

from ebbpath.engines.heap import Heap, new_heap, pop, push
from ebbpath.engines.jit import inline, kernel, routine
from ebbpath.engines.state import State
from ebbpath.engines.sums import float_margin, is_whole
from ebbpath.engines.topology import Floats, Ids, Ints, Topology, first_arc_to, tail_of


class _Side(State):
    offset: int  # Added to a node, it gives the list of arcs that this side follows.
    distances: Floats
    heap: Heap
    seen: Ids


class Searches(State):
    topology: Topology
    weights: Floats
    bridges: NDArray[np.bool_]  # Per edge.
    margin: Floats  # One number: 0 if sums are exact.
    forward: _Side
    backward: _Side


def new_searches(topology: Topology, weights: Floats, bridges: NDArray[np.bool_]) -> Searches:
    count = topology.node_count
    forward, backward = (
        _Side(offset, np.full(count, np.inf), new_heap(count), np.empty(count, np.uint32))
        for offset in (0, topology.inward)
    )
    margin = np.array([0.0 if is_whole(weights) else 2 * float_margin(count)])
    return Searches(topology, weights, bridges, margin, forward, backward)


@kernel
def search_each(searches: Searches, edges: Ints, found: Floats) -> None:
    topology = searches.topology
    for i in range(len(edges)):
        arc = topology.edge_arcs[edges[i]]
        tail, head = tail_of(topology, arc), topology.neighbours[arc]
        if tail == head:
            found[i] = 0.0
        elif searches.bridges[edges[i]]:
            found[i] = np.inf
            for other in range(
                first_arc_to(topology, tail, head), np.int64(topology.first[tail + 1])
            ):
                if topology.neighbours[other] != head:
                    break
                if other != arc:
                    found[i] = min(found[i], searches.weights[other])
        else:
            found[i] = _search(searches, arc, tail, head)


@routine
def _search(searches: Searches, arc: int, tail: int, head: int) -> float:
    forward, backward = searches.forward, searches.backward
    twin, best = searches.topology.twins[arc], np.inf
    for side, start in ((forward, tail), (backward, head)):
        side.distances[start], side.seen[0] = 0.0, start
        push(side.heap, 0, start, 0.0)
    ahead, behind, seen_ahead, seen_behind = 1, 1, 1, 1
    while ahead and behind and forward.heap.keys[0] + backward.heap.keys[0] < best:
        if seen_ahead <= seen_behind:
            ahead, seen_ahead, best = _step(
                searches, forward, backward, arc, ahead, seen_ahead, best
            )
        else:
            behind, seen_behind, best = _step(
                searches, backward, forward, twin, behind, seen_behind, best
            )
    if best < np.inf and searches.margin[0]:
        bound = best * (1 + searches.margin[0])
        rim = backward.heap.keys[0] if behind else np.inf
        while ahead and forward.heap.keys[0] < forward.distances[head]:
            if forward.heap.keys[0] + min(backward.distances[forward.heap.items[0]], rim) > bound:
                _, ahead = pop(forward.heap, ahead)
            else:
                ahead, seen_ahead, _ = _step(
                    searches, forward, backward, arc, ahead, seen_ahead, 0.0
                )
        best = forward.distances[head]
    for side, count in ((forward, seen_ahead), (backward, seen_behind)):
        for node in side.seen[:count]:
            side.distances[node], side.heap.slots[node] = np.inf, 0
    return best


@inline
def _step(
    searches: Searches, side: _Side, other: _Side, banned: int, size: int, seen: int, best: float
) -> tuple[int, int, float]:
    """Settle one node. Returns the heap's size, the count of nodes seen, and the best meeting."""
    topology, distances = searches.topology, side.distances
    node, size = pop(side.heap, size)
    for arc in range(topology.first[side.offset + node], topology.first[side.offset + node + 1]):
        neighbour, offer = topology.neighbours[arc], distances[node] + searches.weights[arc]
        if offer < distances[neighbour] and arc != banned:
            if distances[neighbour] == np.inf:
                side.seen[seen] = neighbour
                seen += 1
            distances[neighbour] = offer
            size = push(side.heap, size, neighbour, offer)
            best = min(best, offer + other.distances[neighbour])
    return size, seen, best

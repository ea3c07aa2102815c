"""The monotone Even-Shiloach tree: levels that never fall, although edges are also inserted.

The paper's Algorithm 1 raises one node at a time. After a whole batch, its levels are the least
solution of

    level(u) = max(old level(u), min over v of level(v) + w(u, v)),

with the sources at 0 and anything above `max_level` (the paper's L) infinite. This module solves
that directly. It finds, in order of level, the nodes that no neighbour supports any more, and
settles them by Dijkstra's algorithm. Each of them rises, or has a neighbour that did, so the
paper's bound on the work holds, and nothing counts upwards. Since a batch is one step, all its
insertions come before all its increases, as the proof needs.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ebbpath.engines.decremental import checked_depth
from ebbpath.engines.forest import SOURCE
from ebbpath.engines.heap import Heap, new_heap, pop, push
from ebbpath.engines.jit import inline, kernel, returning_array, routine, uint32
from ebbpath.engines.protocol import CHANGE, ChangeRows
from ebbpath.engines.state import State
from ebbpath.engines.topology import NONE, Floats, Ids, Ints, checked_ids
from ebbpath.errors import InputError, NoPathError
from ebbpath.hopsets.lists import Lists, Pool, find, transposed

_LEVEL_CHANGES, _SCANNED = range(2)


class _Levels(State):
    levels: Floats
    before: Floats  # Equal to `levels` between updates.
    parents: Ids  # A node, SOURCE or NONE.
    heap: Heap
    opened: Ids
    changes: ChangeRows
    counts: Ints


class MonotoneTree:
    """Levels from a set of sources in an undirected graph with positive integer weights.

    The graph has one weight per pair of nodes; of parallel edges the lightest counts.

    >>> tree = MonotoneTree(3, [0, 1], [1, 2], [4, 4], sources=[0])
    >>> _ = tree.update([0], [2], [1])  # An insertion lowers no level,
    >>> _ = tree.update([1], [2], [math.inf])  # but can keep one from rising.
    >>> tree.levels
    array([0., 4., 8.])
    """

    def __init__(
        self,
        node_count: int,
        tails: ArrayLike,
        heads: ArrayLike,
        weights: ArrayLike,
        sources: ArrayLike,
        *,
        max_level: float = math.inf,
    ) -> None:
        self.max_level = min(checked_depth(max_level), float(np.finfo(np.float64).max))
        self._node_count = node_count
        self._arcs = _adjacency(node_count, *self._checked(tails, heads, weights))
        self._state = _Levels(
            levels=np.full(node_count, np.inf),
            before=np.zeros(node_count),
            parents=np.full(node_count, NONE, np.uint32),
            heap=new_heap(node_count),
            opened=np.empty(node_count, np.uint32),
            changes=np.empty(node_count, CHANGE),
            counts=np.zeros(2, np.int64),
        )
        sources = checked_ids(sources, node_count, "sources")
        _grow(self._arcs.lists, self._state, sources, self.max_level)
        self._state.before[:] = self.levels

    @property
    def levels(self) -> Floats:
        """The live array of levels."""
        return self._state.levels

    def update(self, tails: ArrayLike, heads: ArrayLike, weights: ArrayLike) -> ChangeRows:
        """Set the weights of distinct pairs: insert, raise, or delete with infinity.

        Returns a row `node, old, new` per changed level, in a buffer that the next update reuses.
        """
        tails, heads, weights = self._checked(tails, heads, weights)
        absent = np.zeros(len(tails), np.bool_)
        size = _reweigh(self._arcs.lists, self._state, tails, heads, weights, absent)
        if absent.any():
            tails, heads, weights = tails[absent], heads[absent], weights[absent]
            self._arcs.edit(np.r_[tails, heads], np.r_[heads, tails], np.r_[weights, weights])
        return self._state.changes[: _rise(self._arcs.lists, self._state, size, self.max_level)]

    def path(self, node: int) -> list[int]:
        """The nodes from a source to this one, over edges that weigh at most its level."""
        if not 0 <= node < self._node_count or self.levels[node] == math.inf:
            raise NoPathError(f"there is no path to node {node}")
        nodes, parents = [int(node)], self._state.parents.data
        while parents[nodes[-1]] != SOURCE:
            nodes.append(parents[nodes[-1]])
        return nodes[::-1]

    def origins(self) -> Ids:
        """The source above each node, or NONE."""
        parents = self._state.parents
        tops = np.where(parents >= SOURCE, np.arange(len(parents), dtype=np.uint32), parents)
        while not np.array_equal(higher := tops[tops], tops):
            tops = higher
        return np.where(parents == NONE, np.uint32(NONE), tops)

    @property
    def stats(self) -> dict[str, int]:
        counts = self._state.counts.tolist()
        return {"level_changes": counts[_LEVEL_CHANGES], "edges_scanned": counts[_SCANNED]}

    def _checked(
        self, tails: ArrayLike, heads: ArrayLike, weights: ArrayLike
    ) -> tuple[Ids, Ids, Floats]:
        tails = checked_ids(tails, self._node_count, "tails")
        heads = checked_ids(heads, self._node_count, "heads")
        weights = np.ascontiguousarray(weights, np.float64)
        if not tails.shape == heads.shape == weights.shape or not weights.min(initial=1) >= 1:
            raise InputError("each edge needs a tail, a head and a weight of at least 1")
        return tails, heads, weights


def _adjacency(count: int, tails: Ids, heads: Ids, weights: Floats) -> Pool:
    degrees = np.bincount(tails, minlength=count) + np.bincount(heads, minlength=count)
    unsorted = Pool(degrees, values=True, links=False)
    _append_both_ways(unsorted.lists, tails, heads, weights)
    pool = transposed(unsorted.lists, count, values=True)  # The same lists, now sorted.
    _keep_lightest(pool.lists)
    return pool


@kernel
def _append_both_ways(arcs: Lists, tails: Ids, heads: Ids, weights: Floats) -> None:
    for i in range(len(tails)):
        if tails[i] != heads[i] and weights[i] < np.inf:
            for tail, head in ((tails[i], heads[i]), (heads[i], tails[i])):
                to = arcs.starts[tail] + arcs.sizes[tail]
                arcs.ids[to], arcs.values[to] = head, weights[i]
                arcs.sizes[tail] += 1


@kernel
def _keep_lightest(arcs: Lists) -> None:
    for node in range(len(arcs.sizes)):
        start = to = arcs.starts[node]
        for arc in range(start, start + arcs.sizes[node]):
            if to > start and arcs.ids[to - 1] == arcs.ids[arc]:
                arcs.values[to - 1] = min(arcs.values[to - 1], arcs.values[arc])
            else:
                arcs.ids[to], arcs.values[to] = arcs.ids[arc], arcs.values[arc]
                to += 1
        arcs.sizes[node] = to - start


@kernel
def _grow(arcs: Lists, state: _Levels, sources: Ids, max_level: float) -> None:
    size = 0
    for source in sources:
        state.levels[source], state.parents[source] = 0.0, SOURCE
        size = push(state.heap, size, source, 0.0)
    _settle(arcs, state, size, max_level)


@kernel
def _reweigh(
    arcs: Lists, state: _Levels, tails: Ids, heads: Ids, weights: Floats, absent: NDArray[np.bool_]
) -> int:
    """Write the weights of pairs that are there, and flag the others. Returns the heap's size."""
    size = 0
    for i in range(len(tails)):
        for tail, head in ((tails[i], heads[i]), (heads[i], tails[i])):
            arc = find(arcs, tail, head)
            if arc < 0:
                absent[i] = tail != head and weights[i] < np.inf
                break
            arcs.values[arc] = weights[i]
            if state.parents[head] == tail and state.levels[tail] + weights[i] > state.levels[head]:
                size = push(state.heap, size, head, state.levels[head])
    return size


@kernel
def _rise(arcs: Lists, state: _Levels, size: int, max_level: float) -> int:
    """Repair from the nodes in the heap, and return the number of changes."""
    levels, parents, opened = state.levels, state.parents, 0
    while size:
        node, size = pop(state.heap, size)
        if _adopt(arcs, state, node):
            continue
        levels[node], parents[node], state.opened[opened] = np.inf, NONE, node
        opened += 1
        for other in _neighbours(arcs, node):
            if parents[other] == node:
                size = push(state.heap, size, other, levels[other])
        state.counts[_SCANNED] += 2 * arcs.sizes[node]  # With the loop below.
    for node in state.opened[:opened]:
        others, weights, best, parent = _neighbours(arcs, node), _weights(arcs, node), np.inf, 0
        for k in range(len(others)):
            if levels[others[k]] + weights[k] < best:
                best, parent = levels[others[k]] + weights[k], others[k]
        if best <= max_level:
            parents[node] = parent
            size = push(state.heap, size, node, max(best, state.before[node]))
    for place in range(size):
        levels[state.heap.items[place]] = state.heap.keys[place]
    _settle(arcs, state, size, max_level)
    count = 0
    for node in state.opened[:opened]:
        if levels[node] != state.before[node]:
            row = state.changes[count]
            row["node"], row["old"], row["new"] = node, state.before[node], levels[node]
            state.before[node] = levels[node]
            count += 1
    state.counts[_LEVEL_CHANGES] += count
    return count


@returning_array
def _neighbours(arcs: Lists, node: int) -> Ids:
    return arcs.ids[arcs.starts[node] : arcs.starts[node] + arcs.sizes[node]]


@returning_array
def _weights(arcs: Lists, node: int) -> Floats:
    return arcs.values[arcs.starts[node] : arcs.starts[node] + arcs.sizes[node]]


@inline
def _adopt(arcs: Lists, state: _Levels, node: int) -> bool:
    """Hang the node from a neighbour that supports its level, going round from its parent."""
    others, weights, level = _neighbours(arcs, node), _weights(arcs, node), state.levels[node]
    begin = max(find(arcs, node, state.parents[node]) - arcs.starts[node], 0)
    for low, high in ((begin, len(others)), (0, begin)):
        for k in range(low, high):
            below = state.levels[others[uint32(k)]]
            if below + weights[uint32(k)] <= level and below < level:
                state.parents[node] = others[k]
                state.counts[_SCANNED] += k + 1 - low
                return True
        state.counts[_SCANNED] += high - low
    return False


@routine
def _settle(arcs: Lists, state: _Levels, size: int, max_level: float) -> None:
    levels = state.levels
    while size:
        node, size = pop(state.heap, size)
        others, weights, level = _neighbours(arcs, node), _weights(arcs, node), levels[node]
        for k in range(len(others)):
            other = others[k]
            if level + weights[k] < levels[other]:
                offer = max(level + weights[k], state.before[other])
                if offer < levels[other] and offer <= max_level:
                    levels[other], state.parents[other] = offer, node
                    size = push(state.heap, size, other, offer)
        state.counts[_SCANNED] += len(others)

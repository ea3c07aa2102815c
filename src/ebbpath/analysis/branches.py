"""Facts about every branch of a shortest-path forest, in linear time.

A branch is *sealed* if no open edge enters it except from the parent to its top. Closing those
edges cuts all of it off, so bridges need no search. Numbered in preorder a branch is an interval,
and it is sealed if the tails of all other edges into it lie in that interval.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebbpath.engines.forest import SOURCE
from ebbpath.engines.jit import kernel
from ebbpath.engines.topology import NONE, Floats, Ints, tail_of
from ebbpath.engines.tree import Tree


class Branches(NamedTuple):
    """For the branch below each node: its size, its demand, and whether it is sealed.

    `above` is the parent of each node, or -1.
    """

    sizes: Ints
    demand: Floats
    sealed: NDArray[np.bool_]
    above: Ints


def branches_of(tree: Tree, demand: Floats) -> Branches:
    count = len(demand)
    measured = np.ones(count, np.int64), demand.copy(), np.zeros(count, np.bool_)
    _measure(tree, *measured, *np.zeros((4, count), np.int64))
    above, hanging = np.full(count, -1), tree.parents < SOURCE
    above[hanging] = tree.topology.neighbours[tree.topology.twins[tree.parents[hanging]]]
    return Branches(*measured, above)


@kernel
def _measure(
    tree: Tree,
    sizes: Ints,
    demand: Floats,
    sealed: NDArray[np.bool_],
    order: Ints,
    ranks: Ints,
    lowest: Ints,
    highest: Ints,
) -> None:
    topology, parents, stack = tree.topology, tree.parents, lowest
    first, count, height = topology.first, 0, 0
    for node in range(len(parents)):
        stack[height] = node
        height += parents[node] == SOURCE
    while height:
        height -= 1
        node = order[count] = stack[height]
        ranks[node] = count
        count += 1
        for arc in range(first[node], first[node + 1]):
            if parents[topology.neighbours[arc]] == arc:
                stack[height] = topology.neighbours[arc]
                height += 1
    for node in order[:count]:
        lowest[node] = highest[node] = ranks[node]
    for rank in range(count - 1, -1, -1):
        node = order[rank]
        if parents[node] == SOURCE:
            continue
        parent, owner = tail_of(topology, parents[node]), topology.inward + node
        for arc in range(first[owner], first[owner + 1]):
            other = topology.neighbours[arc]
            if other != parent and parents[other] != NONE and tree.weights[arc] < np.inf:
                lowest[node] = min(lowest[node], ranks[other])
                highest[node] = max(highest[node], ranks[other])
        sealed[node] = lowest[node] >= rank and highest[node] < rank + sizes[node]
        lowest[parent] = min(lowest[parent], lowest[node])
        highest[parent] = max(highest[parent], highest[node])
        sizes[parent] += sizes[node]
        demand[parent] += demand[node]

"""Reading paths out of an array that holds, for each node, the arc from its parent."""

import numpy as np

from ebbpath.engines.jit import brief_kernel, kernel
from ebbpath.engines.topology import NONE, Ids, Topology, tail_of
from ebbpath.errors import NoPathError

SOURCE = NONE - 1  # In place of an arc. A node that is not reached has NONE.


def path_to(topology: Topology, parents: Ids, node: int) -> Ids:
    """The nodes from a source down to this one."""
    if not 0 <= node < len(parents) or parents[node] == NONE:
        raise NoPathError(f"there is no path to node {node}")
    return _trace(topology, parents, int(node))


def origins_of(topology: Topology, parents: Ids) -> Ids:
    """The source above each node, or NONE."""
    origins = np.full(len(parents), NONE, np.uint32)
    _fill_origins(topology, parents, origins)
    return origins


@brief_kernel
def _trace(topology: Topology, parents: Ids, node: int) -> Ids:
    length, at = 1, node
    while parents[at] != SOURCE:
        length, at = length + 1, tail_of(topology, parents[at])
    nodes = np.empty(length, np.uint32)
    for place in range(length - 1, 0, -1):
        nodes[place], node = node, tail_of(topology, parents[node])
    nodes[0] = node
    return nodes


@kernel
def _fill_origins(topology: Topology, parents: Ids, origins: Ids) -> None:
    for node in range(len(parents)):
        top = node
        while origins[top] == NONE and parents[top] < SOURCE:
            top = tail_of(topology, parents[top])
        if parents[top] == SOURCE:
            origins[top] = top
        while node != top:
            origins[node], node = origins[top], tail_of(topology, parents[node])

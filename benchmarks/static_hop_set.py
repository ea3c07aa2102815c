"""Rounds of Bellman-Ford until every node is within 1 + ε, with and without the shortcuts."""

import numpy as np
from common import Floats, Truth, arguments, graphs, show, timed, verify
from scipy.sparse import csr_array

import ebbpath as ep


def rounds(matrix: csr_array, start: int, true: Floats, stretch: float) -> int:
    distances, changed, count = np.full(len(true), np.inf), np.array([start]), 0
    distances[start] = 0
    while (distances > stretch * true).any() and changed.size:
        arcs, old = matrix[changed].tocoo(), distances.copy()
        np.minimum.at(distances, arcs.col, old[changed][arcs.row] + arcs.data)
        changed, count = np.flatnonzero(distances < old), count + 1
    verify(distances, true, stretch)
    return count


def main() -> None:
    parser = arguments(__doc__, "town:50000", "ladder:5000")
    parser.add_argument("--epsilon", type=float, default=0.1)
    options = parser.parse_args()
    ep.hopsets.static_hop_set(ep.generators.ladder(50), 1)  # Compile, or load what is compiled.
    for graph in graphs(options.graphs):
        truth, stretch = Truth(graph), 1 + options.epsilon
        starts = np.random.default_rng(options.seed).integers(graph.node_count, size=3)
        cases = [(start, truth.distances(graph.nodes[[start]])) for start in starts]
        without = np.mean([rounds(truth.matrix, *case, stretch) for case in cases])
        show("no shortcuts, mean of 3 sources", f"{without:.0f} rounds")
        for count in (None, 6, 12):
            made, seconds = timed(
                lambda graph=graph, count=count: ep.hopsets.static_hop_set(
                    graph, options.epsilon, priority_count=count, seed=options.seed
                )
            )
            columns = (np.r_[graph.edges[name], made.edges[name]] for name in made.edges)
            matrix = Truth(ep.Graph.from_edges(*columns, nodes=graph.nodes)).matrix
            needed = np.mean([rounds(matrix, *case, stretch) for case in cases])
            show(
                f"{count or 'default'} priorities: {len(made.edges):,} shortcuts, {seconds:.1f} s",
                f"{needed:.1f} rounds, {without / needed:.0f} times fewer (bound {made.hops:,})",
            )


if __name__ == "__main__":
    main()

"""Peak memory and time per edge for a graph and one structure, each in a fresh process."""

import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from common import (
    Truth,
    arguments,
    load,
    peak_bytes,
    race,
    reset_peak,
    rows_of,
    show,
    timed,
    verify,
)

import ebbpath as ep


def measure(name: str, seed: int) -> None:
    ep.ShortestPaths(ep.generators.ladder(3), 0).delete_node(1)  # Load the compiled code.
    given = load(name)
    edges, directed, truth = given.edges, given.directed, Truth(given)
    source = truth.central_source(seed)
    table = ep.generators.random_deletions(given, min(2000, len(edges) // 10), seed=seed)
    rows, unit = rows_of(table, "u", "v"), truth.dijkstra_seconds(source)
    del given
    before = reset_peak()
    graph = ep.Graph.from_edges(edges["u"], edges["v"], edges["weight"], directed=directed)
    paths, seconds = timed(lambda: ep.ShortestPaths(graph, source))
    opened, built = paths.stats["nodes_opened"], peak_bytes() - before
    update = race({"delete": paths.delete_edge}, rows)["delete"] * len(rows)
    used, opened = peak_bytes() - before, paths.stats["nodes_opened"] - opened
    verify(paths.distances(), truth.apply(table).distances([source]))
    tracemalloc.start()
    ep.ShortestPaths(ep.Graph.from_edges(*(edges[c] for c in edges), directed=directed), source)
    _, reserved = tracemalloc.get_traced_memory()
    print(f"\n{name.rpartition('/')[2]}: {graph.node_count:,} nodes, {len(edges):,} edges")
    show(
        "peak memory, in use / reserved", f"{used // len(edges)} / {reserved // len(edges)} B/edge"
    )
    show("  in use before the deletions", f"{built // len(edges)} B/edge")
    show("build", f"{seconds / len(edges) * 1e9:.0f} ns per edge, {seconds / unit:.2f} Dijkstras")
    show("random deletions", f"{update / max(opened, 1) * 1e9:.0f} ns per node opened")


if __name__ == "__main__":
    options = arguments(__doc__, "grid:1000", "grid:3163").parse_args()
    for graph_name in options.graphs:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            pool.submit(measure, graph_name, options.seed).result()

"""DistanceOracle, in units of one SciPy Dijkstra, and how its size grows with m."""

import numpy as np
from common import (
    Truth,
    arguments,
    graphs,
    median_seconds,
    peak_bytes,
    race,
    reset_peak,
    rows_of,
    show,
    timed,
    verify,
)

import ebbpath as ep


def stretches(oracle: ep.DistanceOracle, truth: Truth, rng: np.random.Generator) -> str:
    """Over 40 random sources with 500 random targets each, all verified."""
    ratios, nodes = [], truth.nodes
    for source in nodes[rng.integers(len(nodes), size=40)]:
        targets = rng.integers(len(nodes), size=500)
        true = truth.distances([source])[targets]
        answers = oracle.distances([source] * len(targets), nodes[targets])
        verify(answers, true, oracle.stretch)
        usable = (true > 0) & (true < np.inf)
        ratios += (answers[usable] / true[usable]).tolist()
    return f"{np.mean(ratios):.3f}, {np.percentile(ratios, 99):.2f}, {max(ratios):.2f}"


def measure(graph: ep.Graph, k: int, seed: int) -> None:
    truth, rng = Truth(graph), np.random.default_rng(seed)
    source = truth.central_source(seed)
    table = ep.generators.random_deletions(graph, min(2000, graph.edge_count // 10), seed=seed)
    us, vs = (graph.nodes[rng.integers(graph.node_count, size=200_000)] for _ in "uv")
    unit, before = truth.dijkstra_seconds(source), reset_peak()
    oracle, building = timed(lambda: ep.DistanceOracle(graph, k=k, seed=seed))
    query = median_seconds(lambda: oracle.distances(us, vs), 3) / len(us)
    size, at_first = oracle.stats["size"], stretches(oracle, truth, rng)
    deletion = race({"delete": oracle.delete_edge}, rows_of(table, "u", "v"))["delete"]
    used, unit = peak_bytes() - before, (unit + truth.dijkstra_seconds(source)) / 2
    show(f"k = {k}: build (a Dijkstra is {unit * 1e3:.1f} ms)", f"{building / unit:.0f} Dijkstras")
    show("  peak memory, distances stored", f"{used / 1e9:.2f} GB, {size:,}")
    show("  a query in a batch", f"1/{unit / query:,.0f} ({query * 1e6:.2f} µs)")
    show("  a random deletion", f"1/{unit / deletion:.1f} ({deletion * 1e3:.2f} ms)")
    show(f"  stretch of {oracle.stretch:.2f} allowed: mean, 99 %, largest", at_first)
    show("  the same after the deletions", stretches(oracle, truth.apply(table), rng))


def growth(k: int) -> None:
    towns = [ep.generators.town(1000 << doublings) for doublings in range(6)]
    m = np.array([town.edge_count for town in towns])
    sizes = [
        np.mean([ep.DistanceOracle(t, k, seed=s).stats["size"] for s in range(3)]) for t in towns
    ]
    shares, slope = sizes / m ** (1 + 1 / k), np.polyfit(np.log(m), np.log(sizes), 1)[0]
    show(
        f"k = {k}, m from {m[0]:,} to {m[-1]:,}",
        f"exponent {slope:.2f}; {shares.min():.1f} to {shares.max():.1f} times m^{1 + 1 / k:.2f}",
    )


def main() -> None:
    parser = arguments(__doc__, "town:20000")
    parser.add_argument("-k", type=int, nargs="+", default=[3])
    parser.add_argument("--growth", action="store_true", help="also measure size against m")
    options = parser.parse_args()
    small = ep.generators.town(500)  # Compile, or load what is compiled.
    ep.DistanceOracle(small).delete_edges(ep.generators.random_deletions(small, 100))
    for graph in graphs(options.graphs):
        for k in options.k:
            measure(graph, k, options.seed)
    for k in options.k if options.growth else []:
        growth(k)


if __name__ == "__main__":
    main()

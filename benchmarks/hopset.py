"""method="hopset" on random deletions, build included, beside one SciPy Dijkstra per update."""

from common import (
    Truth,
    arguments,
    graphs,
    peak_bytes,
    reset_peak,
    rows_of,
    show,
    timed,
    verify,
)

import ebbpath as ep


def measure(graph: ep.Graph, epsilon: float, seed: int) -> None:
    truth = Truth(graph)
    source = truth.central_source(seed)
    table = ep.generators.random_deletions(graph, min(2000, graph.edge_count // 10), seed=seed)
    rows, unit = rows_of(table, "u", "v"), truth.dijkstra_seconds(source)

    first_answers = []

    def run(**options: object) -> tuple[ep.ShortestPaths, float, float]:
        paths, building = timed(lambda: ep.ShortestPaths(graph, source, epsilon=epsilon, **options))
        first_answers.extend(layer["answers"] for layer in paths.stats.get("layers", []))
        _, updating = timed(lambda: [len(paths.delete_edge(u, v)) for u, v in rows])
        return paths, building, updating

    before = reset_peak()
    paths, building, updating = run(method="hopset", seed=seed)
    used, unit = peak_bytes() - before, (unit + truth.dijkstra_seconds(source)) / 2
    repair, *repair_seconds = run()
    true = truth.apply(table).distances([source])
    verify(repair.distances(), true, 1 + epsilon)
    stretch, total = verify(paths.distances(), true, 1 + epsilon), building + updating
    estimate = ep.hopsets.plan(graph, epsilon).memory
    show(f"seed {seed}: build, {len(rows):,} deletions", f"{building:.2f} s, {updating:.2f} s")
    show(
        f"  against SciPy ({unit * 1e3:.1f} ms each)",
        f"{unit * len(rows) / total:.1f} times faster",
    )
    show("  against repair at the same ε", f"{total / sum(repair_seconds):.0f} times slower")
    show("  memory, peak and estimated", f"{used / 1e9:.2f} GB, {estimate / 1e9:.2f} GB")
    show("  largest stretch", f"{stretch:.4f}")
    show("  answers of each layer at the start", str(first_answers))
    show("  layers at the end", str(paths.stats["layers"]))


def main() -> None:
    parser = arguments(__doc__, "town:100000")
    parser.add_argument("--epsilon", type=float, default=0.1)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    small = ep.generators.town(2000)  # Compile, or load what is compiled.
    updates = ep.generators.random_deletions(small, 300)
    ep.ShortestPaths(small, 0, epsilon=1, method="hopset", seed=0).replay(updates)
    for graph in graphs(options.graphs):
        for seed in range(options.seed, options.seed + options.runs):
            measure(graph, options.epsilon, seed)


if __name__ == "__main__":
    main()

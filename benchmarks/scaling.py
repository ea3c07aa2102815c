"""How the total work and time of each method grow with the number of edges m.

The chain has n/4 small detours in front of a tail of n/2 nodes. Closing the direct edges one by one
lengthens every distance behind them each time, so any exact method is quadratic. On the grid, 40 %
of all edges are deleted in random order. Work is the number of edges scanned, build included.
"""

import argparse
import math
from collections.abc import Iterator
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from common import Truth, rows_of, timed, verify

import ebbpath as ep

METHODS: dict[str, dict[str, Any]] = {
    "es": {"method": "es"},
    "repair, ε = 0": {},
    "repair, ε = 1": {"epsilon": 1},
    "hopset, ε = 1": {"epsilon": 1, "method": "hopset", "seed": 0},
}


def chain(size: int) -> tuple[ep.Graph, pd.DataFrame]:
    detours = size // 5
    spine, sides = np.arange(3 * detours), 3 * detours + 1 + np.arange(detours)
    front = spine[:detours]
    graph = ep.Graph.from_edges(np.r_[spine, front, sides], np.r_[spine + 1, sides, front + 1])
    return graph, pd.DataFrame({"op": "delete", "u": front, "v": front + 1, "value": np.nan})


def grid(size: int) -> tuple[ep.Graph, pd.DataFrame]:
    side = math.isqrt(size // 2)
    graph = ep.generators.grid(side, side, max_weight=100)
    return graph, ep.generators.random_deletions(graph, graph.edge_count * 2 // 5)


def measure(graph: ep.Graph, table: pd.DataFrame, source: int) -> Iterator[dict[str, Any]]:
    rows, m = rows_of(table, "u", "v"), graph.edge_count
    true = Truth(graph).apply(table).distances([source])
    for name, options in METHODS.items():
        if name == "es":  # Without a depth, each part that is cut off counts up to n times W.
            options = {**options, "cutoff": true[true < np.inf].max()}
        paths, seconds = timed(lambda o=options: ep.ShortestPaths(graph, source, **o))
        seconds += timed(lambda p=paths: [len(p.delete_edge(u, v)) for u, v in rows])[1]
        stats = paths.stats
        layers = stats.get("layers", [])
        yield {
            "method": name,
            "m": m,
            "work": stats["edges_scanned"],
            "changes": stats["distances_changed"],
            "seconds": seconds,
            "stretch": verify(paths.distances(), true, 1 + options.get("epsilon", 0)),
            "unit": sum(layer["unit"] for layer in layers),
            "ball entries / 2m^1.5": stats.get("ball_entries", 0) / (2 * m**1.5),
        }


def exponent(runs: pd.DataFrame, column: str) -> float:
    return float(np.polyfit(np.log(runs["m"]), np.log(runs[column]), 1)[0])


def draw(families: dict[str, pd.DataFrame], path: str) -> None:
    figure, axes = plt.subplots(2, 2, figsize=(11, 6.5), layout="constrained")
    for (family, results), panels in zip(families.items(), axes, strict=True):
        for panel, column in zip(panels, ("work", "seconds"), strict=True):
            for name, runs in results.groupby("method", sort=False):
                label = f"{name}: {exponent(runs, column):.2f}"
                panel.loglog(runs["m"], runs[column], "o-", label=label)
            panel.set(title=f"{family}: {column}", xlabel="edges m")
            panel.set_xticks(runs["m"], [f"{m / 1000:.0f}k" for m in runs["m"]])
            panel.minorticks_off()
            panel.legend(title="exponent", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smallest", type=int, default=2000, help="edges; doubled five times")
    parser.add_argument("--plot", metavar="FILE")
    options, families = parser.parse_args(), {}
    list(measure(*chain(1000), 0))  # Compile, or load what is compiled.
    for family in (chain, grid):
        rows = []
        for doublings in range(6):
            graph, table = family(options.smallest << doublings)
            side = math.isqrt(graph.node_count)
            rows += measure(graph, table, 0 if family is chain else side * (side // 2) + side // 2)
        results = families[family.__name__] = pd.DataFrame(rows)
        print(f"\n{family.__name__}\n{results.to_string(index=False, float_format='%.3g')}")
        for name, runs in results.groupby("method", sort=False):
            fits = {column: exponent(runs, column) for column in ("work", "changes", "seconds")}
            fits["work, largest three"] = exponent(runs[-3:], "work")
            print(f"  exponents, {name}:", ", ".join(f"{k} {x:.2f}" for k, x in fits.items()))
    if options.plot:
        draw(families, options.plot)


if __name__ == "__main__":
    main()

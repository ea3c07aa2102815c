"""What the benchmarks share: graphs from the command line, SciPy as the truth, and timing."""

import argparse
import ctypes
import gc
import statistics
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import ebbpath as ep

Floats = NDArray[np.float64]


def arguments(description: str | None, *default_graphs: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "graphs",
        nargs="*",
        default=default_graphs,
        help="graph files, or generated graphs such as town:250000, grid:1000 and ladder:5000",
    )
    parser.add_argument("--seed", type=int, default=0)
    return parser


def load(name: str) -> ep.Graph:
    kind, _, size = name.partition(":")
    if kind == "grid":
        return ep.generators.grid(int(size), int(size))
    if kind in ("town", "ladder"):
        return getattr(ep.generators, kind)(int(size))
    return ep.read_graph(name)


def graphs(names: Sequence[str]) -> Iterator[ep.Graph]:
    for name in names:
        graph = load(name)
        print(f"\n{Path(name).name}: {graph.node_count:,} nodes, {graph.edge_count:,} edges")
        yield graph


class Truth:
    """A graph's lightest edge per pair as a SciPy matrix, updated by hand."""

    def __init__(self, graph: ep.Graph) -> None:
        self.nodes, self.directed = graph.nodes, graph.directed
        edges = graph.edges
        u, v = self.nodes.get_indexer(edges["u"]), self.nodes.get_indexer(edges["v"])
        weight = edges["weight"].to_numpy(float)
        if not graph.directed:
            u, v, weight = np.r_[u, v], np.r_[v, u], np.r_[weight, weight]
        least = pd.Series(weight).groupby([u, v]).min()
        ends = tuple(least.index.get_level_values(i).to_numpy(np.int32) for i in range(2))
        self.matrix = csr_array((least.to_numpy(copy=True), ends), shape=(len(self.nodes),) * 2)

    def slots(self, u: Any, v: Any) -> list[int]:
        """Where in `matrix.data` the edge between two labels is."""
        u, v, matrix = self.nodes.get_loc(u), self.nodes.get_loc(v), self.matrix
        found = set()
        for tail, head in [(u, v)] if self.directed else [(u, v), (v, u)]:
            start, end = matrix.indptr[tail : tail + 2]
            found.add(int(start + np.flatnonzero(matrix.indices[start:end] == head)[0]))
        return list(found)

    def apply(self, updates: pd.DataFrame) -> "Truth":
        """Deletions and increases, as the generators give them."""
        for op, u, v, value in updates.itertuples(index=False):
            self.matrix.data[self.slots(u, v)] += np.inf if op == "delete" else value
        return self

    def distances(self, sources: Any) -> Floats:
        """From a list of labels."""
        return dijkstra(self.matrix, indices=self.nodes.get_indexer(sources), min_only=True)

    def dijkstra_seconds(self, source: Any) -> float:
        """The unit of most targets: the median of five runs from one source."""
        start = self.nodes.get_loc(source)
        return median_seconds(lambda: dijkstra(self.matrix, indices=start), 5)

    def central_source(self, seed: int) -> Any:
        """Of five random nodes, the first that reaches the most."""
        nodes = self.nodes[np.random.default_rng(seed).integers(len(self.nodes), size=5)].tolist()
        return max(nodes, key=lambda node: np.isfinite(self.distances([node])).sum())


def verify(answers: Floats, true: Floats, stretch: float = 1.0) -> float:
    """Stop the run unless every answer is within its bound. Returns the largest stretch seen."""
    wrong = ~((true <= answers) & (answers <= stretch * true))
    if wrong.any():
        raise SystemExit(f"{wrong.sum()} answers are outside their bound")
    usable = (true > 0) & (true < np.inf)
    return float((answers[usable] / true[usable]).max(initial=1))


def timed(action: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    result = action()
    return result, time.perf_counter() - start


def median_seconds(action: Callable[[], Any], runs: int) -> float:
    return statistics.median(timed(action)[1] for _ in range(runs))


def race(steps: Mapping[str, Callable[..., Any]], rows: Sequence[Any]) -> dict[str, float]:
    """Seconds per row for each contender, called as `step(*row)`.

    They take turns on tenths of the rows, in alternating order, so that a slow spell of the machine
    or a warm cache favours none.
    """
    totals = dict.fromkeys(steps, 0.0)
    gc.collect()
    for tenth in range(10):
        part = rows[len(rows) * tenth // 10 : len(rows) * (tenth + 1) // 10]
        for name, step in list(steps.items())[:: 1 if tenth % 2 else -1]:
            start = time.perf_counter()
            for row in part:
                step(*row)
            totals[name] += time.perf_counter() - start
    return {name: total / len(rows) for name, total in totals.items()}


def rows_of(updates: pd.DataFrame, *columns: str) -> list[tuple[Any, ...]]:
    return list(zip(*(updates[name].tolist() for name in columns), strict=True))


def peak_bytes() -> int:
    """The most memory that this process has held (Linux)."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


def reset_peak() -> int:
    """Start `peak_bytes` afresh from the memory held now, and return that."""
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)  # Or freed memory would be reused without being counted.
    Path("/proc/self/clear_refs").write_text("5")
    return peak_bytes()


def show(measure: str, figure: str) -> None:
    print(f"  {measure:<52}{figure}", flush=True)

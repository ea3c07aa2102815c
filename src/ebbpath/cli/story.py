"""The demo: roads close in a town, and each repair is checked and timed against recomputing.

SciPy gets every advantage: its matrix is built beforehand and edited off the clock, so only the
call to `dijkstra` is timed. Our time is the whole of the public `delete_edge`.
"""

from time import perf_counter
from typing import NamedTuple

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ebbpath import generators
from ebbpath.errors import EbbpathError
from ebbpath.graph import Graph
from ebbpath.paths import ShortestPaths

_JUNCTIONS = 20_000
_HOSPITALS_AT = [(0.3, 0.55), (0.7, 0.6), (0.5, 0.85)]  # As shares of the town's width and height.
_ROUTE_CLOSURES = 5
_RANDOM_CLOSURES = 100


class _Outcome(NamedTuple):
    changed: int
    repair_seconds: float
    recompute_seconds: float


class _Race:
    """One town, kept up to date by repair and recomputed by SciPy."""

    def __init__(self, roads: Graph, hospitals: list[int]) -> None:
        self.paths = ShortestPaths(roads, hospitals)
        self._hospitals = hospitals
        u, v, metres = roads.edges.to_numpy(np.int32).T
        one_way = csr_array((metres.astype(np.float64), (u, v)), shape=(roads.node_count,) * 2)
        self._matrix = one_way + one_way.T

    def close(self, u: int, v: int) -> _Outcome:
        self._matrix[u, v] = self._matrix[v, u] = np.inf
        start = perf_counter()
        changes = self.paths.delete_edge(u, v)
        repaired = perf_counter()
        truth = dijkstra(self._matrix, indices=self._hospitals, min_only=True)
        recomputed = perf_counter()
        if not np.array_equal(self.paths.distances(), truth):
            raise EbbpathError(f"closing ({u}, {v}) gave other distances than SciPy: a bug")
        return _Outcome(len(changes.nodes), repaired - start, recomputed - repaired)


def tell() -> None:
    """Print the demo on standard output."""
    _Race(generators.ladder(2), [0]).close(0, 1)  # Loads the code of both sides, off the clock.
    roads = generators.town(_JUNCTIONS)
    hospitals = _hospitals(roads)
    console = Console(highlight=False)
    console.print(
        f"A generated town: {roads.node_count:,} junctions, {roads.edge_count:,} roads, "
        f"{len(hospitals)} hospitals.\n"
    )
    _block_a_route(console, _Race(roads, hospitals))
    _close_at_random(console, _Race(roads, hospitals), roads)
    console.print("After every closure, all distances were [green]equal to SciPy's[/].")
    console.print("Next: [bold]ebbpath distances --help[/], for a graph of your own.")


def _hospitals(roads: Graph) -> list[int]:
    places = roads.coordinates
    assert places is not None
    shares = (places - places.min(axis=0)) / np.ptp(places, axis=0)
    return [int(np.hypot(*(shares - spot).T).argmin()) for spot in _HOSPITALS_AT]


def _block_a_route(console: Console, race: _Race) -> None:
    home = int(race.paths.distances().argmax())
    console.print(
        f"Junction {home} is the farthest from a hospital, at {race.paths.distance(home):,.0f} m.\n"
        f"The road halfway along its best route closes, {_ROUTE_CLOSURES} times over:"
    )
    table = Table(box=box.SIMPLE_HEAD)
    for title in ("Road closed", "Junctions changed", "Route now", "Repair", "Recompute"):
        table.add_column(title, justify="right")
    for _ in range(_ROUTE_CLOSURES):
        route = race.paths.path(home)
        u, v = route[len(route) // 2], route[len(route) // 2 + 1]
        outcome = race.close(u, v)
        table.add_row(
            f"{u}-{v}",
            f"{outcome.changed:,}",
            f"{race.paths.distance(home):,.0f} m",
            _milliseconds(outcome.repair_seconds),
            _milliseconds(outcome.recompute_seconds),
        )
    console.print(table)


def _close_at_random(console: Console, race: _Race, roads: Graph) -> None:
    closures = generators.random_deletions(roads, _RANDOM_CLOSURES)
    outcomes = [race.close(u, v) for u, v in zip(closures.u, closures.v, strict=True)]
    changed, repair, recompute = np.mean(outcomes, axis=0)
    console.print(
        f"With those open again, {len(outcomes)} random roads close one by one. On average:\n\n"
        f"  Junctions changed                {changed:>6,.0f}\n"
        f"  Repair with ebbpath              {_milliseconds(repair):>9}"
        f"  [bold]{recompute / repair:,.0f} times as fast[/]\n"
        f"  Recompute with SciPy's Dijkstra  {_milliseconds(recompute):>9}\n"
    )


def _milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:.3f} ms"

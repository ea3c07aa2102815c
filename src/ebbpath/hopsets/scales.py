"""Weight scales: any range of distances from an engine of bounded depth, by rounding.

Each scale rounds every weight up to a multiple of its unit, a power of two, and runs an inner
engine to a depth of 4h/ε units. A path of h edges gains less than h units. The first scale that
reaches a node has a unit so small beside its distance that this is under 2ε/3 of it. With h = n
that covers every path (the paper's Theorem on approximate SSSP); with a smaller h and the
Even-Shiloach tree inside, it is the bounded-hop rounding technique.

The finest unit is at most ε/2 times the lightest weight, which is how floats become integers. For
integer weights it is never below 1. The rest of ε covers the rounding of float sums.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ebbpath.engines import EngineFactory, EvenShiloachTree, Topology
from ebbpath.engines.protocol import ChangeRows
from ebbpath.engines.topology import Floats, Ints
from ebbpath.errors import InputError
from ebbpath.hopsets.cascade import Cascade
from ebbpath.hopsets.sums import SumMargin, float_margin
from ebbpath.hopsets.work import work_of

_NAME = "rounding to weight scales"
_LEAST_WEIGHT = 1e-280


def least_epsilon(node_count: int) -> float:
    return 16 * float_margin(node_count)


def finest_unit(weights: Floats, epsilon: float, margin: SumMargin) -> float:
    """The unit of the first scale."""
    lightest = weights.min(initial=math.inf)
    if lightest < _LEAST_WEIGHT:
        raise InputError(f"{_NAME} needs weights of at least {_LEAST_WEIGHT}, not {lightest}")
    unit = math.ldexp(0.5, math.frexp(lightest * epsilon / 2)[1]) if lightest < math.inf else 1.0
    return max(unit, 1.0) if margin.factor == 1 else unit


class WeightScales(Cascade):
    """Distances within (1 + epsilon) times the inner engine's stretch, for positive weights.

    With `hops`, that holds against the shortest path of at most so many edges.
    """

    def __init__(
        self,
        topology: Topology,
        weights: ArrayLike,
        sources: ArrayLike,
        *,
        depth: float = math.inf,
        epsilon: float,
        inner: EngineFactory,
        hops: int | None = None,
    ) -> None:
        super().__init__(topology, weights, sources, depth, _NAME)
        self._hops = topology.node_count if hops is None else hops
        if not (least_epsilon(topology.node_count) <= epsilon <= 1 <= self._hops):
            raise InputError(
                f"{_NAME} needs at least one hop and an epsilon of at most 1 that floats can "
                f"resolve, not {self._hops!r} and {epsilon!r}"
            )
        self._epsilon, self._inner = float(epsilon), inner
        self._range = math.ceil(4 * self._hops / epsilon)
        self._units: list[float] = []
        self._margin = SumMargin(self.weights[topology.edge_arcs], topology.node_count)
        self._extend()
        self.stretch = (1 + self._epsilon) * self._parts[0].stretch

    def _rounded(self, weights: Floats, unit: float) -> Floats:
        """In units. An edge that is longer than the range counts as deleted."""
        return np.ceil(np.where(weights <= self._range * unit, weights, np.inf) / unit)

    def _next_part(self, weights: Floats) -> tuple[Any, float, float]:
        unit = (
            2 * self._units[-1]
            if self._units
            else finest_unit(weights, self._epsilon, self._margin)
        )
        self._units.append(unit)
        wanted = self.depth / unit * self._margin.factor + self._hops
        depth = float(np.ceil(min(self._range, wanted)))
        part = self._inner(self._topology, self._rounded(weights, unit), self._sources, depth=depth)
        vouched = math.inf if wanted <= self._range else part.stretch * self._range * unit
        return part, unit * self._margin.factor, vouched * self._margin.factor

    def _admit(self, edges: Ints, weights: Floats) -> None:
        if self._margin.follow(self.weights[self._topology.edge_arcs[edges]], weights):
            self._counts.update(work_of(*self._parts))
            self._parts, self._factors, self._units = [], [], []

    def _update_parts(self, edges: Ints, weights: Floats) -> list[ChangeRows]:
        pairs = zip(self._parts, self._units, strict=True)
        return [part.update(edges, self._rounded(weights, unit)) for part, unit in pairs]

    def _layers(self, counted: Any) -> list[dict[str, Any]]:
        answerers = self._answerers()
        return [
            {**row, "scale": unit}
            for rank, (part, unit) in enumerate(zip(self._parts, self._units, strict=True))
            if isinstance(part, Cascade)
            for row in part._layers(counted & (answerers == rank))
        ]


class BoundedHopTree(WeightScales):
    """Within 1 + epsilon of the shortest path of at most `hops` edges, directed or not.

    All updates together cost O(m · hops / epsilon) per scale, whatever the weights.

    >>> path = Topology.build(3, [0, 1], [1, 2])
    >>> BoundedHopTree(path, [10**9, 10**9], [0], hops=2, epsilon=0.5).estimates.tolist()
    [0.0, 1073741824.0, 2147483648.0]
    """

    def __init__(
        self,
        topology: Topology,
        weights: ArrayLike,
        sources: ArrayLike,
        *,
        depth: float = math.inf,
        hops: int,
        epsilon: float,
    ) -> None:
        super().__init__(
            topology,
            weights,
            sources,
            depth=depth,
            epsilon=epsilon,
            inner=EvenShiloachTree,
            hops=hops,
        )

"""The hierarchy: layers stacked on an exact tree, each one's balls running on those below.

A layer alone has an additive error, which is small beside any distance past the range below it. So
the least of the estimates is within a plain factor, and the stack is an engine again, fit to be the
inner engine of the next layer's balls.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ebbpath.engines import RepairEngine, Topology
from ebbpath.engines.decremental import require_undirected, require_whole
from ebbpath.engines.topology import Floats, Ids, Ints
from ebbpath.errors import InputError
from ebbpath.hopsets.balls import Balls
from ebbpath.hopsets.cascade import Cascade
from ebbpath.hopsets.hop_set import HopSet
from ebbpath.hopsets.layer import Layer
from ebbpath.hopsets.plans import Plan
from ebbpath.hopsets.priorities import (
    Seed,
    checked_priorities,
    random_generator,
    sample_priorities,
    sampling_rates,
)

_NAME = "a hierarchy without weight scales"


class WholeWeights:
    """A guard that refuses an update with a fraction in it."""

    def __call__(self, edges: Ints, weights: Floats) -> None:
        require_whole(weights, _NAME)


class Hierarchy(Cascade):
    """Distances within `plan.layer_stretch` up to `depth`, for positive integer weights."""

    guard = WholeWeights()

    def __init__(
        self,
        topology: Topology,
        weights: ArrayLike,
        sources: ArrayLike,
        *,
        depth: float = math.inf,
        plan: Plan,
        seed: Seed = None,
    ) -> None:
        require_undirected(topology, "a hop set")
        super().__init__(topology, weights, sources, depth, "a hop set")
        require_whole(self.weights, _NAME)
        if depth > plan.depth:
            raise InputError(f"the plan reaches only to {plan.depth:,}; give that as the cutoff")
        if plan.priorities is not None:
            checked_priorities(plan.priorities, topology.node_count, plan.most_priorities)
        self.plan, self.stretch = plan, float(plan.layer_stretch)
        self._random = random_generator(seed)
        self._extend()

    @property
    def layers(self) -> list[Layer]:
        """The layers built so far, lowest first."""
        return self._parts[1:]

    def _admit(self, edges: Ints, weights: Floats) -> None:
        self.guard(edges, weights)

    def _next_part(self, weights: Floats) -> tuple[Any, float, float]:
        below = self.plan.lowest(len(self._parts) - 1) if self._parts else None
        built = self.plan.lowest(len(self._parts))
        depth = min(built.depth, self.depth)
        if below is None:
            part: Any = RepairEngine(self._topology, weights, self._sources, depth=depth)
        else:
            part = self._layer(weights, below, built, depth)
        vouched = math.inf if depth == self.depth else math.floor(built.layer_stretch * built.depth)
        return part, 1.0, float(vouched)

    def _layer(self, weights: Floats, below: Plan, built: Plan, depth: float) -> Layer:
        topology, numbers, priorities = self._topology, built.layers[-1], built.priorities
        if priorities is None:
            rates = numbers.rates or sampling_rates(topology.edge_count, numbers.priority_count)
            priorities = sample_priorities(topology, rates, self._random)
        balls = Balls(
            topology,
            weights,
            priorities,
            numbers.ball_depths,
            epsilon=float(numbers.ball_epsilon),
            inner=HierarchyFactory(below, self._random),
            stretch=float(below.layer_stretch),
            exact_depth=below.exact_depth,
        )
        max_level = replace(
            numbers, depth=depth if depth == math.inf else math.ceil(depth)
        ).max_level
        return Layer(HopSet(balls), self._sources, unit=numbers.unit, max_level=max_level)

    def _layers(self, counted: Any) -> list[dict[str, Any]]:
        answers = np.bincount(self._answerers()[counted], minlength=len(self._parts)).tolist()
        return [
            {"unit": layer.unit, "shortcuts": len(layer.hop_set), "answers": count}
            for layer, count in zip(self.layers, answers[1:], strict=True)
        ]


@dataclass(frozen=True)
class HierarchyFactory:
    """Starts hierarchies that inherit one plan, whatever subgraph they run on."""

    plan: Plan
    random: np.random.Generator

    def __call__(
        self, topology: Topology, weights: ArrayLike, sources: ArrayLike, *, depth: float
    ) -> Hierarchy:
        return Hierarchy(topology, weights, sources, depth=depth, plan=self.plan, seed=self.random)

    def restricted_to(self, nodes: Ids) -> "HierarchyFactory":
        return replace(self, plan=self.plan.restricted_to(nodes))

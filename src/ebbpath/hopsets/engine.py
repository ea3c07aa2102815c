"""The whole algorithm as one engine: a hierarchy inside each weight scale."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ebbpath.engines import Engine, Topology
from ebbpath.engines.topology import Ids
from ebbpath.hopsets.hierarchy import HierarchyFactory
from ebbpath.hopsets.plans import Plan
from ebbpath.hopsets.priorities import Seed, random_generator
from ebbpath.hopsets.scales import WeightScales


@dataclass(frozen=True)
class HopSetMethod:
    """An `EngineFactory` for engines with the stretch of a plan. Priorities go by node id."""

    plan: Plan
    seed: Seed = None

    def __post_init__(self) -> None:
        vars(self).update(seed=random_generator(self.seed))

    def __call__(
        self, topology: Topology, weights: ArrayLike, sources: ArrayLike, *, depth: float = np.inf
    ) -> Engine:
        inner = HierarchyFactory(self.plan, random_generator(self.seed))
        if not self.plan.scale_epsilon:
            return inner(topology, weights, sources, depth=depth)
        epsilon = float(self.plan.scale_epsilon)
        return WeightScales(topology, weights, sources, depth=depth, epsilon=epsilon, inner=inner)

    def restricted_to(self, nodes: Ids) -> "HopSetMethod":
        return replace(self, plan=self.plan.restricted_to(nodes))

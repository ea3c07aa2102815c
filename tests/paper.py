"""Slow, literal stand-ins that the tests of the paper's algorithm measure against."""

import heapq
import math
from dataclasses import replace

import numpy as np
from reference import Reference

from ebbpath.engines import RepairEngine, Topology
from ebbpath.engines.protocol import CHANGE
from ebbpath.hopsets import LayerPlan, Plan


def topology_of(reference):
    return Topology.build(
        reference.n, reference.tails, reference.heads, directed=reference.directed
    )


def listed(edges):
    """A reference and a topology from rows u, v, weight."""
    tails, heads, weights = zip(*edges, strict=True)
    reference = Reference(max(tails + heads) + 1, tails, heads, weights)
    return reference, topology_of(reference)


def raise_some(rng, reference, most=20):
    """Delete or raise one to three open edges of the reference, and return that update."""
    edges = rng.permutation(reference.open_edges())[: rng.choice([1, 1, 1, 3])]
    raised = reference.weights[edges] + rng.integers(1, most, len(edges))
    reference.weights[edges] = np.where(rng.random(len(edges)) < 0.4, np.inf, raised)
    return edges, reference.weights[edges]


def tight_plan(layers, **options):
    """Active layers with the shortest ranges that the proof allows, so small graphs reach all."""
    stack = [LayerPlan(6, 1, ball_epsilon=0.25, rates=(0.15,))]
    while len(stack) < layers:
        above = LayerPlan(6, 1, ball_epsilon=0.25, rates=(0.05,), stretch_below=stack[-1].stretch)
        stack[-1:] = replace(stack[-1], depth=above.least_depth_below), above
    return Plan(stack[0].least_depth_below, stack, **options)


class AlgorithmOne:
    """The paper's monotone tree, one edge and one node at a time. Sources are never relabelled."""

    def __init__(self, n, weights, sources, max_level):
        """`weights` maps pairs to weights."""
        self.sources, self.max_level = set(sources), max_level
        self.around = [{} for _ in range(n)]
        for (u, v), weight in weights.items():
            self.insert(u, v, weight)
        pairs = np.array(list(weights), dtype=int).reshape(-1, 2).T
        levels = Reference(n, *pairs, list(weights.values())).distances(sources)
        self.levels = np.where(levels <= max_level, levels, np.inf).tolist()

    def insert(self, u, v, weight):
        self.around[u][v] = self.around[v][u] = weight

    def increase(self, u, v, weight):
        self.insert(u, v, weight)
        queue = sorted((self.levels[node], node) for node in (u, v))
        while queue:
            _, node = heapq.heappop(queue)
            offers = (self.levels[other] + w for other, w in self.around[node].items())
            level = min(offers, default=math.inf)
            if level > self.levels[node] and node not in self.sources:
                self.levels[node] = level if level <= self.max_level else math.inf
                for other in self.around[node]:
                    if self.levels[other] < math.inf and (self.levels[other], other) not in queue:
                        heapq.heappush(queue, (self.levels[other], other))


class Sloppy:
    """A legal engine that uses all its freedom: answers wander up and down within the stretch, and
    beyond the depth they are anything not below the truth."""

    stretch = 1.5

    def __init__(self, topology, weights, sources, *, depth):
        self.depth, self.stats = depth, {}
        self._exact = RepairEngine(topology, weights, sources)
        self._rng = np.random.default_rng(topology.edge_count)
        self.estimates = self._noisy(self._exact.estimates)
        self.path = self._exact.path

    def _noisy(self, true):
        near = self._rng.choice([1, 1.2, 1.5], len(true))
        far = self._rng.choice([1, 1.5, 4, np.inf], len(true))
        return true * np.where(true <= self.depth, near, far)

    def update(self, edges, weights):
        moved = self._exact.update(edges, weights)["node"]
        nodes = np.union1d(moved, self._rng.integers(0, len(self.estimates), 2))
        changes = np.empty(len(nodes), CHANGE)
        changes["node"], changes["old"] = nodes, self.estimates[nodes]
        changes["new"] = self.estimates[nodes] = self._noisy(self._exact.estimates[nodes])
        return changes[changes["old"] != changes["new"]]

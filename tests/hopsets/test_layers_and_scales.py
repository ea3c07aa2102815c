"""A layer's own bound, rounding to scales, and building on demand."""

import math

import numpy as np
import pytest
from paper import listed, raise_some, tight_plan, topology_of
from reference import Reference, assert_guarantee, length, random_reference

import ebbpath as ep
from ebbpath.engines import RepairEngine
from ebbpath.hopsets import (
    Balls,
    BoundedHopTree,
    Hierarchy,
    HopSet,
    Layer,
    LayerPlan,
    WeightScales,
    sample_priorities,
)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_one_hop_set_serves_layers_with_different_sources(count):
    rng, reference = np.random.default_rng(count), Reference.of(ep.generators.ladder(700))
    topology = topology_of(reference)
    numbers = LayerPlan(16 * (count + 1), 0.25, 900, priority_count=count)
    priorities = sample_priorities(topology, [0.1 ** (i + 1) for i in range(count - 1)], rng)
    hop_set = HopSet(Balls(topology, reference.weights, priorities, numbers.ball_depths))
    source_sets = [[0], [3, 1399]]
    layers = [Layer(hop_set, s, unit=4, max_level=numbers.max_level) for s in source_sets]
    assert numbers.unit == 4
    for _ in range(25):
        edges, weights = raise_some(rng, reference)
        shortcuts = hop_set.update(edges, weights)
        for sources, layer in zip(source_sets, layers, strict=True):
            old = layer.estimates.copy()
            changes = layer.follow(edges, shortcuts)
            assert sorted(changes["node"]) == np.flatnonzero(layer.estimates > old).tolist()
            true = reference.distances(sources)
            assert (true <= layer.estimates).all()
            bound = 1.5 * true + float(numbers.additive_error)
            assert (layer.estimates <= bound)[true <= 900].all()


@pytest.mark.parametrize("kind", ["small", "huge", "float"])
@pytest.mark.parametrize("seed", range(6))
def test_bounded_hop_rounding_against_bellman_ford(kind, seed):
    rng = np.random.default_rng(seed)
    reference, hops = random_reference(rng, kind, directed=seed % 2 == 1), 1 + seed
    tree = BoundedHopTree(topology_of(reference), reference.weights, [0], hops=hops, epsilon=0.25)
    for _ in range(15):
        tree.update(*raise_some(rng, reference))
        within_hops, lightest = reference.within_hops([0], hops), reference.lightest()
        assert (reference.distances([0]) <= tree.estimates).all()
        assert (tree.estimates <= 1.25 * within_hops).all()
        for node in np.flatnonzero(tree.estimates < np.inf):
            assert length(tree.path(node).tolist(), lightest) <= tree.estimates[node]


def test_bounded_hop_work_does_not_grow_with_the_weights():
    def work(weight):
        _, topology = listed([(0, 1, 1), (1, 2, 1), (2, 3, 1)])
        tree = BoundedHopTree(topology, [weight] * 3, [0], hops=3, epsilon=0.5)
        tree.update([0], [math.inf])
        return tree.stats["edges_scanned"]

    assert work(2**40) == work(2**10) < 200


def test_layers_are_built_when_a_reachable_node_first_needs_them():
    reference, topology = listed([(0, 1, 1), (1, 2, 1), (2, 3, 1), (4, 5, 10**6)])
    stack = Hierarchy(topology, reference.weights, [0], plan=tight_plan(3), seed=0)
    for edge, weight, built in [(2, math.inf, 0), (1, 30, 0), (1, 50, 1), (0, 10**5, 3)]:
        reference.weights[edge] = weight
        stack.update([edge], [weight])
        assert len(stack.stats["layers"]) == built
        assert_guarantee(stack.estimates, reference.distances([0]), stack.stretch)


def test_weights_may_outgrow_every_scale_and_turn_fractional():
    reference, topology = listed([(0, 1, 1), (1, 2, 1), (2, 3, 1)])
    scales = WeightScales(topology, reference.weights, [0], epsilon=0.1, inner=RepairEngine)
    assert scales.estimates.tolist() == [0, 1, 2, 3]
    for edge, weight in [(2, 10**9 + 1), (0, 1.01), (2, 1e100)]:
        old, reference.weights[edge] = scales.estimates.copy(), weight
        changes = scales.update([edge], [weight])
        assert sorted(changes["node"]) == np.flatnonzero(old != scales.estimates).tolist()
        assert_guarantee(scales.estimates, reference.distances([0]), 1.1)

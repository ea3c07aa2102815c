"""The ways in which repair algorithms are known to go wrong. Work is counted, never timed."""

import math
import tracemalloc

import numpy as np
import pytest
from reference import Reference, assert_guarantee

import ebbpath as ep
from ebbpath.engines import Topology
from ebbpath.engines.topology import first_arc_to

both_modes = pytest.mark.parametrize("epsilon", [0, 0.1])


def graph_of(edges, **options):
    return ep.Graph.from_edges(*zip(*edges, strict=True), **options)


def work(paths, action):
    before = paths.stats["edges_scanned"]
    action()
    return paths.stats["edges_scanned"] - before


@both_modes
def test_a_local_update_does_no_work_of_order_n(epsilon):
    n = 200_000
    graph = ep.Graph.from_edges([*range(n - 1), n - 3], [*range(1, n), n - 1], [1] * (n - 1) + [5])
    paths = ep.ShortestPaths(graph, 0, epsilon=epsilon)
    paths.increase_weight(n - 3, n - 1, 1)
    tracemalloc.start()
    with paths.what_if():
        scanned = work(paths, lambda: paths.delete_edge(n - 2, n - 1))
        assert paths.distance(n - 1) == n + 3
    _, allocated = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert scanned < 20
    assert allocated < n / 10
    assert work(paths, lambda: paths.increase_weight(n - 3, n - 1, 1)) == 0


@both_modes
def test_a_disconnected_cycle_does_not_count_to_infinity(epsilon):
    edges = [(0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 1, 1), (0, 4, 10**12)]
    paths = ep.ShortestPaths(graph_of(edges), 0, epsilon=epsilon)
    assert work(paths, lambda: paths.delete_edge(0, 1)) < 40
    assert paths.distances().tolist() == [0, math.inf, math.inf, math.inf, 10**12]


@both_modes
@pytest.mark.parametrize("tiny", [0.0, 1e-30])
@pytest.mark.parametrize("ring", [2, 3, 100])
def test_a_node_does_not_adopt_its_own_descendant(epsilon, tiny, ring):
    edges = [(0, 1, 1.0), (0, 1, 7.0)] + [(i + 1, (i + 1) % ring + 1, tiny) for i in range(ring)]
    paths = ep.ShortestPaths(graph_of(edges), 0, epsilon=epsilon)
    paths.delete_edge(0, 1, key=0)
    assert paths.distances().tolist() == [0] + [7] * ring
    assert paths.path(2)[:2] == [0, 1]


@both_modes
def test_a_source_keeps_zero_when_its_edge_is_deleted(epsilon):
    edges = [(4, 0, 2), (4, 3, 2), (3, 2, 3), (2, 1, 1), (4, 2, 4)]
    edges += [(4, 1, 1), (3, 0, 7), (1, 0, 4), (3, 1, 5), (2, 0, 8)]
    paths = ep.ShortestPaths(graph_of(edges), 0, epsilon=epsilon)
    paths.delete_edge(4, 0)
    assert paths.distances().tolist() == [0, 4, 5, 7, 5]


@both_modes
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("outer", "inner"), [(1, 1), (1, 0), (0, 0)])
@pytest.mark.parametrize("cut", ["outer", "inner"])
def test_losing_tied_parents_one_by_one_is_linear(epsilon, directed, outer, inner, cut):
    d = 1000
    edges = [("s", i, outer) for i in range(d)] + [(i, "hub", inner) for i in range(d)]
    paths = ep.ShortestPaths(graph_of(edges, directed=directed), "s", epsilon=epsilon)

    def lose_all_but_one():
        for _ in range(d - 1):
            parent = paths.path("hub")[-2]
            paths.delete_edge(*(("s", parent) if cut == "outer" else (parent, "hub")))

    assert work(paths, lose_all_but_one) < 30 * d
    assert paths.distance("hub") == outer + inner


def test_finding_an_edge_reads_few_arcs():
    class Counting(list):
        reads = 0

        def __getitem__(self, place):
            self.reads += 1
            return super().__getitem__(place)

    d = 4096
    star = Topology.build(d + 1, [0] * d, np.random.default_rng(0).permutation(d) + 1)
    vars(star)["neighbours"] = arcs = Counting(star.neighbours)
    assert first_arc_to(star, 0, 3000) == 2999  # Run uncompiled, so that reads can be counted.
    assert arcs.reads <= 13


def test_a_branch_with_a_tied_parent_is_left_alone():
    edges = [(0, 1, 1), (0, 2, 1), (1, 3, 1), (2, 3, 1)] + [(i, i + 1, 1) for i in range(3, 500)]
    paths = ep.ShortestPaths(graph_of(edges), 0)
    assert not paths.delete_edge(paths.path(3)[1], 3)
    assert paths.stats["nodes_opened"] == 0


def test_slack_stays_exact_at_first_and_then_absorbs_small_detours():
    n = 5000
    graph = ep.Graph.from_edges(range(n - 1), range(1, n), [100] * (n - 1))
    paths = ep.ShortestPaths(graph, 0, epsilon=0.1)
    paths.increase_weight(n - 100, n - 99, 50)
    assert paths.distance(n - 1) == 100 * (n - 1) + 50
    sizes = [len(paths.increase_weight(i, i + 1, 50)) for i in range(10, 1000, 10)]
    assert paths.stats["refills"] == 1
    assert max(sizes[1:]) <= 6
    assert paths.distance(n - 1) <= 1.1 * (100 * (n - 1) + 50 * 100)


@pytest.mark.parametrize("epsilon", [0, 0.02, 0.3])
@pytest.mark.parametrize("scale", [1, 0.1])
def test_long_runs_on_a_grid_with_near_ties(epsilon, scale):
    edges = ep.generators.grid(45, 45, max_weight=3, seed=2).edges
    graph = ep.Graph.from_edges(edges["u"], edges["v"], edges["weight"] * scale)
    reference, rng = Reference.of(graph), np.random.default_rng(5)
    paths = ep.ShortestPaths(graph, 0, epsilon=epsilon)
    for step in range(400):
        path = paths.path(int(rng.choice(np.flatnonzero(paths.distances() < np.inf)[1:])))
        at = int(rng.integers(len(path) - 1))
        delta = math.inf if step % 5 == 0 and at > 5 else scale
        old = paths.distances()
        paths.increase_weight(path[at], path[at + 1], delta)
        reference.weights[reference.between(path[at], path[at + 1])] += delta
        assert (paths.distances() >= old).all()
        if step % 8 == 0:
            assert_guarantee(paths.distances(), reference.distances([0]), 1 + epsilon)
    assert paths.stats["edges_scanned"] < 40 * paths.stats["nodes_opened"]
    assert epsilon < 0.1 or paths.stats["refills"] > 0

"""`Graph`: labels, weights, and staying as it was made."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import ebbpath as ep


def test_integer_labels_are_sorted_and_others_keep_their_order():
    assert list(ep.Graph.from_edges([9, 2], [5, 9]).nodes) == [2, 5, 9]
    assert list(ep.Graph.from_edges(["z", 1], [(0, 1), "z"]).nodes) == ["z", (0, 1), 1]
    assert list(ep.Graph.from_edges([1], [2], nodes=[3, 2, 1]).nodes) == [3, 2, 1]


@pytest.mark.parametrize(
    "labels",
    [
        [0, 1, 2],
        [-1, 0, 1],
        [2**63 - 3, 2**63 - 2, 2**63 - 1],
        [2**64 - 1, 2**53 + 1, 0],
        ["007", "7", "NA"],
        [(0, 0), (0, 1), (1, 1)],
        [1, "1", (1,)],
        [0.5, 1.5, frozenset([1])],
        [pd.Timestamp("2020-01-01"), pd.Timestamp("2020-01-02"), pd.Timestamp("2020-01-03")],
    ],
)
def test_results_speak_in_the_labels_given(labels):
    a, b, c = labels
    graph = ep.Graph.from_edges([a, b], [b, c])
    assert graph.edges["u"].tolist() == [a, b]
    paths = ep.ShortestPaths(graph, a)
    assert paths.path(c) == labels
    assert list(map(type, paths.path(c))) == list(map(type, labels))
    assert paths.nearest_source(c) == a
    assert paths.delete_edge(b, c).nodes.tolist() == [c]


def test_a_graph_cannot_be_changed_through_what_goes_in_or_comes_out():
    u, weight = np.array([5, 7]), np.array([1.0, 2.0])
    graph = ep.Graph.from_edges(u, [7, 9], weight, coordinates=np.zeros((3, 2)))
    u[:], weight[:] = 0, 0
    edges = graph.edges
    edges.loc[0, "weight"] = 50
    graph.coordinates[:] = 1
    ep.ShortestPaths(graph, 5).delete_edge(5, 7)
    assert graph.edges.to_numpy().tolist() == [[5, 7, 1], [7, 9, 2]]
    assert not graph.coordinates.any()
    assert ep.ShortestPaths(graph, 5).distance(9) == 3


def test_parallel_edges_and_self_loops_keep_their_keys_in_every_view():
    graph = ep.Graph.from_edges([0, 0, 1, 1], [1, 1, 1, 0], [3, 4, 5, 6], directed=True)
    assert graph.reverse().edges.to_numpy().tolist() == [[1, 0, 3], [1, 0, 4], [1, 1, 5], [0, 1, 6]]
    assert graph.to_undirected().edges.equals(graph.edges)
    assert ep.ShortestPaths(graph, 1).distance(0) == 6
    assert ep.ShortestPaths(graph.reverse(), 1).distance(0) == 3
    assert ep.ShortestPaths(graph.to_undirected(), 1).distance(0) == 3


@pytest.mark.parametrize("bad", [-1, -1e-300, math.nan, None, "3", -math.inf])
def test_a_bad_weight_names_its_edge(bad):
    with pytest.raises(ep.InputError, match=r"edge \('b', 'c'\) with key 1"):
        ep.Graph.from_edges(["a", "b"], ["b", "c"], [1, bad])


@pytest.mark.parametrize("weights", [[2**52, 2**52 + 1], [1, 2**53 + 1], [1, 10**400]])
def test_integer_weights_that_could_pass_2_to_the_53_are_refused(weights):
    with pytest.raises(ep.InputError, match=r"2\*\*53"):
        ep.Graph.from_edges([0, 1], [1, 2], weights)


def test_the_largest_sums_that_are_allowed_are_exact():
    graph = ep.Graph.from_edges([0, 1, 0], [1, 2, 2], [2**52 - 1, 2**52, math.inf])
    assert ep.ShortestPaths(graph, 0).distance(2) == 2**53 - 1
    assert ep.ShortestPaths(ep.Graph.from_edges([0], [1], [1e300]), 0).distance(1) == 1e300
    with pytest.raises(ep.InputError, match="too long for a float"):
        ep.Graph.from_edges([0, 1], [1, 2], [1e308, 1e308])


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([0, 1], [1]), {}, "u has 2 entries but v has 1"),
        (([0], [1], [1, 2]), {}, "1 edges but"),
        (([0], [1], 5), {}, "a number per edge"),
        (([0], [None]), {}, "not a label"),
        (([0], [[1]]), {}, "hashable"),
        (([0], [1]), {"nodes": [0, 1, 1]}, "listed twice"),
        ((["a"], ["b"]), {"nodes": ["a", "b", "a"]}, "listed twice"),
        (([0], [1]), {"nodes": [0, 2]}, "node 1 is not in the graph"),
        (([0], [1]), {"coordinates": [1, 2]}, "shape"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, options, message):
    with pytest.raises(ep.EbbpathError, match=message):
        ep.Graph.from_edges(*arguments, **options)


def test_a_graph_without_edges_works():
    paths = ep.ShortestPaths(ep.Graph.from_edges([], [], nodes=["a", "b"]), "a", epsilon=0.1)
    assert not paths.delete_node("a")
    with paths.what_if():
        assert not paths.delete_edges([])
    assert paths.distances().tolist() == [0, math.inf]


def test_a_used_graph_can_be_pickled():
    graph = ep.Graph.from_edges(["a"], ["b"], [2])
    ep.ShortestPaths(graph, "a")
    assert ep.ShortestPaths(pickle.loads(pickle.dumps(graph)), "b").distance("a") == 2

"""The static hop set, against a hop-limited Bellman-Ford."""

import numpy as np
import pytest
from reference import WEIGHTS, Reference, assert_guarantee

import ebbpath as ep
from ebbpath.hopsets import static_hop_set


@pytest.mark.parametrize("kind", ["unit", "integer", "float", "huge", "zero"])
@pytest.mark.parametrize(("epsilon", "count"), [(1, 2), (0.3, 2), (2, 3), (2, 4)])
def test_the_hops_that_it_guarantees_are_enough(kind, epsilon, count):
    rng, rails = np.random.default_rng(count), ep.generators.ladder(250).edges
    weights = WEIGHTS[kind](rng, len(rails))
    graph = ep.Graph.from_edges(rails["u"], rails["v"], weights, nodes=range(502))
    shortcuts, hops = static_hop_set(graph, epsilon, priority_count=count, seed=1)
    plain = Reference.of(graph)
    true = plain.all_pairs()
    assert (shortcuts["weight"] >= true[shortcuts["u"], shortcuts["v"]]).all()
    assert len({frozenset(pair) for pair in shortcuts[["u", "v"]].to_numpy()}) == len(shortcuts)
    both = Reference(502, *(np.r_[graph.edges[name], shortcuts[name]] for name in graph.edges))
    assert plain.within_hops([0], hops)[499] == np.inf
    for source in (0, 123, 499):
        assert_guarantee(both.within_hops([source], hops), true[source], 1 + epsilon)


def test_labels_seed_and_size():
    edges = ep.generators.town(900).edges
    graph = ep.Graph.from_edges("n" + edges["u"].astype(str), "n" + edges["v"].astype(str))
    table = static_hop_set(graph, 0.1, priority_count=3, seed=4).edges
    assert table.equals(static_hop_set(graph, 0.1, priority_count=3, seed=4).edges)
    assert set(table["u"]) <= set(graph.nodes)
    assert table["weight"].min() == 2
    assert len(table) < 3 * len(edges) ** (4 / 3)


@pytest.mark.parametrize(
    ("directed", "options", "message"),
    [
        (True, {}, "directed"),
        (False, {"epsilon": 0}, "epsilon"),
        (False, {"priority_count": 1}, "priority_count"),
        (False, {"max_memory": 1}, "more priorities"),
    ],
)
def test_bad_input_is_refused(directed, options, message):
    with pytest.raises(ep.InputError, match=message):
        static_hop_set(ep.Graph.from_edges([0], [1], directed=directed), **{"epsilon": 1} | options)

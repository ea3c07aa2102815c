"""`--method` with its options, against SciPy, and `ebbpath plan`."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import dijkstra

from ebbpath import ShortestPaths, hopsets, read_graph

HOPSET = "--method hopset --epsilon 1 --seed 3"


@pytest.fixture
def ring():
    """Write a long ring and updates to it. Returns the distances from node 0 at each step."""
    count = 600
    u = np.arange(count)
    v, lengths = (u + 1) % count, np.random.default_rng(0).integers(1, 9, count)
    pd.DataFrame({"u": u, "v": v, "length": lengths}).to_csv("ring.csv", index=False)
    Path("cuts.csv").write_text("increase,5,6,40\ndelete,590,591\nincrease,1,2,9\ndelete,550,551\n")
    weights = np.full((count, count), np.inf)
    weights[u, v] = lengths
    history = []
    for tail, extra in [(5, 40), (590, np.inf), (1, 9), (550, np.inf)]:
        weights[tail, tail + 1] += extra
        history.append(dijkstra(weights, directed=False, indices=0))
    return np.array(history)


def table(result):
    assert result.status == 0, result.err
    return pd.read_csv(io.StringIO(result.out))


@pytest.mark.parametrize(
    ("method", "stretch"),
    [("--method repair --seed 3", 1), ("--method es", 1), (f"{HOPSET} --max-memory 1GB", 2)],
)
def test_every_method_keeps_its_guarantee(ebbpath, ring, method, stretch):
    found = table(ebbpath(f"distances ring.csv -s 0 -u cuts.csv {method}")).distance
    assert ((ring[-1] <= found) & (found <= stretch * ring[-1])).all()
    rows = table(ebbpath(f"replay ring.csv -s 0 -u cuts.csv {method}"))
    assert rows.reachable.tolist() == np.isfinite(ring).sum(axis=1).tolist()
    ratios = rows.mean_distance / ring.mean(axis=1, where=np.isfinite(ring))
    assert ratios.between(1 - 1e-9, stretch + 1e-9).all()


@pytest.mark.parametrize("command", ["distances", "replay"])
def test_seed_layers_and_memory_reach_the_structure(ebbpath, ring, monkeypatch, command):
    seen = {}

    def watched(*arguments, **options):
        seen.update(options)
        return ShortestPaths(*arguments, **options)

    monkeypatch.setattr("ebbpath.cli.inputs.ShortestPaths", watched)
    line = f"{command} ring.csv -s 0 -u cuts.csv {HOPSET} --layers 2 --max-memory 1.5GiB"
    assert table(ebbpath(line)).equals(table(ebbpath(line)))
    assert (seen["seed"], len(seen["plan"].layers), seen["max_memory"]) == (3, 2, 1.5 * 2**30)


@pytest.mark.parametrize(("option", "count"), [("", 1), ("--layers 2", 2)])
def test_plan_shows_the_plan_of_the_library(ebbpath, ring, option, count):
    facts = dict(table(ebbpath(f"plan ring.csv --epsilon 0.5 {option}")).to_numpy())
    plan = hopsets.plan(read_graph("ring.csv"), 0.5, count)
    assert 1 < float(facts["guaranteed_stretch"]) == plan.stretch <= 1.5
    assert (int(facts["layers"]), int(facts["exact_range"])) == (count, plan.exact_depth)
    assert float(facts["scale_epsilon"]) == float(plan.scale_epsilon)
    assert facts["estimated_memory"].endswith("B")
    assert (facts["paper_p"], facts["paper_q"], facts["paper_layers"]) == ("0", "0", "0")
    for number, layer in enumerate(plan.layers, 1):
        expected = {
            "step": [layer.step],
            "unit": [layer.unit],
            "epsilon": [layer.epsilon],
            "ball_depths": layer.ball_depths,
            "sampling_rates": layer.rates,
            "range": [layer.depth],
            "stretch": [layer.stretch],
        }
        for name, values in expected.items():
            shown = [float(word) for word in facts[f"layer_{number}_{name}"].split()]
            assert shown == pytest.approx(list(map(float, values)), rel=1e-3)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("distances roads.csv -s a --method fast", 2, "'repair', 'es', 'hopset'"),
        ("distances absent.csv -s a --method hopset", 2, "--epsilon"),
        ("distances absent.csv -s a --layers 2", 2, "--method hopset"),
        ("replay absent.csv -s a -u - --method es --max-memory 1GB", 2, "--method hopset"),
        ("distances roads.csv -s a --seed -1", 2, "--seed"),
        (f"distances roads.csv -s a {HOPSET} --directed", 1, "--undirected"),
        (f"distances roads.csv -s a {HOPSET} --max-memory 100", 1, "100 bytes"),
        ("distances zero.csv -s a --method es", 1, "zero weight"),
        ("replay roads.csv -s a -u lower.csv --method es", 1, "lower.csv, line 2"),
        (f"replay roads.csv -s a -u lower.csv {HOPSET}", 1, "repair"),
        ("plan roads.csv", 2, "--epsilon"),
        ("plan roads.csv --epsilon 0", 2, "--epsilon"),
        ("plan roads.csv --epsilon 1 --layers 0", 2, "--layers"),
        ("plan roads.csv --epsilon 1 --max-memory lots", 2, "like 500MB"),
        ("plan roads.csv --epsilon 1 --max-memory 0GB", 2, "--max-memory"),
        ("plan roads.csv --epsilon 1 --max-memory 1,5GB", 2, "--max-memory"),
        ("plan roads.csv --epsilon 1 --max-memory 0.5kb", 1, "500 bytes"),
        ("plan roads.csv --epsilon 1 --directed", 1, "--undirected"),
        ("plan zero.csv --epsilon 1", 1, "zero weight"),
    ],
)
def test_refused(ebbpath, line, status, words):
    Path("zero.csv").write_text("u,v,weight\na,b,0\n")
    Path("lower.csv").write_text("delete,b,c\nset,a,b,1\n")
    result = ebbpath(line)
    assert (result.status, result.out) == (status, "")
    assert words in result.err.splitlines()[-1]

"""What each command writes, parsed and compared with SciPy."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import dijkstra

import ebbpath as ep

SOURCES = [3, 120]


def table(text):
    return pd.read_csv(io.StringIO(text))


def write_town(one_way):
    """Write a town and every kind of update. Returns the distances per source at each step."""
    roads = ep.generators.town(150, one_way=one_way)
    roads.edges.to_csv("town.csv", index=False)
    weights = np.full((150, 150), np.inf)

    def put(u, v, weight):
        weights[u, v] = weight
        if not one_way:
            weights[v, u] = weight

    for edge in roads.edges.itertuples(index=False):
        put(*edge)
    original = weights.copy()
    pairs = ep.generators.random_deletions(roads, 60)[["u", "v"]].to_numpy().tolist()
    updates = [
        *(("delete", u, v, None) for u, v in pairs[:40]),
        *(("increase", u, v, 250) for u, v in pairs[40:50]),
        *(("set", u, v, 1) for u, v in pairs[50:]),
        *(("restore", u, v, None) for u, v in pairs[:10]),
        ("delete_node", 75, None, None),
    ]
    history = [dijkstra(weights, indices=SOURCES)]
    for op, u, v, value in updates:
        if op == "delete_node":
            weights[u, :] = weights[:, u] = np.inf
        elif op == "increase":
            put(u, v, weights[u, v] + value)
        else:
            put(u, v, {"delete": np.inf, "set": value, "restore": original[u, v]}[op])
        history.append(dijkstra(weights, indices=SOURCES))
    rows = pd.DataFrame(updates, columns=["op", "u", "v", "value"], dtype=object)
    rows.to_csv("updates.csv", index=False)
    return np.array(history)


@pytest.mark.parametrize("direction", ["--undirected", "--directed"])
def test_distances_before_and_after_updates(ebbpath, direction):
    history = write_town(direction == "--directed")
    for extra, truth in [("", history[0]), ("--updates updates.csv", history[-1])]:
        result = ebbpath(f"distances town.csv --source 3 --source 120 {direction} {extra}")
        found = table(result.out)
        assert result.status == 0
        assert list(found) == ["node", "distance", "nearest_source"]
        assert found.node.tolist() == list(range(150))
        assert found.distance.tolist() == truth.min(axis=0).tolist()
        for node, distance, source in found.itertuples(index=False):
            if distance == np.inf:
                assert np.isnan(source)
            else:
                assert truth[SOURCES.index(source), node] == distance
    assert "\n75,inf,\n" in result.out


@pytest.mark.parametrize("direction", ["--undirected", "--directed"])
def test_replay_has_a_true_row_per_update(ebbpath, direction):
    truth = write_town(direction == "--directed").min(axis=1)
    found = table(ebbpath(f"replay town.csv -s 3 -s 120 -u updates.csv {direction}").out)
    assert found.iloc[:, :4].equals(pd.read_csv("updates.csv"))
    assert found.changed.tolist() == (truth[1:] != truth[:-1]).sum(axis=1).tolist()
    assert found.reachable.tolist() == np.isfinite(truth[1:]).sum(axis=1).tolist()
    means = truth[1:].mean(axis=1, where=np.isfinite(truth[1:]))
    assert found.mean_distance.tolist() == pytest.approx(means.tolist(), rel=1e-12)


def test_epsilon_and_cutoff(ebbpath):
    truth = write_town(False)[-1].min(axis=0)
    line = "distances town.csv -s 3 -s 120 -u updates.csv"
    near = table(ebbpath(f"{line} --cutoff 500").out).distance
    assert near.tolist() == np.where(truth <= 500, truth, np.inf).tolist()
    rough = table(ebbpath(f"{line} --epsilon 0.5").out).distance
    assert ((truth <= rough) & (rough <= 1.5 * truth)).all()


@pytest.mark.parametrize("command", ["distances", "replay"])
def test_a_file_gets_what_standard_output_would(ebbpath, command):
    write_town(False)
    line, updates = f"{command} town.csv -s 3", Path("updates.csv").read_text()
    expected = ebbpath(f"{line} -u updates.csv").out
    assert ebbpath(f"{line} -u updates.csv -o -").out == expected
    assert ebbpath(f"{line} -u updates.csv -o out.csv")[:2] == (0, "")
    assert Path("out.csv").read_text() == expected
    assert ebbpath(f"{line} -u - -o piped.csv", updates).status == 0
    assert Path("piped.csv").read_text() == expected


def test_piped_updates_give_the_same_output_as_a_file(ebbpath):
    write_town(False)
    updates = Path("updates.csv").read_text()
    rows = ebbpath("replay town.csv -s 3 -u updates.csv").out
    final = ebbpath("distances town.csv -s 3 -u updates.csv").out
    assert ebbpath("replay town.csv -s 3 -u -", updates).out == rows
    assert ebbpath("distances town.csv -s 3 -u -", updates).out == final


def test_two_bare_columns_are_deletions_and_labels_survive(ebbpath):
    Path("closed.csv").write_text("b,c\n")
    assert ebbpath("distances roads.csv -s [bold]d -u closed.csv").out == (
        "node,distance,nearest_source\na,11,[bold]d\nb,15,[bold]d\nc,1,[bold]d\n[bold]d,0,[bold]d\n"
    )


def test_large_ids_stay_whole_beside_an_unreachable_node(ebbpath):
    Path("osm.csv").write_text(f"u,v\n{2**62 + 1},5\n6,7\n")
    lines = ebbpath(f"distances osm.csv -s {2**62 + 1}").out.splitlines()
    assert lines[1:3] == [f"5,1,{2**62 + 1}", "6,inf,"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--columns bus0,bus1,km", [0, 5, 12]),
        ("--columns 1,2 --weight ohm --format edgelist", [0, 0.5, 0.75]),
        ("--columns bus1,bus0 --directed", [np.inf, 0, np.inf]),
    ],
)
def test_reading_options_reach_the_reader(ebbpath, options, expected):
    Path("lines.csv").write_text("id,bus0,bus1,km,ohm\n0,x,y,5,0.5\n1,y,z,7,0.25\n")
    assert table(ebbpath(f"distances lines.csv -s x {options}").out).distance.tolist() == expected


def test_info(ebbpath):
    Path("odd.csv").write_text("u,v,weight\n1,2,0\n2,1,7\n2,2,3\n2,3,inf\n4,5,2\n5,6,2\n")
    result = ebbpath("info odd.csv")
    assert "undirected" in result.err
    assert dict(table(result.out).to_numpy()) == {
        "nodes": "6",
        "edges": "6",
        "direction": "undirected",
        "weights": "integer",
        "min_weight": "0",
        "max_weight": "7",
        "closed_edges": "1",
        "parallel_edges": "1",
        "self_loops": "1",
        "components": "3",
        "largest_component": "3",
        "nodes_with_coordinates": "0",
        "first_node": "1",
    }
    facts = dict(table(ebbpath("info odd.csv --directed").out).to_numpy())
    assert [facts[name] for name in ("parallel_edges", "components", "largest_component")] == [
        "0",
        "5",
        "2",
    ]


def test_the_demo_tells_of_a_flood_that_matters_and_leaves_no_file(ebbpath):
    result = ebbpath("demo")
    assert (result.status, result.err) == (0, "")
    text = result.out.replace(",", "")
    before, after = map(int, re.search(r"no way to a hospital +(\d+) +(\d+)", text).groups())
    losses = [int(loss) for loss in re.findall(r"\d+-\d+ +(\d+) ", text)]
    assert before == 0 < after
    assert len(losses) == 5
    assert losses == sorted(losses, reverse=True)
    assert [path.name for path in Path().iterdir()] == ["roads.csv"]


def test_the_demo_notices_a_wrong_distance(ebbpath, monkeypatch):
    distances = ep.ShortestPaths.distances
    monkeypatch.setattr(ep.ShortestPaths, "distances", lambda paths: distances(paths) + 1)
    result = ebbpath("demo")
    assert result.status == 1
    assert "other distances than SciPy" in result.err


def test_version_and_help(ebbpath):
    assert ebbpath("--version") == (0, f"ebbpath {ep.__version__}\n", "")
    assert ebbpath("") == ebbpath("--help")
    assert "replay" in ebbpath("--help").out

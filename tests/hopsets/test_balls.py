"""Properties B1 to B5 after every update, and the hop set that the balls define."""

import math
from functools import partial

import numpy as np
import pytest
from paper import Sloppy, raise_some, topology_of
from reference import Reference, length, random_reference

import ebbpath as ep
from ebbpath.engines import EvenShiloachTree, RepairEngine
from ebbpath.hopsets import Balls, HopSet, sample_priorities, sampling_rates

INNER = {
    "flat": {},
    "es": {"inner": EvenShiloachTree},
    "slack": {"inner": partial(RepairEngine, epsilon=0.5), "stretch": 1.5, "exact_depth": 6},
    "sloppy": {"inner": Sloppy, "stretch": 1.5},
    "sloppy-when-deep": {"inner": Sloppy, "stretch": 1.5, "exact_depth": 5},
}


def table(balls):
    """The estimates of all balls as a matrix."""
    n = balls.topology.node_count
    estimates = np.full((n, n), np.inf)
    for centre in range(n):
        members = balls.ball(centre)
        estimates[centre, list(members)] = list(members.values())
    return estimates


def assert_b1_and_b2(balls, estimates, true, epsilon, depth):
    priorities, inside = balls.priorities, estimates < np.inf
    assert (true[inside] <= estimates[inside]).all()
    assert (estimates[inside] <= balls.stretch * true[inside]).all()
    assert inside.diagonal().all()
    a, top = (1 + epsilon) * balls.stretch, priorities.max()

    def s(x, steps):
        return np.where(steps > 0, a * (a + 1.0) ** (steps - 1), 1) * x

    for u, priority in enumerate(priorities):
        missing = ~inside[u] & (true[u] < np.inf) & (s(true[u], top - priority) <= depth)
        if missing.any():
            higher = (priorities > priority) & inside[:, u]
            nearest = true[u, missing].min()
            assert (true[u, higher] <= s(nearest, priorities[higher] - priority)).any()


def start(seed, name, weights="small"):
    rng = np.random.default_rng(seed)
    reference = random_reference(rng, weights, most_nodes=22)
    count, epsilon, depth = 2 + seed % 3, [1, 0.3][seed % 2], rng.choice([12, 60, math.inf])
    priorities = np.minimum(rng.geometric(0.65, reference.n) - 1, count - 1)
    balls = Balls(
        topology_of(reference),
        reference.weights,
        priorities,
        [depth] * count,
        epsilon=epsilon,
        **INNER[name],
    )
    return rng, reference, balls, epsilon, depth


@pytest.mark.parametrize(
    ("name", "weights"), [*((name, "small") for name in INNER), ("flat", "huge")]
)
@pytest.mark.parametrize("seed", range(10))
def test_properties_hold_after_every_update(name, weights, seed):
    rng, reference, balls, epsilon, depth = start(seed, name, weights)
    estimates = table(balls)
    assert_b1_and_b2(balls, estimates, reference.all_pairs(), epsilon, depth)
    for _ in range(20):
        events = balls.update(*raise_some(rng, reference, 8))
        old, estimates = estimates, table(balls)
        assert_b1_and_b2(balls, estimates, reference.all_pairs(), epsilon, depth)
        changed = np.argwhere(old != estimates).tolist()
        assert sorted(events.tolist()) == [(u, v, old[u, v], estimates[u, v]) for u, v in changed]
        lightest = reference.lightest()
        for u, v in rng.permutation(np.argwhere(estimates < np.inf))[:10].tolist():
            path = balls.path(u, v).tolist()
            assert (path[0], path[-1]) == (u, v)
            assert length(path, lightest) <= estimates[u, v]


@pytest.mark.parametrize("name", ["flat", "sloppy"])
@pytest.mark.parametrize("seed", range(6))
def test_the_hop_set_reports_exactly_its_changes(name, seed):
    rng, reference, balls, _, _ = start(seed, name)
    hop_set = HopSet(balls)

    def shortcuts():
        rows = zip(*(column.tolist() for column in hop_set.edges()), strict=True)
        return {(min(u, v), max(u, v)): weight for u, v, weight in rows}

    current = shortcuts()
    for _ in range(20):
        for u, v, old, new in hop_set.update(*raise_some(rng, reference, 8)).tolist():
            assert current.pop((u, v), math.inf) == old != new == hop_set.weight(v, u)
            if new < math.inf:
                current[u, v] = new
                assert length(hop_set.path(v, u).tolist(), reference.lightest()) <= new
        assert len(hop_set) == len(current)
        either = np.triu(np.minimum(table(balls), table(balls).T), 1)
        pairs = np.argwhere((either > 0) & (either < np.inf)).tolist()
        assert current == shortcuts() == {(u, v): either[u, v] for u, v in pairs}


@pytest.mark.parametrize("count", [2, 3])
def test_size_and_work_over_a_whole_run_stay_within_the_papers_bounds(count):
    reference, depth = Reference.of(ep.generators.grid(35, 35, max_weight=3)), 64
    topology, m = topology_of(reference), len(reference.weights)
    priorities = sample_priorities(topology, sampling_rates(m, count), seed=1)
    balls = Balls(topology, reference.weights, priorities, [depth] * count)
    size = count * m ** (1 + 1 / count)
    assert reference.n < balls.stats["ball_entries"] < size
    for edges in np.array_split(np.random.default_rng(0).permutation(m), 300):
        balls.update(edges, np.full(len(edges), np.inf))
    assert balls.stats["ball_entries"] < size * math.log2(depth)
    assert 0 < balls.stats["restarts"] <= reference.n * (math.log2(depth) + 1)
    assert balls.stats["edges_scanned"] < size * depth
    assert all(balls.ball(node) == {node: 0} for node in range(reference.n))


def test_an_inner_engine_that_is_worse_than_declared_is_refused():
    reference = Reference(2, [0], [1], [1])
    with pytest.raises(ep.InputError, match="stretch"):
        Balls(topology_of(reference), [1], [0, 1], [5, 5], inner=Sloppy, stretch=1.2)

import json
from decimal import Decimal
from itertools import combinations, permutations, product

import networkx as nx
import numpy as np
import pytest

from cpmodels.engine import closure
from cpmodels.engine.propagation import Propagation
from cpmodels.machine import fail, fix_arc
from hybrid import arcs
from hybrid.arc_fixing.fixing import LEVELS
from hybrid.cli import main
from hybrid.solving import new_run
from jobshop import InputError, Instance, write
from jobshop.generators import generate
from tests.oracles import OBJECTIVES, brute_force, random_shop, value_of

SHOP = generate("random", 6, 4, seed=3)


def every_schedule(instance):
    """The completions and machine orders of every way to interleave the jobs."""
    jobs = instance.jobs
    steps = [(job, step) for job in jobs for step in range(len(job.operations))]
    for options in product(*(job.operations[step].options for job, step in steps)):
        chosen = {(job.name, k): option for (job, k), option in zip(steps, options, strict=True)}
        for turns in set(permutations([job.name for job, _ in steps])):
            ready, free, order = {job.name: job.release for job in jobs}, {}, []
            for position, name in enumerate(turns):
                order.append((name, turns[:position].count(name)))
                option = chosen[order[-1]]
                end = max(ready[name], free.get(option.machine, 0)) + option.duration
                ready[name] = free[option.machine] = end
            yield list(ready.values()), order


def true_arcs(instance, objective, cap):
    machine = {
        (job.name, step): operation.options[0].machine
        for job in instance.jobs
        for step, operation in enumerate(job.operations)
        if len(operation.options) == 1
    }
    seen = [
        {(i, j) for i, j in combinations(order, 2) if machine.get(i, i) == machine.get(j, j)}
        for completions, order in every_schedule(instance)
        if value_of(instance, objective, completions) <= cap
    ]
    return set.intersection(*seen) if seen else None


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_level_is_sound_and_exact_is_brute_force(objective):
    for seed in range(24):
        instance = random_shop(seed, jobs=3, steps=2, machines=2)
        cap = brute_force(instance, objective) + [0, 0, 2, -1][seed % 4]
        expected = true_arcs(instance, objective, cap)
        found = [arcs(instance, objective, upper_bound=cap, level=one, workers=1) for one in LEVELS]
        assert all(one.complete and one.proved for one in found)
        assert found[-1].infeasible == (expected is None), seed
        if expected is not None:
            assert not any(one.infeasible for one in found), seed
            assert all(set(one.fixed) <= expected for one in found), seed
            assert set(found[-1].fixed) == expected, seed


def test_each_level_adds_to_the_last():
    shop = generate("random", 7, 7, seed=2)
    cap = arcs(shop, upper_bound=10**6).solve(workers=1).value + 25
    found = [set(arcs(shop, upper_bound=cap, level=level, workers=1).fixed) for level in LEVELS]
    assert found[0] < found[1] < found[2] <= found[3]


def test_operations_of_no_length_at_one_instant_have_no_arc_unless_of_one_job():
    shop = Instance.from_lists([[(0, 0), (0, 0)], [(0, 0)]])
    found = arcs(shop, upper_bound=0, level="exact")
    assert (found.total, found.fixed) == (3, ((("0", 0), ("0", 1)),))


def test_implied_arcs_are_listed():
    def chain(machine):
        if machine.earliest[0] >= 0:
            fix_arc(machine, 0, 1)
            fix_arc(machine, 1, 2)

    shop = Instance.from_lists([[(0, 1)]] * 3 + [[(1, 50)]])
    found = arcs(shop, upper_bound=99, level="pairs", propagators=[chain])
    assert (("0", 0), ("2", 0)) in found.fixed
    assert not found.proved


@pytest.mark.parametrize("block", [64, 128, closure.BLOCK])
def test_the_closure_is_that_of_networkx(block, monkeypatch):
    monkeypatch.setattr(closure, "BLOCK", block)
    run = new_run(generate("random", 15, 10, seed=block), None, 1)
    state, job_of = Propagation(run.shop, run.costs), run.shop.job_of
    pairs, rng = state.open_pairs(), np.random.default_rng(block)
    starts = run.shop.work_before()
    chosen = pairs[rng.random(len(pairs)) < 0.15].tolist()
    state.impose_arcs(np.array([sorted(pair, key=starts.__getitem__) for pair in chosen]))
    graph = nx.DiGraph(state.arcs().tolist())
    graph.add_edges_from((i, i + 1) for i in range(len(job_of) - 1) if job_of[i] == job_of[i + 1])
    either_way = {(i, j) for pair in pairs.tolist() for i, j in permutations(pair)}
    assert closure.close_arcs(state)
    assert set(map(tuple, state.arcs().tolist())) == either_way & set(
        nx.transitive_closure_dag(graph).edges
    )
    assert not closure.close_arcs(state)


def test_the_closure_fails_on_a_cycle():
    run = new_run(Instance.from_lists([[(0, 0)]] * 3), None, 1)
    state = Propagation(run.shop, run.costs)
    state.impose_arcs(np.array([[0, 1], [1, 2], [2, 0]]))
    assert not closure.close_arcs(state)
    assert state.status["failed"]


def test_a_single_operation_has_no_arcs():
    found = arcs(Instance.from_lists([[(0, 3)]]), upper_bound=3, level="exact")
    assert (found.total, found.fixed, found.complete, found.infeasible) == (0, (), True, False)


def test_a_round_of_slow_rules_pauses_and_still_reaches_every_machine():
    run, calls = new_run(generate("random", 20, 200), None, 1), []
    state = Propagation(run.shop, run.costs, [lambda machine: calls.append(1)])
    assert state.step()
    assert len(calls) < 200
    assert state.settle()
    assert len(calls) == 2 * 200


def test_a_bound_between_ticks_is_exact():
    shop = Instance.from_lists([[(0, "1.5"), (1, "2.5")], [(0, 1)]])
    assert arcs(shop, upper_bound="3.99").infeasible
    found = arcs(shop, upper_bound="4.05")
    assert found.fixed == ((("0", 0), ("1", 0)),)
    assert found.windows["1", 0] == (Decimal("1.5"), 3)


def test_no_time_leaves_a_sound_part():
    best = arcs(SHOP, upper_bound=10**6).solve(workers=1).value
    hurried = arcs(SHOP, upper_bound=best, level="exact", time_limit=0)
    assert not hurried.complete
    assert set(hurried.fixed) <= set(arcs(SHOP, upper_bound=best, level="exact").fixed)


@pytest.mark.parametrize("method", ["branch-and-bound", "cpsat"])
def test_arcs_handed_to_a_solver_keep_the_optimum(method):
    best = arcs(SHOP, upper_bound=10**6).solve(workers=1).value
    result = arcs(SHOP, upper_bound=best, level="shaving").solve(method, workers=1)
    assert (result.value, result.status) == (best, "optimal")


@pytest.mark.parametrize("method", ["branch-and-bound", "cpsat"])
def test_arcs_under_too_low_a_bound_prove_no_more_than_the_optimum(method):
    for seed in range(12):
        shop = random_shop(seed, jobs=4, steps=2, machines=2, flexible=False)
        best = brute_force(shop, "weighted-flow-time")
        found = arcs(shop, "weighted-flow-time", upper_bound=best - 3, level="pairs")
        if not found.infeasible:
            assert found.solve(method, workers=1).bound <= best


def test_a_rule_that_removes_the_schedule_in_hand_is_reported():
    with pytest.raises(InputError, match="ruled out a valid schedule"):
        arcs(SHOP, propagators=[fail], time_limit=0.2, workers=1)


def test_refuses_what_it_cannot_hold():
    with pytest.raises(InputError, match="1,124,250"):
        arcs(Instance.from_lists([[(0, 1)]] * 1500), upper_bound=5)
    with pytest.raises(InputError, match="Did you mean 'shaving'"):
        arcs(SHOP, upper_bound=5, level="shave")


def test_command_prints_json_and_saves_graph_and_picture(tmp_path, capsys):
    names = ["$a_{$", "<b>\x01"]
    write(Instance.from_lists([[(0, "1.5"), (1, 5)], [(0, 1)]], names=names), tmp_path / "in.json")
    outputs = [f"--output={tmp_path / name}" for name in ("a.graphml", "a.svg")]
    assert main(["arcs", str(tmp_path / "in.json"), "--upper-bound=6.5", "--json", *outputs]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["fixed"] == [[[names[0], 0], [names[1], 0]]]
    assert (answer["total"], answer["infeasible"], answer["complete"]) == (1, False, True)
    graph = nx.read_graphml(tmp_path / "a.graphml")
    assert sorted(kind for *_, kind in graph.edges(data="kind")) == ["fixed", "job"]
    assert "$a_{$" in (tmp_path / "a.svg").read_text()
    assert main(["arcs", str(tmp_path / "in.json"), "--upper-bound=6", "--json", *outputs]) == 0
    assert json.loads(capsys.readouterr().out)["infeasible"]

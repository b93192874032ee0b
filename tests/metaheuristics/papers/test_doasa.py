"""DOASA's parts, against the paper's example and slow twins."""

from collections import Counter
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from jobshop import InputError, Instance, Run
from jobshop.generators import generate
from jobshop.solver.compilation import kernel
from jobshop.solver.objectives import objective_for
from jobshop.solver.randomness import random_state
from metaheuristics.core.cooling import Cooling
from metaheuristics.dispatching.rule import objective_facts
from metaheuristics.papers.common.timetable import new_timetable
from metaheuristics.papers.doasa import decomposition, priority_lists
from metaheuristics.papers.doasa.decomposition import (
    decompose,
    policy_from,
    satisfied,
    subproblem_sizes,
)
from metaheuristics.papers.doasa.parameters import DoasaParameters
from metaheuristics.papers.doasa.precedences import edd_within, routes_alone
from metaheuristics.papers.doasa.preprocessor import Preprocessor
from metaheuristics.papers.doasa.priority_lists import (
    _measure_machines,
    _two_of_a_machine,
    new_subproblem,
)
from metaheuristics.papers.doasa.subproblems import solve_in_turn
from tests.metaheuristics.slow import random_start, run_for
from tests.oracles import brute_force

NO_ARCS = np.zeros((0, 2), np.int64)
# Figure 2 of the paper, which numbers its operations from 1.
ROUTES = [[0, 1, 2], [1, 2, 0], [1, 0, 2]]
B0 = [[1, 2, 0], [1, 1, 1], [0, 2, 1]]
ARCS = np.array([(1, 8), (4, 2), (3, 5), (6, 8), (3, 9)]) - 1


def run_of(instance, objective="max-lateness"):
    return Run(instance, objective_for(instance, objective), iterations=10**9)


def example_run():
    routes = [[(machine, 1) for machine in route] for route in ROUTES]
    return run_of(Instance.from_lists(routes, due_dates=[3, 3, 3]))


def policy_of(matrix):
    return np.concatenate([np.repeat(range(len(row)), row) for row in matrix])


def matrix_of(shop, policy):
    matrix = np.zeros((shop.job_count, policy.max() + 1), int)
    np.add.at(matrix, (shop.job_of, policy), 1)
    return matrix


def shop_with_arcs(seed):
    """Arcs that one random schedule obeys, so that they close no cycle."""
    run = run_for(seed, "max-lateness", flexible=False)
    rng, machine = run.rng(), run.shop.option_machine
    pairs = combinations(random_start(run.shop, rng)[0], 2)
    arcs = [(a, b) for a, b in pairs if machine[a] == machine[b] and rng.random() < 0.5]
    return run, np.array(arcs, np.int64).reshape(-1, 2)


def test_the_papers_policy_satisfies_four_arcs():
    assert satisfied(policy_of(B0), ARCS) == 4


def test_the_papers_subproblem_ends_its_jobs_at_operations_3_5_and_8():
    shop, zeros = example_run().shop, np.zeros(9, np.int64)
    part = new_subproblem(shop, np.flatnonzero(policy_of(B0) == 1), zeros, zeros, False)
    assert (part.last + 1).tolist() == [3, 5, 8]


def test_subproblem_sizes_follow_section_5():
    assert subproblem_sizes(300, None).tolist() == [60, 60, 60, 120]
    assert subproblem_sizes(400, None).tolist() == [80, 80, 80, 160]
    assert subproblem_sizes(500, None).tolist() == [71] * 5 + [145]
    assert subproblem_sizes(1, None).tolist() == [1]
    assert subproblem_sizes(3, 50).tolist() == [1, 2]
    with pytest.raises(InputError, match="would hold 6,000"):
        subproblem_sizes(6000, 1)


@pytest.mark.parametrize("seed", range(20))
def test_edd_and_the_modified_due_dates_match_their_definitions(seed):
    run, arcs = shop_with_arcs(seed)
    shop, due, length = run.shop, run.costs.due, run.shop.option_length
    routes = [(a, a + 1) for a in range(shop.operation_count) if a not in shop.job_last]
    links = routes + list(map(tuple, arcs.tolist()))

    @cache
    def h(i):
        return min([due[shop.job_of[i]]] + [h(b) - length[b] for a, b in links if a == i])

    ends, free = {}, Counter()

    def start(i):
        before = [ends[a] for a, b in links if b == i]
        return max(shop.release[shop.job_of[i]], free[shop.option_machine[i]], *before)

    while left := [i for i in range(shop.operation_count) if i not in ends]:
        ready = [i for i in left if all(a in ends for a, b in links if b == i)]
        i = min(ready, key=lambda i: (start(i), due[shop.job_of[i]]))
        ends[i] = free[shop.option_machine[i]] = start(i) + length[i]

    plan, precedences = edd_within(shop, due, arcs)
    assert dict(enumerate(plan.ends(shop))) == ends
    assert precedences.due.tolist() == [h(i) for i in range(shop.operation_count)]
    assert (np.diff(precedences.due[precedences.order]) >= 0).all()
    first = policy_from(precedences.order, subproblem_sizes(shop.operation_count, 4))
    assert all(first[a] <= first[b] for a, b in links)
    assert (routes_alone(shop, due).due == edd_within(shop, due, NO_ARCS)[1].due).all()


def test_arcs_that_close_a_cycle_are_noticed():
    run = example_run()
    assert edd_within(run.shop, run.costs.due, np.array([(5, 0), (1, 3)])) is None


@pytest.mark.parametrize("seed", range(10))
def test_a_move_changes_four_elements_of_the_matrix_and_keeps_count_of_the_arcs(seed):
    run, arcs = shop_with_arcs(seed)
    shop, random, moves = run.shop, random_state(run.rng()), 0
    policy = policy_from(np.arange(shop.operation_count), subproblem_sizes(shop.operation_count, 4))
    state = decomposition._new_state(policy, arcs)
    for _ in range(60):
        before = matrix_of(shop, state.policy)
        decomposition._anneal(shop, state, random, Cooling(1.0, 1.0, 1), 0, 1)
        after = matrix_of(shop, state.policy)
        change = after - before
        assert sorted(change[change != 0]) in ([], [-1, -1, 1, 1])
        assert not (change.sum(axis=0).any())
        assert not (change.sum(axis=1).any())
        assert (policy_of(after) == state.policy).all()
        assert state.counters[0] == sum(state.policy[a] <= state.policy[b] for a, b in arcs)
        moves += change.any()
    assert moves


def test_annealing_mends_a_random_policy():
    def unsatisfied(seed, **effort):
        run, arcs = shop_with_arcs(seed)
        precedences = edd_within(run.shop, run.costs.due, arcs)[1]
        parameters = DoasaParameters(first_policy="random", **effort)
        return len(arcs) - satisfied(decompose(run, parameters, precedences, run.rng()), arcs)

    assert sum(unsatisfied(seed, stages=1, stage_length=1) for seed in range(10)) > 10
    assert sum(unsatisfied(seed, stage_length=200) for seed in range(10)) == 0


def slow_decode(shop, placed, operations, rank, is_active):
    """Add `operations` to `placed`, a dictionary of (start, end)."""
    machine, length = shop.option_machine, shop.option_length

    def start(i):
        time = shop.release[shop.job_of[i]] if i in shop.job_first else placed[i - 1][1]
        busy = [block for other, block in placed.items() if machine[other] == machine[i]]
        while any(begin < time + length[i] and time < end for begin, end in busy):
            time += 1
        return time

    while left := [i for i in operations if i not in placed]:
        ready = [i for i in left if i in shop.job_first or i - 1 in placed]
        first = min(ready, key=lambda i: start(i) + is_active * length[i])
        limit = start(first) + (length[first] if is_active else 0.5)
        conflict_set = [i for i in ready if machine[i] == machine[first] and start(i) < limit]
        i = min(conflict_set, key=lambda i: rank[i])
        placed[i] = start(i), start(i) + length[i]


@pytest.mark.parametrize("is_active", [False, True])
@pytest.mark.parametrize("objective", ["max-lateness", "weighted-tardiness"])
def test_priority_lists_decode_as_by_the_slow_twin(objective, is_active):
    for seed in range(15):
        run = run_for(seed, objective, flexible=False)
        rng, count = run.rng(), run.shop.operation_count
        # Times that never tie, since the order among tied machines is arbitrary.
        lengths, releases = rng.integers(1, 999, count), rng.permutation(run.shop.job_count)
        shop = run.shop._replace(option_length=lengths, release=releases)
        due, table, placed = rng.integers(0, 3000, count), new_timetable(shop), {}
        policy = policy_from(random_start(shop, rng)[0], subproblem_sizes(count, 3))
        for subset in range(3):
            operations = np.flatnonzero(policy == subset)
            part = new_subproblem(shop, operations, due, np.arange(count), is_active)
            priority_lists.decode(shop, run.costs, table, part)
            rng.shuffle(part.rank)
            value = priority_lists.decode(shop, run.costs, table, part)
            slow_decode(shop, placed, operations, part.rank, is_active)
            assert {i: (table.starts[i], table.ends[i]) for i in placed} == placed
            late = {shop.job_of[i]: placed[i][1] - due[i] for i in operations}
            tardiness = sum(run.costs.slope[job] * max(0, by) for job, by in late.items())
            assert value == (tardiness if run.costs.is_sum else max(late.values()))


@kernel
def draw_pair(table, part, random):
    _measure_machines(table, part)
    return _two_of_a_machine(part, random)


@pytest.mark.parametrize(
    ("lateness", "shares"),
    [({0: 2, 5: 1, 1: 1, 2: -9}, [0.75, 0.25, 0]), ({}, [1 / 3] * 3)],
)
def test_machines_are_drawn_in_proportion_to_psi(lateness, shares):
    run, operations = example_run(), np.arange(9)
    shop, table, random = run.shop, new_timetable(run.shop), random_state(run.rng())
    table.ends[list(lateness)] = list(lateness.values())
    part = new_subproblem(shop, operations, np.zeros(9, np.int64), operations, False)
    pairs = np.array([draw_pair(table, part, random) for _ in range(2000)])
    one, other = shop.option_machine[pairs].T
    assert (one == other).all()
    assert (pairs[:, 0] != pairs[:, 1]).all()
    assert np.bincount(one, minlength=3) / 2000 == pytest.approx(shares, abs=0.04)


def test_an_earlier_subproblem_stays_where_it_was_put():
    run = run_of(Instance.from_lists([[(0, 5)], [(0, 1)]], due_dates=[9, 1]))
    precedences, random = routes_alone(run.shop, run.costs.due), random_state(run.rng())
    for policy, starts in ([0, 0], [1, 0]), ([0, 1], [0, 5]):
        plan = solve_in_turn(run, DoasaParameters(), precedences, np.array(policy), random)
        assert plan.starts.tolist() == starts


@pytest.mark.parametrize("objective", ["max-lateness", "weighted-flow-time"])
def test_a_single_subproblem_is_annealed_to_the_optimum_of_a_tiny_shop(objective):
    for seed in range(12):
        run = run_for(seed, objective, jobs=3, steps=3, machines=2, flexible=False)
        due = objective_facts(run).due[run.shop.job_last].astype(np.int64)
        arguments = routes_alone(run.shop, due), 0 * run.shop.job_of, random_state(run.rng())
        plan = solve_in_turn(run, DoasaParameters(scheme="active"), *arguments)
        assert run.value_of(plan) == brute_force(run.instance, objective)


def preprocessed(answer, **parameters):
    """The preprocessor after a run with scripted propagation, and (cap, UB) for each call."""
    run, calls = run_of(generate("random", 10, 10, seed=3).with_due_dates(1.3)), []

    def propagate(cap, is_over):
        calls.append((cap, run.incumbent.value))
        return answer

    preprocessor = Preprocessor(run, DoasaParameters(**parameters), propagate, run.rng())
    preprocessor.start()
    return run, preprocessor, calls


def test_the_preprocessor_propagates_a_step_below_each_new_upper_bound():
    run, preprocessor, calls = preprocessed(NO_ARCS, step=7, search_iterations=20)
    caps = [cap for cap, _ in calls]
    assert all(cap == bound - 7 for cap, bound in calls)
    assert caps == sorted(set(caps), reverse=True)
    assert run.trace[0].source == "edd"
    assert run.trace[0].value > calls[0][1]
    preprocessor.resume()
    assert [cap for cap, _ in calls] == caps


@pytest.mark.parametrize("failure", [None, np.array([(1, 0)])], ids=["empty window", "cycle"])
def test_the_preprocessor_ends_without_the_arcs_of_a_failed_round(failure):
    _, preprocessor, calls = preprocessed(failure)
    assert len(calls) == 1
    assert not len(preprocessor.precedences.arcs)


def test_the_first_temperature_accepts_four_fifths_of_all_moves():
    # Half of the moves rise by 7, so three fifths of those must be accepted.
    assert np.exp(-7 / DoasaParameters().schedule(100, 50, 350).hot) == pytest.approx(0.6)
    assert DoasaParameters().schedule(100, 10, 70).hot == 0


def test_the_preprocessor_keeps_to_its_share_of_the_budget():
    run, _, calls = preprocessed(NO_ARCS, search_iterations=10**9, preprocessing_share=1e-5)
    assert not calls
    assert 10_000 <= run.spent < 15_000

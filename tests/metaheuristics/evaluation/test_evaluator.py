"""The evaluator against the validator, brute force and its run."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hybrid import solve
from jobshop import InputError, Instance, Job, MachineOrders, Method, Operation, Option, freeze_past
from jobshop.generators import generate
from jobshop.solver.objectives import OBJECTIVES
from metaheuristics import Evaluator
from validation import validate
from validation.testing import instances

FEATURES = dict.fromkeys(("alternatives", "setups", "quantities", "orders"), True)
CONSTRAINTS = "identical_machines changeovers calendars min_waits max_waits deadlines fixed_starts"
EVERYTHING = FEATURES | dict.fromkeys(CONSTRAINTS.split(), True)
SHOPS = (
    instances(setups=True, orders=True, decimals=1)
    | instances(sublots=True, **FEATURES)
    | instances(max_waits=True, min_waits=True, setups=True)
    | instances(**EVERYTHING)
)
SHOP = generate("random", 8, 5, seed=3).with_due_dates(1.3)


def steps(instance):
    return [(job, k, step) for job in instance.jobs for k, step in enumerate(job.operations)]


def machine_orders(instance, sequence, machines):
    listed, orders = steps(instance), {}
    for operation in np.argsort(np.argsort(sequence, kind="stable")):
        job, number, step = listed[operation]
        machine = instance.options_of(step)[machines[operation]].machine
        orders.setdefault(machine, []).append((job.name, number))
    return MachineOrders(orders, {order.name: order.latest for order in instance.orders})


def starts(schedule):
    return {(row.job, row.operation): row.start for row in schedule.operations}


def orders_of(schedule):
    rows = sorted(schedule.operations, key=lambda row: (row.machine, row.start))
    return [(row.job, row.operation) for row in rows]


@settings(max_examples=150)
@given(SHOPS, st.integers(0, 99))
def test_a_sequence_gets_the_times_that_the_validator_gives_its_machine_orders(instance, seed):
    evaluator, rng = Evaluator(instance, "makespan"), np.random.default_rng(seed)
    has_fixed_starts = any(step.fixed_start is not None for *_, step in steps(instance))
    for _ in range(3):
        sequence, machines = rng.permutation(evaluator.jobs), rng.integers(evaluator.options)
        report = validate(instance, machine_orders(instance, sequence, machines), "makespan")
        if report.valid:
            assert evaluator.value(sequence, machines) == report.value
            assert starts(evaluator.schedule(sequence, machines)) == starts(report.schedule)
        elif not has_fixed_starts:
            assert evaluator.value(sequence, machines) == math.inf


@settings(max_examples=150)
@given(SHOPS, st.sampled_from(list(OBJECTIVES)), st.sampled_from(["semi-active", "active"]))
def test_every_finite_value_is_that_of_a_valid_schedule(instance, objective, decoding):
    try:
        evaluator = Evaluator(instance, objective, decoding=decoding)
    except InputError:
        assume(False)
    batch = np.random.default_rng(0).permuted(np.tile(evaluator.jobs, (3, 1)), axis=1)
    values = [evaluator.value(sequence) for sequence in batch]
    assert evaluator.values(batch).tolist() == list(map(float, values))
    for sequence, value in zip(batch, values, strict=True):
        for move in evaluator.moves(sequence):
            assert sorted(move) == sorted(sequence)
        if value < math.inf:
            report = validate(instance, evaluator.schedule(sequence), objective)
            assert (report.violations, report.value) == ((), value)


@settings(max_examples=25)
@given(instances(max_jobs=3, max_operations=2, max_machines=2, **EVERYTHING))
def test_some_sequence_is_optimal(instance):
    evaluator = Evaluator(instance, "makespan")
    assume(evaluator.options.prod() <= 200)
    sequences = list(set(permutations(evaluator.jobs.tolist())))
    choices = product(*map(range, evaluator.options))
    best = min(evaluator.values(sequences, machines).min() for machines in choices)
    assert best == solve(instance, "makespan", method="cpsat", workers=1).value


def test_active_decoding_fills_gaps_and_is_never_worse():
    shop = Instance.from_lists([[("a", 5), ("b", 1)], [("b", 5)]])
    assert Evaluator(shop).value([0, 0, 1]) == 11
    assert Evaluator(shop, decoding="active").value([0, 0, 1]) == 6
    plain, active = Evaluator(SHOP), Evaluator(SHOP, decoding="active")
    batch = np.random.default_rng(0).permuted(np.tile(plain.jobs, (50, 1)), axis=1)
    assert (active.values(batch) < plain.values(batch)).all()


def test_an_operation_is_held_back_for_a_maximum_wait_unless_the_orders_forbid_it():
    def job(name, first, second):
        route = [Operation([Option(first, 2)]), Operation([Option(second, 3)], max_wait=0)]
        return Job(name, route)

    evaluator = Evaluator(Instance([job("x", "a", "b"), job("y", "a", "b")]))
    assert starts(evaluator.schedule([0, 1, 0, 1]))["y", 0] == 3
    assert evaluator.value([0, 1, 1, 0]) == math.inf
    with pytest.raises(InputError, match="breaks a hard limit"):
        evaluator.schedule([0, 1, 1, 0])


def test_a_missed_deadline_scores_infinity_and_its_job_gets_the_moves():
    shop = Instance.from_lists([[("a", 2)], [("a", 3)]])
    evaluator = Evaluator(replace(shop, jobs=[shop.jobs[0], replace(shop.jobs[1], deadline=3)]))
    assert evaluator.values([[0, 1], [1, 0]]).tolist() == [math.inf, 5]
    assert evaluator.moves([0, 1]).tolist() == [[1, 0]]


def test_every_sequence_makes_way_for_the_past():
    shop = freeze_past(SHOP, solve(SHOP, method="rule").schedule, 200)
    evaluator = Evaluator(shop)
    batch = np.random.default_rng(0).permuted(np.tile(evaluator.jobs, (20, 1)), axis=1)
    assert np.isfinite(evaluator.values(batch)).all()
    assert validate(shop, evaluator.schedule(batch[0])).valid


def test_values_are_exact():
    shop = Instance.from_lists([[("a", 0.1)], [("a", 0.2)]])
    assert Evaluator(shop).value([0, 1]) == Decimal("0.3")
    assert pickle.loads(pickle.dumps(Evaluator(shop))).values([[0, 1]]).tolist() == [0.3]


def test_the_smallest_key_among_the_next_operations_goes_first():
    evaluator, rng = Evaluator(SHOP), np.random.default_rng(1)
    batch = rng.integers(9, size=(10, SHOP.operation_count))
    for keys, value in zip(batch, evaluator.values(keys=batch), strict=True):
        waiting, sequence = [list(keys[evaluator.jobs == job]) for job in range(8)], []
        while any(waiting):
            sequence.append(min((own[0], job) for job, own in enumerate(waiting) if own)[1])
            waiting[sequence[-1]].pop(0)
        assert evaluator.schedule(keys=keys) == evaluator.schedule(sequence)
        assert evaluator.value(sequence) == value


@pytest.mark.parametrize("seed", range(5))
def test_the_critical_path_is_unbroken_and_each_move_swaps_one_of_its_pairs(seed):
    evaluator = Evaluator(SHOP, "makespan")
    sequence = np.random.default_rng(seed).permutation(evaluator.jobs)
    schedule = evaluator.schedule(sequence)
    rows = {(int(row.job), row.operation): row for row in schedule.operations}
    path = [rows[step] for step in evaluator.critical_path(sequence)]
    assert (path[0].start, path[-1].end) == (0, evaluator.value(sequence))
    assert all(a.end == b.start for a, b in pairwise(path))
    arcs = {
        ((a.job, a.operation), (b.job, b.operation)) for a, b in pairwise(path) if a.job != b.job
    }
    swapped = []
    for move in evaluator.moves(sequence):
        both = zip(orders_of(schedule), orders_of(evaluator.schedule(move)), strict=True)
        swapped.append(tuple(old for old, new in both if old != new))
    assert sorted(swapped) == sorted(arcs)
    assert evaluator.critical_path(sequence, job=2)[-1] == (2, 4)


@pytest.mark.parametrize("decoding", ["semi-active", "active"])
@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda e: e.value([0, 1]), "has 2 entries, and the shop has 3 operations"),
        (lambda e: e.value([0, 1, 1]), "has job 1 2 times, and it has 1 operation"),
        (lambda e: e.value(np.array([0, 0, 2])), "has 2 at index 2, and jobs run from 0 to 1"),
        (lambda e: e.schedule([0, -1, 0]), "has -1 at index 1"),
        (lambda e: e.value([0.0, 0.5, 1.0]), "not whole numbers"),
        (lambda e: e.value(["0", "0", "1"]), "not whole numbers"),
        (lambda e: e.value([[0, 0, 1]]), "must be one row"),
        (lambda e: e.values([0, 0, 1]), "must be a list of rows"),
        (lambda e: e.values([[0, 0, 1], [0, 1]]), "differ in length"),
        (lambda e: e.values([[0, 0, 1], [0, 0, 0]]), "sequence 1 of the batch has job 0 3 times"),
        (lambda e: e.value(), "either a sequence or keys"),
        (lambda e: e.value(keys=[0, math.nan, 1]), "NaN"),
        (lambda e: e.value([0, 0, 1], [0, 1, 0]), "operation 1 is given option 1, and has only 1"),
        (lambda e: e.values([[0, 0, 1]], [[0, 0, 0]] * 2), "2 rows of machines for 1"),
        (lambda e: e.moves([0, 0, 1], job=2), "no job 2"),
    ],
)
def test_malformed_input_is_explained(call, words, decoding):
    shop = Instance.from_lists([[("a", 5), ("b", 1)], [("b", 5)]])
    with pytest.raises(InputError, match=words):
        call(Evaluator(shop, decoding=decoding))


def test_arrays_of_any_layout_are_read_alike():
    evaluator = Evaluator(SHOP)
    sequence = np.random.default_rng(0).permutation(evaluator.jobs)
    forms = [sequence.astype(kind) for kind in ("u1", "i4", ">i8")]
    forms += [np.repeat(sequence, 2)[::2], np.frombuffer(sequence.tobytes(), np.int64)]
    assert {evaluator.value(form) for form in forms} == {evaluator.value(list(sequence))}
    assert evaluator.values([]).shape == (0,)


@pytest.mark.parametrize("limit", ["evaluations", "iterations"])
@pytest.mark.parametrize("batch", [1, 64])
def test_inside_a_method_it_counts_offers_its_best_and_ends_the_method(limit, batch):
    seen = []

    def for_ever(instance, objective, parameters, run):
        evaluator, rng = Evaluator(instance, objective), run.rng()
        while True:
            with suppress(Exception):
                rows = rng.permuted(np.tile(evaluator.jobs, (batch, 1)), axis=1)
                seen.extend(evaluator.values(rows) if batch > 1 else [evaluator.value(rows[0])])

    result = solve(SHOP, method=for_ever, **{limit: 200})
    assert result.evaluations == np.isfinite(seen).sum() == 200
    assert result.value == result.own_value == min(seen)
    assert result.trace[-1].evaluations == min(200, batch * (np.argmin(seen) // batch + 1))


def test_it_counts_from_other_threads_and_when_it_was_made_beforehand():
    earlier, other = Evaluator(SHOP), Evaluator(SHOP, "makespan")

    def search(instance, objective, parameters, run):
        own = Evaluator(instance, objective)
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(own.value, [own.jobs] * 10))
        for evaluator in (earlier, other, Evaluator(SHOP.first_jobs(2))):
            evaluator.value(evaluator.jobs)
        run.offer(own.schedule(own.jobs))

    assert solve(SHOP, method=search).evaluations == 13
    assert earlier.value(earlier.jobs) > 0


def test_with_no_time_at_all_it_scores_one_schedule_of_any_shop():
    def search(instance, objective, parameters, run):
        evaluator = Evaluator(instance, objective, decoding="active")
        while True:
            evaluator.value(evaluator.jobs)

    method = Method("mine", search, features=Evaluator.features)
    assert solve(generate("plant", 6, 4, seed=0), method=method, time_limit=0).evaluations == 1


def test_a_budget_also_ends_methods_that_only_offer_or_score_something_else():
    def offering(instance, objective, parameters, run):
        evaluator, rng = Evaluator(instance, objective), run.rng()
        while not run.should_stop():
            run.offer(evaluator.schedule(rng.permutation(evaluator.jobs)))

    def by_makespan(instance, objective, parameters, run):
        evaluator = Evaluator(instance, "makespan")
        run.offer(evaluator.schedule(evaluator.jobs))
        while True:
            evaluator.value(evaluator.jobs)

    def careless(instance, objective, parameters, run):
        evaluator = Evaluator(instance)
        with suppress(InputError):
            evaluator.values(np.zeros((50, instance.operation_count), int))
        while True:
            evaluator.value(evaluator.jobs)

    for method in (offering, by_makespan, careless):
        assert solve(SHOP, "max-lateness", method=method, evaluations=20).evaluations == 20

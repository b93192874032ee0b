import itertools
import random
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from hybrid import solve
from hybrid.solving import new_run
from jobshop import InputError, Instance, Job, Operation, Option, Order
from jobshop.errors import UnsupportedError
from jobshop.generators import generate
from metaheuristics.papers.two_stage import gls, method
from metaheuristics.papers.two_stage.dates import Dates, one_machine_bounds, weighted_minimum_slack
from metaheuristics.papers.two_stage.decoder import Decoder
from metaheuristics.papers.two_stage.method import TwoStageParameters
from tests.metaheuristics.slow import finish
from tests.oracles import all_completions, random_shop


def job(name, route, **fields):
    steps = tuple(Operation((Option(machine, length),)) for machine, length in route)
    return Job(name, steps, **fields)


def run_of(instance, iterations=10**9):
    return new_run(instance, None, None, iterations, 1)


def mixed_shop(seed, jobs=3, steps=3):
    """A ragged shop whose first jobs are in two orders; the rest have fixed dates or none."""
    rng, plain = random.Random(seed), random_shop(seed, jobs, steps, flexible=False).jobs
    names = ["a", "b", *rng.choices(["a", "a", "b", None], k=jobs - 2)]
    members = [
        replace(one, order=name, due=None) if name else one
        for one, name in zip(plain, names, strict=True)
    ]
    orders = [
        Order(name, rng.randint(0, 8), rng.randint(5, 40), rng.randint(0, 2)) for name in "ab"
    ]
    return Instance(tuple(members), orders=tuple(orders))


def slow_cost(instance, ends):
    """With the best quotes, found by trying every date."""
    pairs = list(zip(instance.jobs, ends, strict=True))
    total = sum(one.weight * max(0, end - one.due) for one, end in pairs if one.due is not None)
    for order in instance.orders:
        members = [(one.weight, end) for one, end in pairs if one.order == order.name]
        total += min(
            sum(
                weight * max(0, end - quote) + order.penalty * max(0, quote - order.expected) ** 2
                for weight, end in members
            )
            for quote in range(order.latest + 1)
        )
    return total


def slow_dispatch(instance, priorities):
    """Non-delay, by WMS and then BS. Gives the jobs in order of decision, and their ends."""
    jobs = instance.jobs
    routes = [[step.options[0] for step in one.operations] for one in jobs]
    done, ready, free, sequence = [0] * len(jobs), [one.release for one in jobs], Counter(), []

    def event(j):
        machine = routes[j][done[j]].machine
        return max(ready[j], free[machine]), instance.machines.index(machine)

    def remaining(j):
        return len(routes[j]) - done[j]

    def progress(j):
        times = [option.duration for option in routes[j]]
        return sum(times[: done[j]]) / (sum(times) or 1)

    def scaled(measure, j):
        values = [measure(k) for k in range(len(jobs)) if jobs[k].order == jobs[j].order]
        return (measure(j) - min(values)) / (max(values) - min(values) or 1)

    while waiting := [j for j in range(len(jobs)) if remaining(j)]:
        conflict_set = [j for j in waiting if event(j) == min(map(event, waiting))]
        j = max(conflict_set, key=lambda k: priorities[k])
        if jobs[j].order:
            tied = [
                k
                for k in conflict_set
                if (priorities[k], jobs[k].order) == (priorities[j], jobs[j].order)
            ]
            j = max(tied, key=lambda k: (1 + scaled(remaining, k)) * (2 - scaled(progress, k)))
        option = routes[j][done[j]]
        ready[j] = free[option.machine] = event(j)[0] + option.duration
        done[j] += 1
        sequence.append(j)
    return sequence, ready


def decoded(instance, priorities, synchronise=True):
    decoder = Decoder(run_of(instance), "test", synchronise)
    (value,) = finish(decoder.values(np.array([priorities], float)))
    return decoder.scorer.scoring.sequence.tolist(), value


def test_the_decoder_agrees_with_its_slow_twin():
    for seed in range(100):
        instance = mixed_shop(seed, jobs=8, steps=4)
        priorities = random.Random(seed).choices([1, 1, 1, 2], k=8)
        sequence, ends = slow_dispatch(instance, priorities)
        assert decoded(instance, priorities) == (sequence, slow_cost(instance, ends))


def test_bs_lets_the_job_with_more_to_do_go_first_unless_wms_differs():
    jobs = job("short", [(0, 4)], order="a"), job("long", [(0, 4), (1, 4)], order="a")
    instance = Instance(jobs, orders=(Order("a", 8, 8, 1),))
    assert decoded(instance, [2, 2]) == ([1, 0, 1], 0)
    assert decoded(instance, [2, 2], synchronise=False) == ([0, 1, 1], 4)
    assert decoded(instance, [3, 2]) == ([0, 1, 1], 4)


def test_wms_by_hand():
    weights, slacks = np.array([1.0, 5, 9, 9]), np.array([10.0, 0, 40, 20])
    assert weighted_minimum_slack(weights, slacks).tolist() == [1.75, 3, 2, 3]
    assert weighted_minimum_slack(np.ones(2), np.ones(2)).tolist() == [2, 2]


PLANT = Instance(
    (
        job("a1", [(0, 2), (1, 10), (2, 3)], order="a", weight=2),
        job("a2", [(3, 4), (1, 20), (2, 1)], order="a", weight=4),
        job("b1", [(0, 20)], order="b", release=1),
        job("fixed", [(0, 5)], due=9, weight=5),
        job("free", [(0, 5)]),
    ),
    orders=(Order("a", 30, 60, 1), Order("b", 5, 10, 1)),
)


def test_k_runs_from_the_expected_to_the_latest_date_and_is_never_empty():
    run = run_of(PLANT)
    assert one_machine_bounds(run.shop, run.costs.quoting).tolist() == [2 + 30 + 1, 21]
    # A step is 0.15 × 40 = 6 for the first order and 3 for the second.
    dates = Dates(run, 0.15)
    assert (dates.lowest.tolist(), dates.highest.tolist()) == ([5, 2], [10, 3])
    # With steps of 24 and 12, no whole k lies between the second order's dates.
    dates = Dates(run, 0.6)
    assert (dates.lowest.tolist(), dates.highest.tolist()) == ([2, 0], [2, 0])
    # The second stage's k is real, so those orders still have room there.
    assert [*dates.least, *dates.most] == pytest.approx([30 / 24, 5 / 12, 60 / 24, 10 / 12])
    assert Dates(run, 0.15, earliest_share=0.5).lowest.tolist() == [3, 1]


def test_no_order_ends_before_its_one_machine_bound():
    for seed in range(30):
        instance = mixed_shop(seed)
        run = run_of(instance)
        for order, bound in zip("ab", one_machine_bounds(run.shop, run.costs.quoting), strict=True):
            members = [n for n, one in enumerate(instance.jobs) if one.order == order]
            assert bound <= min(max(ends[n] for n in members) for ends in all_completions(instance))


@pytest.mark.parametrize(
    ("scale_apart", "expected"),
    [(False, [1.5, 1.5, 2, 2 * (2 - 16 / 27), 0]), (True, [2, 2, 2, 2, 0])],
)
def test_priorities_of_orders_and_fixed_dates_by_hand(scale_apart, expected):
    # The slacks are 48 − 33, 9 − 21 and 9 − 5, and the weights 3 (a mean), 1 and 5.
    dates = Dates(run_of(PLANT), 0.15, scale_apart)
    assert dates.priorities(dates.for_jobs(np.array([[8, 3]])))[0] == pytest.approx(expected)


def walk(values, highest=10**6, **params):
    """The coefficients that the second stage tries when it is told `values` in turn."""
    tried, answers = [], iter(values)

    def answer(coefficients):
        tried.append(coefficients[0])
        yield
        return [next(answers)]

    dates = SimpleNamespace(
        least=np.full(50, 1), most=np.full(50, highest), for_jobs=np.array, priorities=np.array
    )
    parameters = TwoStageParameters(perturbations=len(values), **{"perturbed_share": 0.04} | params)
    decoder, rng = SimpleNamespace(values=answer), np.random.default_rng(0)
    finish(method.perturb_dates(np.full(50, 100.0), parameters, dates, decoder, rng))
    return np.array(tried)


def test_a_perturbation_moves_some_jobs_by_up_to_alpha():
    tried = walk([5] * 15)
    changes = tried[1:] / tried[:-1] - 1
    assert np.count_nonzero(changes, axis=1).tolist() == [2] * 14
    assert -0.3 <= changes.min() < -0.2 < 0.2 < changes.max() <= 0.3


def test_an_improvement_is_reinforced_by_lambda_times_the_last_step():
    first, second, third, fourth = walk([5, 4, 9, 9], amplitude=0.1)
    assert (second != first).any()
    assert third == pytest.approx(second + 3 * (second - first))
    assert np.count_nonzero(fourth != third) == 2


def test_the_walk_goes_back_to_the_best_after_q_steps_without_gain():
    tried = walk([5, 6, 4, *[9] * 31])
    distances = np.count_nonzero(tried != tried[2], axis=1)
    assert distances[17] > 10
    assert distances[32] > 10
    assert distances[18] == distances[33] == 2


def test_the_walk_stays_in_the_range_of_k():
    tried = walk(range(20, 0, -1), highest=110, perturbed_share=1)
    assert (tried.min(), tried.max()) == (1, 110)


def test_the_first_stage_finds_the_best_coefficients_and_keeps_to_its_share():
    run = run_of(generate("factory", 16, 5, 1, order_size=4, fixed_share=0), 8000)
    dates, decoder = Dates(run, 0.15), Decoder(run, "test", True)
    best = finish(method.choose_dates(run, TwoStageParameters(), dates, decoder, run.rng()))
    assert 6000 <= run.spent < 6500
    ranges = map(range, dates.lowest, dates.highest + 1)
    every = np.array([best, *itertools.product(*ranges)])
    values = finish(decoder.values(dates.priorities(dates.for_jobs(every))))
    assert values[0] == values.min() < values.max()


def test_each_stage_improves_on_what_it_was_given():
    def best(**params):
        run = run_of(generate("factory", 100, 42, 1))
        finish(method.search(run, TwoStageParameters(**params)))
        return run.incumbent.value

    both, first = best(generations=20, perturbations=500), best(generations=20, perturbations=1)
    assert both < first < best(first_share=0, perturbations=1)


def test_the_local_search_of_gls_improves_a_sequence_and_values_it_exactly():
    run = run_of(generate("factory", 30, 10, 1))
    operators = gls.GlsOperators(run, gls.GlsParameters())
    initialise = finish(operators.initialise(0))
    dispatched = run.incumbent.value
    sequence, value = finish(operators.improved(initialise))
    assert sorted(sequence) == sorted(initialise)
    assert value == run.incumbent.value < dispatched


@pytest.mark.parametrize("seed", range(10))
def test_tiny_mixed_shops_against_brute_force(seed):
    instance = mixed_shop(seed)
    optimum = min(slow_cost(instance, ends) for ends in all_completions(instance))
    assert solve(instance, method="gls", iterations=300, workers=1).value == optimum
    # Its schedules are non-delay, so it may miss the optimum.
    result = solve(instance, method="two-stage", iterations=100, workers=1)
    assert result.bound <= optimum <= result.value
    assert set(result.schedule.quotes) == {"a", "b"}


@pytest.mark.parametrize("name", ["two-stage", "gls"])
def test_a_counted_run_repeats_and_beats_the_dispatched_start(name):
    instance = generate("factory", 30, 10, 2)
    one, other = (solve(instance, method=name, iterations=8000, workers=1) for _ in range(2))
    assert one.schedule.operations == other.schedule.operations
    assert one.value < solve(instance, method=name, time_limit=0).value


def test_without_orders_two_stage_is_refused_and_gls_solves():
    instance = generate("random", 6, 4, 0).with_due_dates(1.3)
    for objective in (None, "quote-cost"):
        with pytest.raises(UnsupportedError, match="'two-stage'"):
            solve(instance, objective, method="two-stage")
    assert solve(instance, method="gls", iterations=500).objective == "weighted-tardiness"


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("two-stage", "step", 0),
        ("two-stage", "amplitude", 2),
        ("two-stage", "first_share", -1),
        ("two-stage", "perturbed_share", 0),
        ("two-stage", "earliest_share", 0),
        ("gls", "descents", 0),
    ],
)
def test_bad_parameters_are_named(name, key, value):
    with pytest.raises(InputError, match=key):
        solve(PLANT, method=name, params={key: value})

"""The compiled builders and searches under constraints, against tick-by-tick twins."""

import random
from itertools import islice

import numpy as np
import pytest

from hybrid import NoScheduleError, solve
from hybrid.solving import new_run
from jobshop import Run
from jobshop.generators import generate
from jobshop.solver.arrays import NEVER
from jobshop.solver.compilation import kernel
from jobshop.solver.objectives import objective_for
from jobshop.solver.plan import Plan, to_schedule
from metaheuristics.constrained import calendars
from metaheuristics.constrained.shop_floor import timed_graph
from metaheuristics.dispatching.rule import dispatch_start
from metaheuristics.memetic.constrained_tuning import tune_under_constraints
from tests import constraint_oracle as oracle
from tests.jobshop.constraints.test_hours import random_hours
from tests.oracles import OBJECTIVES
from validation import validate


@kernel
def look_up(tables, time, length):
    worked = calendars.worked_at(tables, 1, time)
    opens = calendars.instant_at(tables, 1, worked)
    return worked, opens, calendars.open_stretch(tables, 1, opens, length)


@pytest.mark.parametrize("seed", range(30))
def test_calendars_inside_and_beyond_their_tables(seed):
    hours, _ = random_hours(seed)
    tables = calendars.new_calendars([random_hours(seed + 100)[0], hours], 15)
    for time in range(50):
        length = 1 + time % 7
        stretch = hours.earliest_start(time, 0, 0, length, is_rigid=True)
        wanted = hours.worked(time), hours.next_open(time), NEVER if stretch is None else stretch
        assert look_up(tables, time, length) == wanted


def test_orders_get_the_earliest_times_or_an_overrun():
    seen = set()
    for seed in range(120):
        rng, instance = random.Random(seed), oracle.constrained_shop(seed)
        run = Run(instance, objective_for(instance), iterations=0)
        timed, shop = timed_graph(run), run.shop
        for _ in range(3):
            jobs = rng.sample(shop.job_of.tolist(), shop.operation_count)
            places = np.argsort(jobs, kind="stable")
            choices = oracle.tasks_of(instance)
            ranks = [rng.randrange(len(own)) for own in choices]
            tasks = [own[rank] for own, rank in zip(choices, ranks, strict=True)]
            in_turn = [tasks[k] for k in np.argsort(places)]
            orders = [[t for t in in_turn if t.unit == unit] for unit in {t.unit for t in tasks}]
            # Starts that only give the order, and hold nothing back.
            timed.load(Plan(places * 100 - 10**6, shop.option_first[:-1] + ranks))
            starts = oracle.earliest_starts(tasks, orders)
            seen.add(starts is None)
            if starts is None:
                assert timed.overrun, seed
            elif not timed.overrun:
                found = to_schedule(instance, shop, timed.plan())
                assert set(found.operations) == set(oracle.as_schedule(starts).operations), seed
            else:
                assert len(timed.rules.limited), seed
    assert seen == {True, False}


@pytest.mark.parametrize("scheme", ["active", "non-delay"])
def test_a_shop_without_hard_limits_is_always_dispatched(scheme):
    for seed in range(40):
        shop, rule = oracle.constrained_shop(seed, 9, hard=False), ["spt", "atc", "ecr"][seed % 3]
        result = solve(shop, method="rule", params={"rule": rule, "scheme": scheme})
        assert oracle.obvious_completions(shop, result.schedule)


def test_local_search_nearly_always_finds_the_optimum():
    misses = []
    for seed in range(60):
        shop, objective = oracle.constrained_shop(seed), OBJECTIVES[seed % 5]
        try:
            value = solve(shop, objective, method="local-search", iterations=300, workers=1).value
        except NoScheduleError:
            value = None
        if value != oracle.brute_force(shop, objective):
            misses.append(seed)
    assert len(misses) <= 2, misses


def test_a_counted_run_repeats():
    shops = (oracle.constrained_shop(seed, 30, hard=False) for seed in range(99))
    for shop in islice(shops, 3):
        one, other = (solve(shop, method="local-search", iterations=500, workers=1) for _ in "ab")
        assert one.schedule.operations == other.schedule.operations
        assert validate(shop, one.schedule).left_shifted


@pytest.mark.parametrize("limits", [{}, {"waits": 0.2}])
def test_tuning_the_rule_gives_a_better_schedule_that_is_valid(limits):
    shop = generate("plant", 70, 10, **limits).with_due_dates(2)
    run = new_run(shop, "weighted-tardiness", None, 100_000, 1)
    dispatch_start(run)
    dispatched = run.incumbent.value
    run.drive(tune_under_constraints(run, run.rng()))
    assert validate(shop, run.best_schedule()).value == run.incumbent.value < dispatched

"""Branch and bound and refutation on shops with setups."""

import random
from dataclasses import replace

import pytest

from cpmodels.exact.branch_and_bound import branch_and_bound_search
from cpmodels.exact.refutation import refutation_search
from hybrid import solve
from hybrid.solving import new_run
from jobshop import Instance, Job, Operation, Option
from metaheuristics.dispatching.rule import dispatch_start
from tests.lot_oracle import lot_brute_force, random_lot_shop
from tests.oracles import OBJECTIVES
from validation import validate


def branched(instance, objective, from_a_schedule):
    """The value of the schedule that is found, and the bound that is proved."""
    run = new_run(instance, objective, None, 10**8, 1)
    if from_a_schedule:
        dispatch_start(run)
    run.drive(branch_and_bound_search(run, run.rng()))
    return validate(instance, run.best_schedule(), objective).value, run.bound.value


def refuted(instance, objective):
    run = new_run(instance, objective, None, 10**8, 1)
    run.drive(refutation_search(run))
    return run.bound.value


def crowded_shop(seed):
    """Setups that are longer than whole routes, revisits, and operations of no length."""
    rng = random.Random(seed)

    def operation():
        duration = rng.choice([0, 0, 1, 2, 3, 5, 8, 13])
        setup = rng.choice([0, 1, 4, 9, 25])
        return Operation([Option(str(rng.randrange(4)), duration, setup)])

    return Instance(
        [
            Job(
                name,
                [operation() for _ in range(rng.randint(2, 5))],
                release=rng.choice([0, 0, 3, 30]),
                due=rng.randint(10, 80),
                weight=rng.randint(1, 3),
            )
            for name in "abcde"
        ]
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_engine_equals_brute_force(objective):
    for seed in range(20):
        shop = random_lot_shop(seed, 5, sublots=1)
        jobs = [
            replace(job, operations=[Operation(step.options[:1]) for step in job.operations])
            for job in shop.jobs
        ]
        instance = replace(shop, jobs=jobs)
        optimum = lot_brute_force(instance, objective)
        assert refuted(instance, objective) <= optimum, seed
        assert branched(instance, objective, seed % 2) == (optimum, optimum), seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_engine_equals_cpsat(objective):
    for seed in range(6):
        instance = crowded_shop(seed)
        best = solve(instance, objective, method="cpsat", workers=1, iterations=10**7)
        assert branched(instance, objective, seed % 2) == (best.value, best.bound), seed
        assert refuted(instance, objective) <= best.value, seed


def test_propagation_counts_setups():
    """Three setups of 4 and three operations of 1."""
    instance = Instance([Job(name, [Operation([Option("m", 1, setup=4)])]) for name in "abc"])
    assert refuted(instance, "makespan") == 15


def test_a_setup_for_no_work_may_come_before_the_operation_ahead_of_it():
    """Both operations are at 5. In the job's own order on the machine, the second is at 10."""
    steps = [Operation([Option("m", 0)]), Operation([Option("m", 0, setup=5)])]
    instance = Instance([Job("j", steps, release=5)])
    assert branched(instance, "makespan", False) == (5, 5)
    assert refuted(instance, "makespan") == 5

"""Machine orders that can be timed only across a break, however far off that is."""

import random
from dataclasses import replace

import pytest

from jobshop import Instance, Job, Operation, Option, Resource, Shifts
from tests import constraint_oracle as oracle
from validation import ViolationKind, validate


def overtaking(downtime, shifts=None):
    """b must pass a between two of a's steps that may not wait, which only a pause allows."""

    def job(name, machines, max_wait):
        first, *others = ([Option(machine, 2)] for machine in machines)
        return Job(name, [Operation(first), *(Operation(o, max_wait=max_wait) for o in others)])

    jobs = [job("a", ["saw", "oven", "mill"], 0), job("b", ["saw", "mill"], None)]
    shop = Instance(jobs, resources=[Resource("oven", downtime=downtime, shifts=shifts)])
    a, b = (
        [tasks[0] for tasks in oracle.tasks_of(shop) if tasks[0].job.name == name] for name in "ab"
    )
    return shop, oracle.as_machine_orders([[a[0], b[0]], [a[1]], [b[1], a[2]]])


@pytest.mark.parametrize("far", [20, 10**4, 10**9])
@pytest.mark.parametrize("shifts", [None, Shifts(7, [(0, 6)])])
def test_it_waits_for_a_downtime_that_is_long_enough(far, shifts):
    begin = 7 * far + 2
    report = validate(
        *overtaking([(begin // 2, begin // 2 + 1)] * (not shifts) + [(begin, begin + 2)], shifts)
    )
    assert report.value == begin + 5


def test_no_downtime_is_long_enough():
    (violation,) = validate(*overtaking([(10**9, 10**9 + 1)])).violations
    assert violation.kind == ViolationKind.MAX_WAIT


def test_a_loose_wait_on_another_machine_does_not_put_off_the_verdict():
    shop, _ = overtaking([])
    a, b = shop.jobs
    first, *rest = a.operations
    route = [Operation([Option("cut", 2)]), replace(first, max_wait=10**9), *rest]
    resources = [Resource("cut", shifts=Shifts(24, [(0, 16)]))]
    shop = Instance([replace(a, operations=route), b], resources=resources)
    a0, a1, a2, a3, b0, b1 = (tasks[0] for tasks in oracle.tasks_of(shop))
    (violation,) = validate(
        shop, oracle.as_machine_orders([[a0], [a1, b0], [a2], [b1, a3]])
    ).violations
    assert violation.kind == ViolationKind.MAX_WAIT


def agrees_with_tick_by_tick(seed):
    rng = random.Random(seed)

    def job(name):
        first, *others = ([Option(m, rng.randint(1, 3))] for m in rng.sample("abc", 3))
        return Job(
            name, [Operation(first), *(Operation(o, max_wait=rng.choice([0, 1])) for o in others)]
        )

    def resource(name):
        begins = rng.sample(range(oracle.LATEST - 30), rng.randint(0, 2))
        shifts = rng.choice([None, None, Shifts(5, [(0, 4)])])
        return Resource(name, shifts=shifts, downtime=[(t, t + rng.randint(1, 6)) for t in begins])

    shop = Instance(
        [job("x"), replace(job("y"), release=rng.randint(0, 9))], resources=map(resource, "abc")
    )
    for tasks, orders in oracle.all_orders(shop):
        report, starts = (
            validate(shop, oracle.as_machine_orders(orders)),
            oracle.earliest_starts(tasks, orders),
        )
        assert report.valid == (starts is not None), seed
        assert not starts or set(report.schedule.operations) == set(
            oracle.as_schedule(starts).operations
        )


def test_random_orders_get_the_times_that_a_tick_by_tick_search_finds():
    for seed in range(15):
        agrees_with_tick_by_tick(seed)

"""Schedules from an order of the jobs: rigid jobs, and flow shops with several machines a stage."""

import random
from dataclasses import replace
from functools import partial
from itertools import count, permutations

import numpy as np
import pytest

from hybrid import solve
from hybrid.solving import new_run
from jobshop import Instance, Job, Operation, Option, Resource
from jobshop.solver.plan import to_schedule
from jobshop.solver.randomness import random_state
from metaheuristics.job_orders.moves import new_job_order
from metaheuristics.job_orders.no_wait import NoWaitDecoder, has_fixed_waits
from metaheuristics.job_orders.no_wait_beam import beam_search
from metaheuristics.job_orders.search import JobOrderSearch
from metaheuristics.job_orders.stages import StageDecoder, stages_of
from tests.metaheuristics.slow import finish, with_changeovers, with_setups
from tests.oracles import OBJECTIVES
from validation import validate


def rigid_shop(seed, jobs=5, setups=False):
    rng = random.Random(seed)

    def job(name):
        route = []
        for machine in rng.sample("abcd", rng.randint(2, 4)):
            option = Option(machine, rng.choice([0, 3, 17, 40, 70]), rng.choice([0, 9]) * setups)
            wait = rng.choice([0, 0, 5]) * bool(route)
            route.append(Operation([option], min_wait=wait, max_wait=wait if route else None))
        return Job(name, route, rng.choice([0, 0, 90]), rng.randint(50, 300), rng.randint(1, 3))

    return Instance([job(str(name)) for name in range(jobs)])


def flow_shop(seed, jobs=6, are_identical=True):
    """A job may skip a stage."""
    rng = random.Random(seed)
    units = {stage: rng.randint(2, 3) for stage in "cab"}

    def step(stage):
        if are_identical:
            return Operation([Option(stage, rng.randint(0, 9))])
        return Operation([Option(f"{stage}{k}", rng.randint(0, 9)) for k in range(units[stage])])

    def job(name):
        route = [step(stage) for stage in "cab" if stage == "a" or not name or rng.random() < 0.8]
        return Job(str(name), route, rng.choice([0, 0, 6]), rng.randint(5, 30), rng.randint(1, 3))

    resources = [Resource(stage, count=n) for stage, n in units.items() if are_identical]
    return Instance(map(job, range(jobs)), resources=resources)


def search_of(shop, objective):
    run = new_run(shop, objective, None, 10**6, 1)
    if has_fixed_waits(run):
        decoder = partial(NoWaitDecoder, run.shop.rules.min_wait)
    else:
        decoder = partial(StageDecoder, stages_of(run.shop))
    return run, JobOrderSearch(run, run.rng(), decoder, print)


def shops(seed):
    yield rigid_shop(seed, setups=seed % 3 == 0)
    yield flow_shop(seed)
    unrelated, rng = flow_shop(seed, are_identical=False), random.Random(seed)
    yield [unrelated, with_setups(unrelated, rng), with_changeovers(unrelated, rng)][seed % 3]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_what_annealing_values_is_a_valid_schedule_in_either_direction(objective):
    directions = set()
    for shop in (shop for seed in range(6) for shop in shops(seed)):
        run, search = search_of(shop, objective)
        directions.add(len(search.decoders))
        for decoder in search.decoders:
            order = new_job_order(run.rng().permutation(run.shop.job_count))
            decoder.anneal(order, random_state(run.rng()), 50, 3.0)
            schedule = to_schedule(shop, run.shop, search.plan(decoder, order.best_jobs))
            report = validate(shop, schedule, objective)
            assert report.valid, report.violations
            assert report.value == order.best_value[0]
    assert directions == ({1} if run.costs.is_sum else {1, 2})


def slow_starts(decoder, jobs):
    """Each job tries one tick after another."""
    shop, taken, starts = decoder.shop, [], []

    def blocks(job, start):
        for k in range(shop.job_first[job], shop.job_first[job + 1]):
            time = start + decoder.offsets[k]
            yield shop.option_machine[k], time - shop.option_setup[k], time + shop.option_length[k]

    def fits(job, start):
        return all(
            begin >= 0 and not any(m == machine and a < end and begin < b for m, a, b in taken)
            for machine, begin, end in blocks(job, start)
        )

    for job in jobs:
        first = max([shop.release[job], *(t - decoder.clashes.reach // 2 for t in starts[-1:])])
        starts.append(next(start for start in count(first) if fits(job, start)))
        taken += blocks(job, starts[-1])
    return starts


def test_each_rigid_job_starts_where_a_tick_by_tick_search_puts_it():
    for seed in range(20):
        run, search = search_of(rigid_shop(seed, 7, setups=seed % 2), "makespan")
        for decoder in search.decoders:
            jobs = run.rng(seed).permutation(7)
            starts = decoder.plan(jobs).starts[decoder.shop.job_first[jobs]]
            assert starts.tolist() == slow_starts(decoder, jobs)


def test_a_wide_beam_finds_the_best_order():
    for seed in range(6):
        run, search = search_of(rigid_shop(seed), "makespan")
        (decoder, _) = search.decoders
        best = min(run.value_of(decoder.plan(np.array(jobs))) for jobs in permutations(range(5)))
        assert run.value_of(decoder.plan(finish(beam_search(run, decoder, run.rng(), 1)))) == best


def test_only_a_flow_of_alternatives_has_stages():
    shop = flow_shop(0)
    run = new_run(shop, "makespan", None, 1, 1)
    names = [step.options[0].machine for job in shop.jobs for step in job.operations]
    assert stages_of(run.shop).tolist() == ["cab".index(name) for name in names]
    first = shop.jobs[0]
    for route in (first.operations[::-1], first.operations[:1] * 2):
        other = replace(shop, jobs=[*shop.jobs, replace(first, name="other", operations=route)])
        assert stages_of(new_run(other, "makespan", None, 1, 1).shop) is None


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_local_search_beats_dispatching(objective):
    for shop in (rigid_shop(1, 12), flow_shop(1, 15)):
        found, dispatched = (
            solve(shop, objective, method="local-search", iterations=iterations, workers=1).value
            for iterations in (4_000, 0)
        )
        assert found < dispatched

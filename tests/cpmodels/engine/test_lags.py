"""The learning engine and its proofs under waits, deadlines, fixed starts and changeovers."""

import random
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pytest

from cpmodels.engine.blocks import Blocks
from cpmodels.engine.changeovers import LeastChangeovers
from cpmodels.exact.branch_and_bound import branch_and_bound_search, is_modelled
from hybrid import NoScheduleError, bound, solve
from hybrid.solving import new_run
from jobshop import InputError, Instance, Job, Operation, Option, Resource
from jobshop.errors import InternalError
from jobshop.generators import generate
from jobshop.numbers import exact
from jobshop.solver.arrays import flatten
from tests import constraint_oracle as oracle
from tests.oracles import OBJECTIVES
from tests.proofs import is_valid, raised, searched, with_text
from validation import validate


def tied_shop(seed, jobs=5):
    """Too large for brute force, and with enough maximum waits for cycles."""
    rng = random.Random(seed)
    longest_changeover = rng.choice([0, 3, 12])

    def operation(machine, is_first):
        option = Option(machine, rng.randint(1, 9), rng.choice([0, 0, 2]))
        least = 0 if is_first else rng.choice([0, 0, 2])
        most = None if is_first else rng.choice([None, least, least + 3])
        return Operation([option], min_wait=least, max_wait=most, family=rng.choice("abc"))

    def job(name):
        machines = rng.sample("mnop", rng.randint(2, 4)) + ["m"] * (rng.random() < 0.2)
        route = [operation(machine, k == 0) for k, machine in enumerate(machines)]
        deadline = rng.choice([None, None, rng.randint(50, 90)])
        return Job(name, route, rng.choice([0, 4]), rng.randint(10, 50), deadline=deadline)

    def resource(name):
        matrix = {a: {b: rng.randint(0, longest_changeover) for b in "abc"} for a in "abc"}
        return Resource(name, changeovers=matrix, state=rng.choice(["a", None]))

    listed = [job(str(name)) for name in range(jobs)]
    used = sorted({step.options[0].machine for job in listed for step in job.operations})
    return Instance(listed, resources=map(resource, used), now=rng.choice([0, 0, 3]))


def never_closed_and_without_choice(shop):
    def first(step):
        (option, *_) = step.options
        return replace(step, options=[replace(option, machine=option.machine.split("/")[0])])

    jobs = [replace(job, operations=map(first, job.operations)) for job in shop.jobs]
    used = {step.options[0].machine for job in jobs for step in job.operations}
    kept = [replace(r, count=1, shifts=None, downtime=()) for r in shop.resources if r.name in used]
    with suppress(InputError):  # Records of two units may now overlap.
        return replace(shop, jobs=jobs, resources=kept)
    return shop


def cpsat_optimum(shop, objective):
    try:
        return solve(shop, objective, method="cpsat", workers=1, iterations=10**7).value
    except NoScheduleError:
        return None


def agrees(shop, objective, optimum):
    """The engine is right, and exact where it says so. Gives whether it is."""
    run = new_run(shop, objective, None, 10**8, 1)
    is_exact = is_modelled(run) and LeastChangeovers(run.shop).are_exact
    run.drive(branch_and_bound_search(run, run.rng()))
    if run.incumbent is not None:
        assert validate(shop, run.best_schedule(), objective).value >= optimum
    if optimum is not None:
        assert run.in_user_units(run.bound.value) <= optimum
        assert run.status != "infeasible"
    assert run.is_proved or not is_exact
    return is_exact


def proves_no_more_than(shop, objective, optimum):
    certificate = searched(shop, objective)
    assert is_valid(shop, certificate)
    if optimum is not None:
        assert certificate.bound <= optimum
        assert not is_valid(shop, raised(replace(certificate, bound=exact(optimum, "it"))))


def test_the_engine_agrees_with_brute_force_and_both_checkers_with_it():
    are_exact = []
    for seed in range(60):
        shop, objective = oracle.constrained_shop(seed), OBJECTIVES[seed % 5]
        proves_no_more_than(shop, objective, oracle.brute_force(shop, objective))
        shop = never_closed_and_without_choice(shop)
        optimum = oracle.brute_force(shop, objective)
        are_exact.append(agrees(shop, objective, optimum))
        proves_no_more_than(shop, objective, optimum)
    assert sum(are_exact) > 30


def test_the_engine_agrees_with_cpsat_and_both_checkers_with_it():
    for seed in range(15):
        shop, objective = tied_shop(seed), OBJECTIVES[seed % 5]
        optimum = cpsat_optimum(shop, objective)
        agrees(shop, objective, optimum)
        proves_no_more_than(shop, objective, optimum)


@pytest.mark.parametrize("params", [{}, {"propagator": "edge_finding"}])
def test_the_method_takes_them_and_gives_a_checked_proof(params):
    shop = generate("plant", 5, 3, units=1, shifts=0, waits=0.5, min_duration=50)
    result = solve(shop, method="branch-and-bound", params=params, proof=True, workers=1)
    assert result.value == result.bound == cpsat_optimum(shop, "makespan")
    assert result.certified


def painted(detour):
    """From x to z takes 9 either way, and nothing by way of y."""
    jobs = [Job(name, [Operation([Option("booth", 1)])]) for name in "xz"]
    jobs.append(Job("y", [Operation([Option("booth", detour)])]))
    return Instance(jobs, resources=[Resource("booth", changeovers={"x": {"z": 9}, "z": {"x": 9}})])


@pytest.mark.parametrize(("detour", "least"), [(2, 2), (9, 9), (30, 9)])
def test_a_lag_is_the_shortest_path(detour, least):
    changeovers = LeastChangeovers(flatten(painted(detour)))
    assert changeovers.between([0], [1]) == least
    assert changeovers.are_exact == (least == 9)


def test_no_checker_takes_the_direct_changeover_for_a_lag():
    shop = painted(2)
    certificate = searched(shop, "makespan")
    steps = "n 1 0<1 : 0<1\nd n1 1<0\n"
    assert is_valid(shop, with_text(certificate, steps, bound=4))
    assert not is_valid(shop, with_text(certificate, steps, bound=5))


@pytest.mark.parametrize(("wait", "closes_a_cycle"), [(0, True), (2, True), (3, False)])
def test_a_path_may_run_back_through_a_maximum_wait(wait, closes_a_cycle):
    """With b first on the saw and last on the mill, it needs a wait of 3 to let a by."""

    def job(name, max_wait):
        mill = Operation([Option("mill", 2)], max_wait=max_wait)
        return Job(name, [Operation([Option("saw", 1)]), mill])

    shop = Instance([job("a", None), job("b", wait)])
    # The bound itself rests on the last line. The nogood only has to pass.
    steps = "n 1 2<0 1<3 : p3<1\nd m1<=-1\n"
    shown = with_text(searched(shop, "makespan"), steps, bound=5)
    assert is_valid(shop, shown) == closes_a_cycle


def test_the_engines_word_that_there_is_no_schedule_is_checked(monkeypatch):
    steps = [Operation([Option("m", 2)]), Operation([Option("n", 2)], max_wait=0)]
    shop = Instance([Job(name, steps, deadline=7) for name in "abc"])
    branch = partial(solve, method="branch-and-bound")
    for call in (branch, bound):
        with pytest.raises(NoScheduleError, match="no schedule, since"):
            call(shop, workers=1)

    def too_short(self, rules):
        earliest, latest_end = windows(self, rules)
        return earliest, latest_end - 1

    windows = Blocks._windows
    monkeypatch.setattr(Blocks, "_windows", too_short)
    monkeypatch.setattr("metaheuristics.dispatching.rule.dispatch_start", lambda run: None)
    with pytest.raises(InternalError):
        branch(replace(shop, jobs=[replace(job, deadline=8) for job in shop.jobs]), workers=1)

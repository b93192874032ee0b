"""What a run makes of plans that break a hard limit, and of methods that it does not trust."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from hybrid.registry import find_method
from jobshop import Instance, InternalError, Method, Run
from jobshop.solver.objectives import objective_for
from jobshop.solver.plan import Plan


@pytest.fixture
def run():
    """Two jobs on one machine, of which the long one must be complete by 6."""
    instance = Instance.from_lists([[(0, 5)], [(0, 2)]])
    run = Run(instance, objective_for(instance, "weighted-flow-time"), iterations=100)
    run.shop = run.shop._replace(deadline=np.array([6, 99]))
    return run


def plan(*starts):
    return Plan(np.array(starts), np.arange(2))


def test_an_infeasible_plan_is_never_the_incumbent(run):
    for late in (plan(4, 0), plan(2, 0), plan(3, 0)):
        assert not run.offer_plan(late, "test")
    assert (run.status, run.best_schedule(), run.trace) == ("unknown", None, [])
    assert (run.nearest.overrun, run.nearest.plan.starts.tolist()) == (1, [2, 0])
    assert run.offer_plan(plan(0, 5), "test")
    assert not run.offer_plan(plan(2, 0), "test")
    assert (run.status, run.incumbent.value) == ("feasible", 12)
    run.prove(12, "test")
    assert run.status == "optimal"


def test_a_proof_of_infeasibility_ends_the_run(run):
    assert not run.should_stop()
    run.prove_infeasible("test")
    assert (run.status, run.should_stop()) == ("infeasible", True)


@pytest.mark.parametrize("order", [1, -1])
def test_a_schedule_contradicts_a_proof_of_infeasibility(run, order):
    steps = [lambda: run.prove_infeasible("test"), lambda: run.offer_plan(plan(0, 5), "test")]
    first, second = steps[::order]
    first()
    with pytest.raises(InternalError, match="infeasible"):
        second()


def test_what_an_untrusted_method_proves_is_only_a_claim(run):
    run.distrust()
    with run.own_work():
        run.prove(3, "ours")
        stranger = threading.Thread(target=run.prove, args=(8, "test"))
        stranger.start()
        stranger.join()
    run.prove(9, "test")
    run.prove_infeasible("test")
    assert (run.bound.value, run.claimed_bound, run.status) == (3, 9, "unknown")


def test_no_copy_of_a_method_is_built_in():
    assert find_method("cpsat").is_built_in
    assert not replace(find_method("cpsat"), search=print).is_built_in
    with pytest.raises(TypeError):
        Method("mine", print, is_built_in=True)


def test_a_part_of_a_shop_keeps_its_jobs_limits(run):
    part = run.shop.part(np.array([1])).shop
    assert (part.deadline.tolist(), part.option_length.tolist()) == ([99], [2])

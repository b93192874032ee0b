import math

import pytest

from hybrid.portfolio.scheduler import Part, share_workers
from hybrid.portfolio.shares import ByPayoff, HeadStart, Standing, WhileStalled
from jobshop import Instance, Run
from jobshop.solver.objectives import objective_for
from jobshop.solver.plan import Plan
from jobshop.solver.subsolver import Subsolver
from tests.oracles import random_shop


def counted_run(workers=1, instance=None):
    instance = instance or random_shop(0)
    return Run(instance, objective_for(instance), iterations=400_000, workers=workers)


def busy(run, iterations):
    while True:
        run.spend(iterations)
        yield


def part(weight, *searches):
    return Part(Subsolver("one name for all", ()), lambda: weight, list(searches))


def test_effort_follows_the_weights_whatever_the_length_of_a_turn():
    run = counted_run()
    heavy, light = part(3.0, busy(run, 100)), part(1.0, busy(run, 2000))
    share_workers(run, [heavy, light])
    assert heavy.effort / light.effort == pytest.approx(3, rel=0.05)


def test_a_part_can_go_first_and_then_end():
    run = counted_run()
    first, rest = part(0, busy(run, 1000)), part(1.0, busy(run, 1000))
    first.weight = lambda: HeadStart(math.inf, share=0.25, then=0).now(
        Standing(run, first, rest, None)
    )
    share_workers(run, [first, rest])
    assert (first.effort, rest.effort) == pytest.approx((1, 3), abs=0.02)
    assert not first.unfinished


def test_a_gain_goes_to_the_part_that_made_it_whatever_its_name():
    run = counted_run(instance=Instance.from_lists([[(0, 1)]]))
    options = run.shop.option_first[:-1]

    def improving():
        for start in (90, 50, 40):
            run.offer_plan(Plan(options + start, options), finder.subsolver)
            yield

    idle, finder = part(1.0, busy(run, 1000)), part(1.0, improving())
    share_workers(run, [idle, finder])
    assert (idle.gain, finder.gain) == (0, 50)
    assert ByPayoff(least=0.1).now(Standing(run, idle, finder, None)) == 0.1
    assert ByPayoff(least=0.1).now(Standing(run, finder, idle, None)) == 1
    assert WhileStalled().now(Standing(run, finder, idle, None)) == WhileStalled().most


def test_a_failure_in_one_thread_stops_the_others_and_is_raised():
    def failing():
        yield
        raise ZeroDivisionError

    run = counted_run(workers=2)
    run.iterations = None
    with pytest.raises(ZeroDivisionError):
        share_workers(run, [part(1.0, failing()), part(1.0, busy(run, 1))])

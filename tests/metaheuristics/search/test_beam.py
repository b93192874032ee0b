from functools import cache

import numpy as np
import pytest

from jobshop import Instance, Run
from jobshop.certificate import Prices
from jobshop.solver.objectives import objective_for
from metaheuristics.core.graph import new_graph, plan_of, retime
from metaheuristics.search.beam import Beam
from metaheuristics.search.cost_to_go import CostToGoEstimator
from tests.metaheuristics.slow import assert_consistent, random_start, run_for


def random_prices(run):
    rows = run.rng().integers(0, 30, (run.shop.machine_count, 12)).tolist()
    return Prices(3, 10, tuple(zip(run.instance.machines, map(tuple, rows), strict=True)))


def finished(search):
    while True:
        try:
            next(search)
        except StopIteration as end:
            return end.value


def slow_to_go(run, estimate, job):
    """Try every start. Operations of these shops are too short for a wait to be added."""
    last, done = estimate.to_go.shape[1] - 1, run.shop.job_first[job + 1] + job

    @cache
    def to_go(step, time):
        if step == done:
            lateness = time + run.shop.release.min() - run.costs.due[job]
            return run.costs.slope[job] * max(0, lateness)
        used_up = estimate.used_up[estimate.machine[step]]
        ends = [(t, min(last, t + estimate.timing.length[step])) for t in range(time, last + 1)]
        return min(used_up[end] - used_up[t] + to_go(step + 1, end) for t, end in ends)

    return to_go


@pytest.mark.parametrize("seed", range(5))
def test_costs_to_go_match_the_slow_twin(seed):
    rng = np.random.default_rng(seed)
    routes = [[(int(m), int(rng.integers(3))) for m in rng.integers(3, size=3)] for _ in range(4)]
    instance = Instance.from_lists(routes, due_dates=[3, 5, 7, 9], releases=[1, 1, 2, 4])
    run = Run(instance, objective_for(instance), iterations=1)
    estimate = CostToGoEstimator(run, rng).estimate(
        random_prices(run), run.shop.option_first[:-1], 25
    )
    for job in range(4):
        first, slow = run.shop.job_first[job] + job, slow_to_go(run, estimate, job)
        expected = [slow(first, time) for time in range(estimate.to_go.shape[1])]
        assert estimate.to_go[first] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("width", [1, 40])
@pytest.mark.parametrize("seed", range(15))
def test_the_beam_keeps_the_prefix_and_completes_a_feasible_order(seed, width):
    run = run_for(seed, "weighted-tardiness", unit=10**9 if seed % 5 == 0 else 1)
    shop, rng = run.shop, run.rng()
    graph = new_graph(shop, np.int64)
    retime(graph, *random_start(shop, rng))
    plan = plan_of(graph, graph.end, graph.option)
    kept, ends = plan.order(shop)[: seed % 4], plan.ends(shop)
    estimate = CostToGoEstimator(run, rng).estimate(
        random_prices(run), plan.options, int(ends.max())
    )
    order = finished(Beam(shop, rng).complete(run, estimate, width, kept, ends))
    assert order[: len(kept)].tolist() == kept.tolist()
    retime(graph, order, plan.options)
    assert_consistent(shop, graph)


def test_a_wide_beam_on_one_machine_finds_smiths_order():
    lengths, weights = [3, 1, 2, 2, 3, 1, 2], [1, 5, 3, 1, 7, 2, 9]
    instance = Instance.from_lists([[(0, length)] for length in lengths], weights=weights)
    run = Run(instance, objective_for(instance, "weighted-flow-time"), iterations=10**6)
    shop, rng, nothing = run.shop, run.rng(), np.zeros(0, np.int64)
    estimate = CostToGoEstimator(run, rng).estimate(Prices(1, 1, ()), shop.option_first[:-1], 20)
    order = finished(Beam(shop, rng).complete(run, estimate, 200, nothing, nothing))
    assert order.tolist() == sorted(range(7), key=lambda job: lengths[job] / weights[job])

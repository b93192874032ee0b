import pytest

from metaheuristics.core.graph import new_graph, retime, time_type
from metaheuristics.search.annealing import COST, Annealer
from tests.metaheuristics.slow import assert_consistent, random_start, run_for
from tests.oracles import value_of


@pytest.mark.parametrize("objective", ["weighted-tardiness", "weighted-flow-time"])
@pytest.mark.parametrize("seed", range(15))
def test_state_equals_recomputation_after_kept_and_undone_moves(seed, objective):
    run = run_for(seed, objective, unit=10**9 if seed % 5 == 0 else 1)
    shop, heat = run.shop, run.shop.horizon / 20
    annealer = Annealer(new_graph(shop, time_type(shop.horizon)), run.costs, run.rng())
    graph = annealer.graph
    retime(graph, *random_start(shop, run.rng()))
    for _ in range(15):
        list(annealer.improve(run, 7, heat, heat / 2))
        assert_consistent(shop, graph)
        cost = value_of(run.instance, objective, graph.end[shop.job_last].tolist())
        assert annealer.state.counters[COST] == cost
        assert run.value_of(annealer.best_plan()) == annealer.best_cost <= cost


@pytest.mark.parametrize("seed", range(25))
def test_the_cost_of_orders_stays_exact_with_setups(seed):
    run = run_for(seed, "quote-cost", setups=True)
    shop, heat = run.shop, run.costs.scale * run.shop.horizon / 20
    annealer = Annealer(new_graph(shop, time_type(shop.horizon)), run.costs, run.rng())
    graph = annealer.graph
    retime(graph, *random_start(shop, run.rng()))
    for _ in range(15):
        list(annealer.improve(run, 7, heat, heat / 2))
        assert_consistent(shop, graph)
        assert annealer.state.counters[COST] == run.costs.value(graph.end[shop.job_last])
        assert run.value_of(annealer.best_plan()) == annealer.best_cost

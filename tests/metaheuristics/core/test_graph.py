import numpy as np
import pytest

from metaheuristics.core.graph import new_graph, retime
from tests.metaheuristics.slow import assert_consistent, random_start, run_for


@pytest.mark.parametrize("setups", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_retiming_fails_just_where_the_order_breaks_a_route(seed, setups):
    run = run_for(seed, setups=setups)
    shop, graph = run.shop, new_graph(run.shop, np.int64)
    order, options = random_start(shop, run.rng())
    assert graph.timing.is_plain != shop.has_setups
    assert retime(graph, order, options)
    assert_consistent(shop, graph)
    assert retime(graph, order[::-1], options) == (shop.operation_count == shop.job_count)

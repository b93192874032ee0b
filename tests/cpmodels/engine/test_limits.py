"""The engine takes no shop whose variables or times outgrow a literal."""

import numpy as np
import pytest

from cpmodels.engine.limits import MAX_HORIZON, MAX_OPERATIONS, MAX_PAIRS, fits
from cpmodels.engine.propagation import Propagation
from cpmodels.engine.store import VARIABLE_BITS
from cpmodels.learning.lcg_solver import LcgSolver
from jobshop import Instance, Run, UnsupportedError
from jobshop.solver.objectives import objective_for


def new_run(routes):
    instance = Instance.from_lists(routes)
    return Run(instance, objective_for(instance))


def one_long_job(count):
    """Three operations on each machine, and so as many pairs as operations."""
    steps, ones = np.arange(count), np.ones(count, np.int64)
    return new_run([[(0, 1)]]).shop._replace(
        job_first=np.array([0, count]),
        job_of=0 * ones,
        option_first=np.arange(count + 1),
        option_machine=steps // 3,
        option_length=ones,
        machine_count=count // 3,
        horizon=count,
        option_operation=steps,
        option_duration=ones,
        option_setup=0 * ones,
        max_sublots=ones,
    )


def test_the_largest_shop_fits_a_literal():
    assert 2 * MAX_OPERATIONS + 2 + 2 * MAX_PAIRS <= 2**VARIABLE_BITS
    # An explanation may add a length to a time, or take one from it.
    assert 2 * MAX_HORIZON < 2 ** (63 - VARIABLE_BITS)


def test_operations_count_towards_the_limit():
    assert fits(one_long_job(1_000_000))
    shop, run = one_long_job(1_000_001), new_run([[(0, 1)]])
    assert not fits(shop)
    with pytest.raises(UnsupportedError, match="this shop has 1,000,001"):
        LcgSolver(shop, run.costs, run.rng())


@pytest.mark.parametrize(
    ("routes", "cause"), [([[(0, 1)]] * 1500, "pairs"), ([[(0, 2**42)]] * 2, "horizon")]
)
def test_a_caller_that_does_not_ask_first_is_refused(routes, cause):
    run = new_run(routes)
    with pytest.raises(UnsupportedError, match=cause):
        Propagation(run.shop, run.costs)

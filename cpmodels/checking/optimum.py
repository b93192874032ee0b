"""The optimum of a small shop, by the engine alone."""

from collections.abc import Generator

import numpy as np

from cpmodels.engine.propagation import WORK_PER_SLICE
from cpmodels.engine.views import QUADRATIC_RULES
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.search_loop import FOUND, REFUTED
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan


def optimal_plan(shop: Shop, costs: Costs, arcs: Ints) -> Plan:
    """The best under `arcs`, however long that takes to prove."""
    solver = LcgSolver(shop, costs, np.random.default_rng(0))
    solver.impose_arcs(arcs)
    *_, best = _improving(solver)
    assert best is not None
    return best


def seeking_optimum(shop: Shop, costs: Costs) -> Generator[None, None, Plan]:
    """With pauses, and with the rules that see at once when a machine settles the matter."""
    best = None
    for best in _improving(LcgSolver(shop, costs, np.random.default_rng(0), QUADRATIC_RULES)):  # noqa: B007
        yield
    assert best is not None
    return best


def _improving(solver: LcgSolver) -> Generator[Plan | None, None, None]:
    """The best so far, after each slice."""
    solver.tally["is_guided"], best = True, None
    while (outcome := solver.search(WORK_PER_SLICE)) != REFUTED:
        if outcome == FOUND:
            best = solver.plan()
            solver.prefer(best)
            solver.lower_cap(solver.costs.value(best.completions(solver.shop)) - 1)
        yield best

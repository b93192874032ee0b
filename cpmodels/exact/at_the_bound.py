"""Look for a schedule that meets the bound, on large shops where that leaves little choice.

Under such a cap the windows are so narrow that propagation all but builds the schedule, while
a search that comes down from the incumbent never gets there.
"""

import numpy as np

from cpmodels.engine.propagation import WORK_PER_SLICE
from cpmodels.engine.views import QUADRATIC_RULES
from cpmodels.exact.branch_and_bound import BRANCH_AND_BOUND, is_modelled
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.search_loop import FOUND, REFUTED
from jobshop.solver.run import Run, Search


def search_at_the_bound(run: Run, rng: np.random.Generator) -> Search:
    """Each cap that is refuted raises the bound, and the next one lies further above it."""
    if not is_modelled(run):
        return
    solver, stride = LcgSolver(run.shop, run.costs, rng, QUADRATIC_RULES, log=run.proof_log), 0
    while not run.is_proved:
        if run.incumbent is not None:
            stride = min(stride, (run.incumbent.value - run.bound.value) // 2)
        cap = run.bound.value + stride
        solver.reset(cap)
        while (outcome := solver.search(WORK_PER_SLICE)) not in (FOUND, REFUTED):
            solver.charge(run)
            yield
        if outcome == FOUND:
            # Where that is no schedule of the shop, no cap from there on can be refuted.
            found = solver.offer_to(run, BRANCH_AND_BOUND)
            if run.incumbent is None or run.incumbent.value > found:
                return
        else:
            solver.report_refutation(run, BRANCH_AND_BOUND.name)
            stride = 2 * stride + 1
        solver.charge(run)
        yield

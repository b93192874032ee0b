"""Lower bounds by refutation: a cap under which propagation empties a window is too low."""

from collections.abc import Callable
from contextlib import closing

from cpmodels.engine.limits import fits
from cpmodels.engine.propagation import WORK_PER_SLICE, Propagation
from cpmodels.engine.shaving import Steps, settling, shaving
from cpmodels.engine.views import QUADRATIC_RULES
from jobshop.features import CONSTRAINTS, Feature
from jobshop.solver.run import Run, Search
from jobshop.solver.subsolver import Subsolver

REFUTATION = Subsolver(
    "propagation",
    models=(Feature.RELEASE_DATES, Feature.SETUPS),
    relaxes=(Feature.ALTERNATIVE_MACHINES, Feature.ORDERS, *CONSTRAINTS),
)


def prepare_refutation(run: Run) -> None:
    Propagation(run.shop, run.costs, QUADRATIC_RULES).compile()


def refutation_search(run: Run, shaves: bool = True) -> Search:
    """Raise the bound as far as propagation can, and then as far as shaving can."""
    if not REFUTATION.takes(run.features) or not fits(run.shop):
        return
    if run.needs_evidence and run.proof_log is None:
        return
    state = Propagation(run.shop, run.costs, QUADRATIC_RULES, run.proof_log)
    yield from raise_bound(run, state, settling, REFUTATION.name)
    if shaves:
        yield from raise_bound(run, state, shaving, "shaving")


def raise_bound(
    run: Run, state: Propagation, narrow: Callable[[Propagation], Steps], source: str
) -> Search:
    """Find the lowest cap that `narrow` does not refute, climbing from the run's bound."""
    unrefuted, stride = state.worst_value, 0
    while True:
        if run.incumbent is not None:
            unrefuted = min(unrefuted, run.incumbent.value)
        bound = run.bound.value
        if bound >= unrefuted:
            return
        # Refuting a cap is quick and failing to is slow, so the caps come from below.
        cap = bound + min(stride, (unrefuted - bound) // 3)
        state.reset(cap)
        if (yield from _in_slices(run, state, narrow(state))):
            unrefuted = cap
        else:
            state.report_refutation(run, source)
            stride = max(2 * stride + 1, (unrefuted - bound) // 16)


def _in_slices(run: Run, state: Propagation, steps: Steps) -> Steps:
    with closing(steps):
        while True:
            try:
                next(steps)
            except StopIteration as end:
                return bool(end.value)
            if state.unreported_work >= WORK_PER_SLICE:
                run.spend(run.affordable(state.take_iterations()))
                yield

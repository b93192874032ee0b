"""Branch and bound over disjunctions, learning a nogood from every failure.

One search looks for a schedule better than the incumbent, and proves it optimal by failing.
A second refutes lower caps (a destructive bound), so that a search cut short leaves a bound.
"""

from collections.abc import Sequence
from functools import partial
from itertools import count

import numpy as np

from cpmodels.engine.limits import fits
from cpmodels.engine.propagation import WORK_PER_SLICE
from cpmodels.engine.rules import are_built_in, fastest_form
from cpmodels.engine.shop_view import Heuristic
from cpmodels.engine.views import QUADRATIC_RULES
from cpmodels.learning.destructive_bound import DestructiveBound
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.nogood_sharing import NogoodExchange
from cpmodels.learning.search_loop import FOUND, REFUTED
from cpmodels.machine import Propagator
from jobshop.features import CALENDARS, CONSTRAINTS, Feature
from jobshop.solver.arrays import Ints
from jobshop.solver.run import Run, Search
from jobshop.solver.subsolver import Subsolver

BRANCH_AND_BOUND = Subsolver(
    "branch-and-bound",
    models=(
        Feature.RELEASE_DATES,
        Feature.SETUPS,
        *(feature for feature in CONSTRAINTS if feature not in CALENDARS),
    ),
)
"""Where a detour beats a changeover, it may end with only a bound."""

# The share of one search that goes to the destructive bound, by whether a proof is in reach.
SHARE_BESIDE_PROOF, SHARE_WITHOUT_PROOF = 0.1, 0.8
# After a new incumbent the search stays near it for this many conflicts, and then now and again.
GUIDED_CONFLICTS = 2_000
GUIDED_EVERY = 12
# Taking in nogoods costs a restart, so it waits for this many slices.
TRADE_EVERY = 4


def is_modelled(run: Run) -> bool:
    return BRANCH_AND_BOUND.takes(run.features) and fits(run.shop)


def prepare_branch_and_bound(
    run: Run, propagators: Sequence[Propagator] = (), heuristic: Heuristic | None = None
) -> None:
    if is_modelled(run):
        LcgSolver(
            run.shop, run.costs, run.rng(), _rules(propagators), heuristic=heuristic
        ).compile()


def branch_and_bound_search(
    run: Run,
    rng: np.random.Generator,
    *,
    bounding_share: float = SHARE_BESIDE_PROOF,
    fixed_arcs: Ints | None = None,
    propagators: Sequence[Propagator] = (),
    heuristic: Heuristic | None = None,
) -> Search:
    """Searches on one run share their nogoods. `bounding_share` goes to the bound from below.

    `fixed_arcs` are rows of two operations, the first before the second in every schedule
    that is better than the incumbent. `propagators` run at every node; if any is a user's,
    the end of the search is only a claim, until a checker has followed it. Neither they nor
    a branching `heuristic` can see setups.
    """
    if not is_modelled(run):
        return
    new_solver = partial(LcgSolver, run.shop, run.costs, rng, log=run.proof_log)
    solver = new_solver(_rules(propagators), bool(propagators), heuristic=heuristic)
    if fixed_arcs is not None:
        solver.impose_arcs(fixed_arcs)
    exchange = NogoodExchange(run) if are_built_in(propagators) else None
    from_below = None
    if bounding_share:
        from_below = DestructiveBound(run, new_solver(QUADRATIC_RULES), BRANCH_AND_BOUND)
    improving, owed = _improving(run, solver, exchange), 0.0
    while not run.is_proved:
        owed += bounding_share
        if from_below is not None and run.incumbent is not None and owed >= 1:
            owed -= 1
            goes_on = from_below.raise_bound(run.incumbent.value, WORK_PER_SLICE)
            from_below.solver.charge(run)
            from_below = from_below if goes_on else None
        elif next(improving, True):
            return
        yield


def _improving(run: Run, solver: LcgSolver, exchange: NogoodExchange | None) -> Search:
    guided_until = 0
    for number in count():
        outcome = FOUND
        while outcome == FOUND and solver.unreported_work < WORK_PER_SLICE:
            best = run.incumbent
            if best is not None and best.value <= solver.cap:
                solver.lower_cap(best.value - 1)
                solver.prefer(best.plan)
                guided_until = solver.tally["conflicts"] + GUIDED_CONFLICTS
            is_fresh = best is None or solver.tally["conflicts"] < guided_until
            solver.tally["is_guided"] = is_fresh or number % GUIDED_EVERY == 0
            outcome = solver.search(WORK_PER_SLICE - solver.unreported_work)
            if outcome == FOUND:
                found = solver.offer_to(run, BRANCH_AND_BOUND)
                if run.incumbent is None or run.incumbent.value > found:
                    solver.prefer(solver.plan())
                    solver.lower_cap(found - 1)
        solver.charge(run)
        if outcome == REFUTED:
            if exchange is None:
                run.claim_bound(run.in_user_units(solver.cap + 1))
                solver.log_claim(run, BRANCH_AND_BOUND.name)
            else:
                solver.report_refutation(run, BRANCH_AND_BOUND.name)
            return
        if exchange is not None and number % TRADE_EVERY == 0:
            exchange.trade(solver)
        yield


def _rules(propagators: Sequence[Propagator]) -> Sequence[Propagator]:
    """Those that are asked for; by default the quadratic ones, which then run at the root only."""
    return [fastest_form(rule) for rule in propagators] or QUADRATIC_RULES

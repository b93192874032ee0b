"""CP-SAT on the whole shop, as a method of its own and as a turn in the hybrid."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from cpmodels.sat.constraints.building import pairs_with_changeovers
from cpmodels.sat.lots.slots import has_exact_model, model_size
from cpmodels.sat.process import may_deadlock_here, solve_in_child
from cpmodels.sat.request import Message, Request, solve_here
from cpmodels.sat.settings import Aim, settings_for
from cpmodels.sat.solver import SatOutcome, Settings
from jobshop.errors import InternalError
from jobshop.features import CONSTRAINTS, Feature
from jobshop.instance import Instance
from jobshop.solver.arrays import Ints
from jobshop.solver.budget import ITERATIONS_PER_SECOND
from jobshop.solver.method import Method
from jobshop.solver.objectives import Costs, Objective
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run
from jobshop.solver.subsolver import Subsolver

CPSAT = Subsolver(
    "cp-sat",
    models=(
        Feature.RELEASE_DATES,
        Feature.ALTERNATIVE_MACHINES,
        Feature.SETUPS,
        Feature.SUBLOTS,
        Feature.ORDERS,
        *CONSTRAINTS,
    ),
)
RELAXATION = "cp-sat relaxation"
LARGEST_IN_PROCESS = 2_000
"""The largest `model_size` at which CP-SAT is trusted to stop when it is asked."""

_SECONDS_PER_DETERMINISTIC_UNIT = 4.0
# Several roundings of a double, with room to spare.
_DOUBLE_ERROR = 2.0**-48


def cpsat_turn(
    run: Run,
    effort: float,
    workers: int,
    should_pause: Callable[[], bool] | None = None,
    fixed_arcs: Ints | Sequence[tuple[int, int]] | None = None,
    aim: Aim = "proof",
) -> None:
    """One solve, hinted and capped by the incumbent, that streams plans and bounds to `run`.

    `effort` is in the units of `run.used`. `fixed_arcs` are pairs of operations, the first
    before the second in every schedule that is better than the incumbent. The aim "proof"
    closes small shops soonest, but only "bound" lifts the bound before the gap is closed.
    With sublots, both begin with a relaxation, and `fixed_arcs` are not used.
    """
    if not CPSAT.takes(run.features):
        return
    effort = min(effort, run.budget - run.used)
    turn = partial(_solve, run, workers, aim, should_pause)
    if run.shop.has_sublots and aim != "schedule":
        began = run.used
        turn(effort / 2 if has_exact_model(run.shop) else effort, [], is_relaxed=True)
        effort -= run.used - began
    turn(effort, [] if fixed_arcs is None else np.asarray(fixed_arcs).tolist(), is_relaxed=False)


def _solve(
    run: Run,
    workers: int,
    aim: Aim,
    should_pause: Callable[[], bool] | None,
    effort: float,
    arcs: list[list[int]],
    is_relaxed: bool,
) -> None:
    ends_at = run.elapsed + effort if run.time_limit is not None else math.inf

    def should_stop() -> bool:
        return run.should_stop() or run.elapsed >= ends_at or bool(should_pause and should_pause())

    if effort <= 0 or should_stop():
        return
    hint = None if run.incumbent is None else run.incumbent.plan
    settings = settings_for(run, workers, aim, is_relaxed) | _work_limit(run, effort)
    request = Request(
        run.shop, run.costs, hint, run.bound.value, arcs, settings, is_relaxed=is_relaxed
    )
    may_prove = is_relaxed or has_exact_model(run.shop)
    outcomes: list[SatOutcome] = []

    def report(message: Message) -> None:
        if isinstance(message, InternalError):
            raise message
        if isinstance(message, SatOutcome):
            outcomes.append(message)
        if isinstance(message, Plan):
            run.offer_plan(message, CPSAT)
        elif may_prove:
            _prove(run, request, message.bound if isinstance(message, SatOutcome) else message)

    carry_out(request, workers, should_stop, report)
    if outcomes:
        run.spend(run.affordable(iterations_of(outcomes[0])))
        run.count_nodes(outcomes[0].nodes, outcomes[0].conflicts)


def carry_out(
    request: Request,
    workers: int,
    should_stop: Callable[[], bool],
    report: Callable[[Message], None],
) -> None:
    """In this process if that is safe, and otherwise in one of its own."""
    shop = request.shop
    size = model_size(shop, np.ones_like(shop.job_of) if request.is_relaxed else shop.max_sublots)
    if shop.rules is not None:
        size += pairs_with_changeovers(shop, shop.rules)
    is_safe_here = size <= LARGEST_IN_PROCESS and not may_deadlock_here(workers)
    (solve_here if is_safe_here else solve_in_child)(request, should_stop, report)


def _work_limit(run: Run, effort: float) -> Settings:
    """The parameter that ends a solve after `effort` where iterations are the budget."""
    if (limit := run.iteration_limit) is None:
        return {}
    allowed = run.affordable(limit) / ITERATIONS_PER_SECOND
    if run.time_limit is None:
        allowed = min(allowed, effort)
    return {"max_deterministic_time": allowed / _SECONDS_PER_DETERMINISTIC_UNIT}


def iterations_of(outcome: SatOutcome) -> int:
    seconds = outcome.deterministic_time * _SECONDS_PER_DETERMINISTIC_UNIT
    return 1 + int(seconds * ITERATIONS_PER_SECOND)


def _prove(run: Run, request: Request, bound: float) -> None:
    """The model holds only schedules up to the hint's value, so it proves no more than that."""
    if bound == math.inf and not request.arcs:
        run.prove_infeasible(CPSAT.name)
        return
    if isinstance(bound, float) and math.isfinite(bound):
        bound = whole_bound(bound, run.costs, run.shop.horizon)
    if request.hint is not None:
        bound = min(bound, run.value_of(request.hint))
    # The floor was given to the model, so CP-SAT earns no credit for repeating it.
    if request.floor < bound < math.inf:
        run.prove(int(bound), RELAXATION if request.is_relaxed else CPSAT.name)


def whole_bound(bound: float, costs: Costs, horizon: int) -> int:
    """The integer that CP-SAT meant, or less where a double is too coarse to tell.

    Presolve divides the objective and its offset by a common factor, so 154 can come back as
    153.99999999999997. The error grows with the terms, and may have either sign.
    """
    terms = (horizon + np.abs(costs.due)).astype(np.float64)
    size = terms @ costs.slope if costs.is_sum else terms.max()
    return round(bound) - int(size * _DOUBLE_ERROR)


def _search(instance: Instance, objective: Objective, parameters: object, run: Run) -> None:
    cpsat_turn(run, math.inf, run.workers, aim="schedule")


METHOD = Method("cpsat", _search, features=CPSAT.instance_features, needs_start=True)

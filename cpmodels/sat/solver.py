"""One CP-SAT solve that reports as it goes and can be stopped."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

from ortools.sat.python import cp_model

from cpmodels.sat.hinted_model import HintedModel
from jobshop.errors import InternalError
from jobshop.solver.plan import Plan

POLL_SECONDS = 0.01

Settings = dict[str, bool | int | float | list[str]]


class SatOutcome(NamedTuple):
    """`bound` holds for the model only, and is infinite if the model has no solution.

    It is an exact `int` at a proved optimum. Any other comes from a rounded double.
    """

    bound: float
    is_complete: bool
    deterministic_time: float
    nodes: int = 0
    conflicts: int = 0


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: HintedModel, on_plan: Callable[[Plan], object]) -> None:
        super().__init__()
        self._model = model
        self._on_plan = on_plan

    def on_solution_callback(self) -> None:
        if (plan := self._model.read_plan(list(self.response_proto.solution))) is not None:
            self._on_plan(plan)


def solve_model(
    model: HintedModel,
    settings: Settings,
    should_stop: Callable[[], bool],
    on_plan: Callable[[Plan], object],
    on_bound: Callable[[float], object] | None = None,
) -> SatOutcome:
    """Solve with these CP-SAT parameters. The callbacks are called from the solver's threads."""
    solver = cp_model.CpSolver()
    # By default CP-SAT takes over Ctrl-C and leaves the process with no handler.
    solver.parameters.catch_sigint_signal = False
    # This step of presolve adds coefficients in 32 bits, and past 2**31 ticks it proves false
    # optima (google/or-tools#5293).
    solver.parameters.presolve_inclusion_work_limit = 0
    for name, value in settings.items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    bounds = [-math.inf]

    def note_bound(bound: float) -> None:
        bounds.append(bound)
        if on_bound is not None:
            on_bound(bound)

    solver.best_bound_callback = note_bound
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model.cp, _Reporter(model, on_plan))
        try:
            while not solving.done() and not should_stop():
                wait([solving], POLL_SECONDS)
        finally:
            # A stop that comes before the solve has started is lost, so it is repeated.
            while not solving.done():
                solver.stop_search()
                wait([solving], POLL_SECONDS)
    status = solving.result()
    if status == cp_model.MODEL_INVALID:
        raise InternalError(f"CP-SAT refused a model: {solver.solution_info()}")
    effort = solver.deterministic_time, solver.num_branches, solver.num_conflicts
    if status == cp_model.INFEASIBLE:
        bounds.append(math.inf)
    elif status == cp_model.OPTIMAL:
        return SatOutcome(_exact_objective(model, solver), True, *effort)
    elif status != cp_model.UNKNOWN:
        # Under UNKNOWN the response's bound may be an unset 0, above a negative optimum.
        bounds.append(solver.best_objective_bound)
    return SatOutcome(max(bounds), status == cp_model.INFEASIBLE, *effort)


def _exact_objective(model: HintedModel, solver: cp_model.CpSolver) -> int:
    objective, solution = model.cp.proto.objective, solver.response_proto.solution
    terms = zip(objective.vars, objective.coeffs, strict=True)
    return int(objective.offset) + sum(weight * solution[index] for index, weight in terms)

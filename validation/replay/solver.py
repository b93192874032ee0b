"""Small CP-SAT models that are exact for numbers of any size."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

from ortools.sat.python import cp_model

from jobshop.errors import InternalError

T = TypeVar("T")

# With every time fixed the constraints are independent, and small models keep the work linear.
MODEL_SIZE = 1000


def batches(items: Iterable[T]) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, MODEL_SIZE)):
        yield batch


def ranks(times: Iterable[int]) -> dict[int, int]:
    """Stand-ins that compare just as the times do, and always fit CP-SAT's 64 bits."""
    return {time: rank for rank, time in enumerate(sorted(set(times)))}


def solve(model: cp_model.CpModel) -> cp_model.CpSolver | None:
    """The solver that holds the solution, or None if there is proved to be none."""
    solver = cp_model.CpSolver()
    # On macOS several workers can deadlock once pyarrow is loaded.
    solver.parameters.num_workers = 1
    # This part of presolve adds coefficients in 32 bits (google/or-tools#5293).
    solver.parameters.presolve_inclusion_work_limit = 0
    # These aids to a search only cost time where there is nothing to search.
    solver.parameters.symmetry_level = solver.parameters.linearization_level = 0
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.max_presolve_iterations = 1
    # Otherwise CP-SAT takes Ctrl-C from the caller and never hands it back.
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(model)
    if status == cp_model.OPTIMAL:
        return solver
    if status == cp_model.INFEASIBLE:
        return None
    raise InternalError(f"the CP-SAT replay ended as {solver.status_name(status)}")


def solution(model: cp_model.CpModel) -> cp_model.CpSolver:
    """The solver that holds the solution of a model that must have one."""
    if (solver := solve(model)) is None:
        raise InternalError("the CP-SAT replay found no value for a feasible schedule")
    return solver

"""Solve with fixed arcs imposed, without letting them prove more than they can."""

import math
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from cpmodels.sat.cpsat import cpsat_turn
from hybrid.adapters.branch_and_bound import search_on_all_workers
from hybrid.arc_fixing.fixed_arcs import FixedArcs, steps_of
from hybrid.registry import find_method
from hybrid.result import Result
from hybrid.solving import solve
from jobshop.errors import InputError, suggest
from jobshop.instance import Instance
from jobshop.numbers import scaled
from jobshop.solver.arrays import NEVER
from jobshop.solver.method import as_built_in
from jobshop.solver.objectives import Objective
from jobshop.solver.proof_log import Refutation
from jobshop.solver.run import Run

METHODS = ("branch-and-bound", "cpsat")


class _RunWithinArcs:
    """A run whose bounds come from a search that sees no schedule above the arcs' bound."""

    def __init__(self, run: Run, arcs: FixedArcs) -> None:
        self._run, self._arcs = run, arcs

    def __getattr__(self, name: str) -> Any:
        return getattr(self._run, name)

    def prove_infeasible(self, source: str) -> None:
        self.prove(NEVER, source)

    def prove(self, value: int, source: str, logged: Refutation | None = None) -> None:
        if logged is not None:  # Only a search without the arcs has a log.
            self._run.prove(value, source, logged=logged)
            return
        value = min(value, scaled(self._arcs.upper_bound, self._run.costs.scale) + 1)
        if self._arcs.proved:
            self._run.prove(value, source)
        else:
            self._run.claim_bound(self._run.in_user_units(value))


def solve_with_arcs(arcs: FixedArcs, method: str, settings: Mapping[str, Any]) -> Result:
    if method not in METHODS:
        raise InputError(f"method {method!r} takes no fixed arcs", suggest(method, METHODS))
    if arcs.infeasible:
        cause = f"no schedule has a value of {arcs.upper_bound} or less, so there are no arcs"
        raise InputError(cause, "Fix arcs under a higher upper bound.")
    number_of = {step: number for number, step in enumerate(steps_of(arcs.instance))}
    numbers = [[number_of[first], number_of[second]] for first, second in arcs.fixed]
    fixed = np.array(numbers, dtype=np.int64).reshape(-1, 2)

    def search(instance: Instance, objective: Objective, parameters: Any, run: Run) -> None:
        within = cast(Run, _RunWithinArcs(run, arcs))
        if method == "cpsat":
            cpsat_turn(within, math.inf, run.workers, fixed_arcs=fixed)
        else:
            search_on_all_workers(within, parameters, fixed)

    chosen = as_built_in(find_method(method), search=search)
    return solve(arcs.instance, arcs.objective, method=chosen, **settings)

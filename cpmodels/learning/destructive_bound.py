"""A bound from a search that may never finish: refute one cap after another, from below."""

from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.search_loop import FOUND, REFUTED
from jobshop.solver.arrays import NEVER
from jobshop.solver.run import Run
from jobshop.solver.subsolver import Subsolver

# A cap is cheap below this much work, whatever the caps before it took.
SMALL_WORK = 3_000_000


class DestructiveBound:
    """Spaces its caps so that each takes about as long as all those before it."""

    def __init__(self, run: Run, solver: LcgSolver, subsolver: Subsolver) -> None:
        self.solver = solver
        self._run, self._subsolver = run, subsolver
        self._refuted = run.bound.value - 1
        self._stride, self._found = 0, NEVER
        self._cap_began = self._patience_began = 0

    def raise_bound(self, best_value: int, work: int) -> bool:
        """Work on, and say whether any cap is left that is well below `best_value`."""
        solver, status = self.solver, self.solver.status
        limit, best_value = status["work"] + work, min(best_value, self._found)
        while status["work"] < limit:
            self._refuted = max(self._refuted, self._run.bound.value - 1)
            if self._refuted + 2 >= best_value:
                return False
            if not self._stride or not self._refuted < solver.cap < best_value - 1:
                self._next_cap(best_value)
            outcome = solver.search(int(limit - status["work"]))
            if outcome == FOUND:
                best_value = self._found = solver.offer_to(self._run, self._subsolver)
            elif outcome == REFUTED:
                self._refuted = solver.cap
                solver.report_refutation(self._run, self._subsolver.name)
                self._adapt_stride()
            elif self._is_stuck():
                # Under a lower cap, all that was learned still holds.
                self._stride = (solver.cap - self._refuted) // 2
                self._patience_began = int(status["work"])
                solver.lower_cap(self._refuted + self._stride)
        return True

    def _next_cap(self, best_value: int) -> None:
        gap = best_value - 1 - self._refuted
        self._stride = max(1, min(self._stride or gap // 16, gap // 2))
        self._cap_began = self._patience_began = int(self.solver.status["work"])
        self.solver.reset(self._refuted + self._stride)

    def _adapt_stride(self) -> None:
        taken = self.solver.status["work"] - self._cap_began
        if taken < max(SMALL_WORK, self._cap_began // 3):
            self._stride += (self._stride + 1) // 2
        elif taken > self._cap_began:
            self._stride = max(1, 2 * self._stride // 3)

    def _is_stuck(self) -> bool:
        waited = self.solver.status["work"] - self._patience_began
        patience = max(4 * SMALL_WORK, 2 * self._patience_began)
        return bool(waited > patience and self.solver.cap > self._refuted + 1)

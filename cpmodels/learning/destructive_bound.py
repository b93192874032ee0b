"""A bound from a search that may never finish: refute one cap after another, from below."""

from cpmodels.learning.lcg_solver import Prover
from cpmodels.learning.search_loop import FOUND, REFUTED
from jobshop.solver.run import Run
from jobshop.solver.subsolver import Subsolver

# A rung is cheap below this much work, whatever the rungs before it took.
SMALL_WORK = 3_000_000


class Ladder:
    """Spaces its caps so that each takes about as long as all those before it."""

    def __init__(self, run: Run, prover: Prover, subsolver: Subsolver) -> None:
        self.prover = prover
        self._run, self._subsolver = run, subsolver
        self._refuted = run.bound.value - 1
        self._stride = 0
        self._rung_began = self._patience_began = 0

    def climb(self, best_value: int, work: int) -> bool:
        """Work on, and say whether any cap is left that is well below `best_value`."""
        prover, status = self.prover, self.prover.status
        limit = status["work"] + work
        while status["work"] < limit:
            self._refuted = max(self._refuted, self._run.bound.value - 1)
            if self._refuted + 2 >= best_value:
                return False
            if not self._stride or not self._refuted < prover.cap < best_value - 1:
                self._next_rung(best_value)
            outcome = prover.search(int(limit - status["work"]))
            if outcome == FOUND:
                self._run.offer_plan(prover.plan(), self._subsolver)
                best_value = self._run.value_of(prover.plan())
            elif outcome == REFUTED:
                self._refuted = prover.cap
                self._run.prove(prover.cap + 1, self._subsolver.name)
                self._adapt_stride()
            elif self._is_stuck():
                # Under a lower cap, all that was learned still holds.
                self._stride = (prover.cap - self._refuted) // 2
                self._patience_began = int(status["work"])
                prover.lower_cap(self._refuted + self._stride)
        return True

    def _next_rung(self, best_value: int) -> None:
        gap = best_value - 1 - self._refuted
        self._stride = max(1, min(self._stride or gap // 16, gap // 2))
        self._rung_began = self._patience_began = int(self.prover.status["work"])
        self.prover.reset(self._refuted + self._stride)

    def _adapt_stride(self) -> None:
        taken = self.prover.status["work"] - self._rung_began
        if taken < max(SMALL_WORK, self._rung_began // 3):
            self._stride += (self._stride + 1) // 2
        elif taken > self._rung_began:
            self._stride = max(1, 2 * self._stride // 3)

    def _is_stuck(self) -> bool:
        waited = self.prover.status["work"] - self._patience_began
        patience = max(4 * SMALL_WORK, 2 * self._patience_began)
        return bool(waited > patience and self.prover.cap > self._refuted + 1)

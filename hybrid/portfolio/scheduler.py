"""Stride scheduling: the parts of a run share its workers in proportion to their weights."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from jobshop.solver.run import Run, Search
from jobshop.solver.subsolver import Subsolver
from jobshop.solver.workers import run_together

# A part's record fades over this share of the effort so far.
_MEMORY = 0.25
# A turn always costs something, or a counted run could stand still.
_LEAST_TURN = 1e-4


@dataclass(eq=False)
class Part:
    """Searches of one subsolver, which may run side by side. At a weight of 0 they end.

    Efforts are summed over threads, in the units of `Run.used`.
    """

    subsolver: Subsolver
    weight: Callable[[], float]
    waiting: list[Search] = field(default_factory=list)
    due_at: float = 0.0
    running: int = 0
    effort: float = 0.0
    effort_at_last_gain: float = 0.0
    gain: int = 0
    recent_effort: float = 0.0
    recent_gain: float = 0.0

    @property
    def unfinished(self) -> int:
        return len(self.waiting) + self.running

    @property
    def payoff(self) -> float:
        """How much it has lately improved the best schedule, for its effort."""
        return self.recent_gain / max(self.recent_effort, _LEAST_TURN)


class _StrideScheduler:
    """A turn puts its part back by the turn's length over the part's weight."""

    def __init__(self, run: Run, parts: Sequence[Part]) -> None:
        self.run = run
        self.parts = parts
        self.lock = threading.Lock()

    def work(self) -> None:
        run = self.run
        while not run.should_stop():
            with self.lock:
                ready = [part for part in self.parts if part.waiting]
                if not ready:
                    return
                part = min(ready, key=lambda part: part.due_at)
                part.running += 1
                search = part.waiting.pop()
            began = run.used
            is_over = next(search, True)
            with self.lock:
                self._charge(part, max(run.used - began, _LEAST_TURN))
                self._credit_gains()
                if not is_over and part.weight():
                    part.waiting.append(search)
                part.running -= 1

    def _charge(self, part: Part, effort: float) -> None:
        part.effort += effort
        part.recent_effort += effort
        if weight := part.weight():
            part.due_at += effort / weight
        fading = math.exp(-effort / (_MEMORY * sum(other.effort for other in self.parts)))
        for other in self.parts:
            other.recent_effort *= fading
            other.recent_gain *= fading

    def _credit_gains(self) -> None:
        for part in self.parts:
            if (gain := self.run.gains[part.subsolver]) > part.gain:
                part.recent_gain += (gain - part.gain) / self.run.costs.scale
                part.gain, part.effort_at_last_gain = gain, part.effort


def share_workers(run: Run, parts: Sequence[Part]) -> None:
    """Work on `parts` until the run should stop. Of those that are due, the first listed goes."""
    run_together(run, [_StrideScheduler(run, parts).work] * run.workers)

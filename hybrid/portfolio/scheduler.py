"""Sharing the workers of one run among parts, in proportion to weights that may change."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from jobshop.run import Run, Search
from jobshop.workers import run_together

# A part's record fades over this share of the effort so far.
_MEMORY = 0.25
# A turn always costs something, or a counted run could stand still.
_LEAST_TURN = 1e-4


@dataclass
class Part:
    """`searches` may run side by side, one to a thread. `source` signs the schedules they find.

    Efforts are summed over threads, in the units of `Run.used`.
    """

    source: str
    weight: Callable[[], float]
    searches: list[Search]
    due_at: float = 0.0
    effort: float = 0.0
    effort_at_last_gain: float = 0.0
    recent_effort: float = 0.0
    recent_gain: float = 0.0

    @property
    def payoff(self) -> float:
        """How much it has lately improved the best schedule, for its effort."""
        return self.recent_gain / max(self.recent_effort, _LEAST_TURN)


class _Rota:
    """Stride scheduling: a turn puts its part back by the turn's length over the part's weight."""

    def __init__(self, run: Run, parts: Sequence[Part]) -> None:
        self.run = run
        self.parts = parts
        self.lock = threading.Lock()
        self.credited = max(1, len(run.trace))

    def work(self) -> None:
        run = self.run
        while not run.should_stop():
            with self.lock:
                waiting = [part for part in self.parts if part.searches]
                if not waiting:
                    return
                part = min(waiting, key=lambda part: part.due_at)
                search = part.searches.pop()
            began = run.used
            is_over = next(search, True)
            with self.lock:
                self._charge(part, max(run.used - began, _LEAST_TURN))
                self._credit_gains()
                if not is_over:
                    part.searches.append(search)

    def _charge(self, part: Part, effort: float) -> None:
        part.effort += effort
        part.recent_effort += effort
        part.due_at += effort / part.weight()
        fading = math.exp(-effort / (_MEMORY * sum(other.effort for other in self.parts)))
        for other in self.parts:
            other.recent_effort *= fading
            other.recent_gain *= fading

    def _credit_gains(self) -> None:
        news = self.run.trace[self.credited - 1 :]
        self.credited += max(0, len(news) - 1)
        for before, after in pairwise(news):
            if before.value is None or after.value is None or after.value == before.value:
                continue
            for part in self.parts:
                if part.source == after.source:
                    part.recent_gain += float(before.value - after.value)
                    part.effort_at_last_gain = part.effort


def share_workers(run: Run, parts: Sequence[Part]) -> None:
    """Work on `parts` until the run should stop. With one worker they take turns."""
    run_together(run, [_Rota(run, parts).work] * run.workers)

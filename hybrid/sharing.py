"""Sharing the workers of one run among parts, in proportion to weights that may change."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from jobshop.run import Run, Search
from jobshop.workers import run_together


@dataclass
class Part:
    """`searches` can run side by side, one to a thread. The part ends when all of them have."""

    name: str
    weight: Callable[["Part"], float]
    searches: list[Search]
    effort: float = 0.0
    """What it has had so far, summed over threads, in the units of `Run.used`."""
    gains: list[float] = field(default_factory=list)
    """Its `effort` at each turn in which the best value or bound improved."""
    due_at: float = 0.0


class _Rota:
    """Stride scheduling: a turn puts its part back by the turn's length over the part's weight."""

    def __init__(self, run: Run, parts: Sequence[Part]) -> None:
        self.run = run
        self.parts = parts
        self.now = 0.0
        self.lock = threading.Lock()

    def work(self) -> None:
        run = self.run
        while not run.should_stop():
            with self.lock:
                part = min(filter(lambda p: p.searches, self.parts), key=_due_at, default=None)
                if part is None:
                    return
                search = part.searches.pop()
            began, news = run.used, len(run.trace)
            is_over = next(search, True)
            with self.lock:
                # A turn always costs something, or a counted run could stand still.
                effort = max(run.used - began, 1e-4)
                part.effort += effort
                if any(progress.source.startswith(part.name) for progress in run.trace[news:]):
                    part.gains.append(part.effort)
                part.due_at += effort / part.weight(part)
                if not is_over:
                    part.searches.append(search)


def _due_at(part: Part) -> float:
    return part.due_at


def share_workers(run: Run, parts: Sequence[Part]) -> None:
    """Work on `parts` until the run should stop. With one worker they take turns."""
    run_together(run, [partial(_Rota(run, parts).work)] * run.workers)

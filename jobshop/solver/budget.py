"""The limits of a run, in seconds, iterations and evaluations, and how much of them is used."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# The rate at which iterations stand in for seconds when a run has no time limit.
ITERATIONS_PER_SECOND = 100_000

# A limit on evaluations would never end a search that has nothing left to score.
_MOST_BARREN_ITERATIONS = 10 * ITERATIONS_PER_SECOND
# Under that limit a slice is short beside the run so far and beside the whole, so that the trace
# shows when each schedule was found, and a cooling has steps enough.
_SLICES_SO_FAR, _SLICES_IN_ALL = 8, 200


class Budget:
    """An *iteration* is a measure of work, and an *evaluation* one schedule that was scored.

    `is_counted` says that the method counts all its work in evaluations. Any other may prove or
    build things without scoring a schedule, so a limit on evaluations limits its iterations too.
    """

    def __init__(
        self, time_limit: float | None, iterations: int | None, evaluations: int | None
    ) -> None:
        self.time_limit, self.iterations, self.evaluations = time_limit, iterations, evaluations
        self.spent = self.evaluated = self._spent_at_last_count = 0
        self.is_counted = False
        self._lock = threading.RLock()
        self._stopped = False
        self._started = time.monotonic()

    def start_clock(self) -> None:
        """Count time from now, so that compilation stays off the limit."""
        self._started = time.monotonic()

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        elapsed = self.elapsed
        yield
        self._started = time.monotonic() - elapsed

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left on the clock; infinite without a time limit."""
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - self.elapsed)

    @property
    def iteration_limit(self) -> int | None:
        stands_in = self.iterations is None and not self.is_counted
        return self.evaluations if stands_in else self.iterations

    @property
    def budget(self) -> float:
        """The whole effort allowed, in seconds or their worth in iterations or evaluations."""
        if self.time_limit is not None:
            return self.time_limit
        counted = self.evaluations if self.iterations is None else self.iterations
        return math.inf if counted is None else counted / ITERATIONS_PER_SECOND

    @property
    def used(self) -> float:
        """The effort so far, as in `budget`. Steering by it keeps a counted run repeatable."""
        effort = self.spent / ITERATIONS_PER_SECOND if self.time_limit is None else self.elapsed
        if self.evaluations is None:
            return effort
        scored = self.budget * self.evaluated / self.evaluations
        return scored if self._has_only_evaluations else max(effort, scored)

    @property
    def is_used_up(self) -> bool:
        """Whether a limit is reached, or `stop` was called."""
        if self._stopped or self.remaining <= 0 or not self.affordable(1):
            return True
        if self.evaluations is None:
            return False
        is_barren = self.spent - self._spent_at_last_count > _MOST_BARREN_ITERATIONS
        return self.evaluated >= self.evaluations or (is_barren and self._has_only_evaluations)

    @property
    def _has_only_evaluations(self) -> bool:
        return self.time_limit is None and self.iteration_limit is None

    def stop(self) -> None:
        self._stopped = True

    def spend(self, iterations: int = 1) -> None:
        """Count work against the iteration budget."""
        with self._lock:
            self.spent += iterations

    def affordable(self, iterations: int) -> int:
        """As many of `iterations` as the budget still allows."""
        if (limit := self.iteration_limit) is None:
            return iterations
        return max(0, min(iterations, limit - self.spent))

    def count(self, evaluations: int = 1) -> None:
        """Count schedules that were scored, before offering the best of them."""
        if evaluations:
            with self._lock:
                self.evaluated += evaluations
                self._spent_at_last_count = self.spent

    def take_evaluations(self, wanted: int) -> int:
        """Count as many as every limit allows, each also as an iteration, and say how many."""
        with self._lock:
            # The first is never refused, so that a run with no work allowed has a schedule too.
            taken = self.scorable(max(self.affordable(wanted), min(wanted, not self.evaluated)))
            self.spent += taken
            self.count(taken)
            return taken

    def scorable(self, evaluations: int) -> int:
        """As many of `evaluations` as the budget still allows."""
        if self.evaluations is None:
            return evaluations
        return max(0, min(evaluations, self.evaluations - self.evaluated))

    def slice_of(self, evaluations: int) -> int:
        """As many of `evaluations` as should be made before the next pause."""
        if self.evaluations is None:
            return evaluations
        short = 1 + min(self.evaluated // _SLICES_SO_FAR, self.evaluations // _SLICES_IN_ALL)
        return self.scorable(min(evaluations, short))

    def slices(self, evaluations: int, size: int) -> Iterator[slice]:
        """Cut `evaluations` into parts of at most `size`, which are empty past the limit."""
        first = 0
        while first < evaluations:
            stop = first + self.slice_of(min(size, evaluations - first))
            yield slice(first, stop)
            first = stop

    def evaluations_at(self, rate: float) -> float:
        """How many the whole budget allows a search that makes `rate` of them a second."""
        by_effort = math.inf if self._has_only_evaluations else self.budget * rate
        return min(by_effort, self.evaluations or math.inf)

"""The time limit of a check, and its progress."""

import math
import time
from collections.abc import Callable


class Clock:
    """`on_share` hears what part of the present phase is done, in whole per cent."""

    def __init__(self, on_share: Callable[[int], None] | None = None) -> None:
        self.is_stopped = False
        self._ends_at, self._on_share = math.inf, on_share

    def allow(self, seconds: float | None) -> None:
        self._ends_at = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return 0.0 if self.is_stopped else max(0.0, self._ends_at - time.monotonic())

    def stop(self) -> None:
        self.is_stopped = True

    def report(self, share: float) -> None:
        if self._on_share is not None:
            self._on_share(min(99, int(100 * share)))

"""Ctrl-C before and after a search, so that one press always ends in a saved schedule."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hybrid.cli.terminal import notice

_WAITING = "Stopping as soon as there is a schedule. Press Ctrl-C again to quit without one."


class Interrupts:
    """The search handles presses itself. One made earlier is kept until the search starts."""

    def __init__(self) -> None:
        self._presses = 0
        self._has_searched = False

    def relaying(self, on_phase: Callable[[str], None]) -> Callable[[str], None]:
        """The `on_phase` to give to `solve`."""

        def phase(name: str) -> None:
            on_phase(name)
            if name == "searching":
                pressed, self._presses, self._has_searched = self._presses, 0, True
                if pressed:
                    signal.raise_signal(signal.SIGINT)

        return phase

    def press(self, *_: object) -> None:
        self._presses += 1
        if self._presses >= (3 if self._has_searched else 2):
            raise KeyboardInterrupt
        if not self._has_searched:
            # The signal may have arrived in the middle of a write to the same stream.
            threading.Thread(target=notice, args=(_WAITING,)).start()


@contextmanager
def holding_interrupts() -> Iterator[Interrupts]:
    interrupts = Interrupts()
    if threading.current_thread() is not threading.main_thread():
        yield interrupts
        return
    previous = signal.signal(signal.SIGINT, interrupts.press)
    try:
        yield interrupts
    finally:
        signal.signal(signal.SIGINT, previous or signal.SIG_DFL)

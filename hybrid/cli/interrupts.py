"""Ctrl-C and its equals around a search, so that one press always ends in a saved schedule."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from hybrid.cli.terminal import notice

_WAITING = "Stopping as soon as there is a schedule. Press Ctrl-C again to quit without one."
# `timeout`, systemd and a closing terminal each send their one request as two signals.
_SECONDS_BETWEEN_REQUESTS = 1.0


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


@contextmanager
def terminating_as_ctrl_c() -> Iterator[None]:
    """Hand SIGTERM and SIGHUP, which batch schedulers send, to whatever handles Ctrl-C."""
    last_request = -math.inf

    def relay(_: int, frame: FrameType | None) -> None:
        nonlocal last_request
        if time.monotonic() - last_request >= _SECONDS_BETWEEN_REQUESTS:
            last_request = time.monotonic()
            on_ctrl_c = signal.getsignal(signal.SIGINT)
            (on_ctrl_c if callable(on_ctrl_c) else signal.default_int_handler)(signal.SIGINT, frame)

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # Under nohup, or in a program with a handler of its own, a signal keeps its meaning.
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    for number in numbers:
        signal.signal(number, relay)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)

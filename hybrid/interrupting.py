"""Ctrl-C as a request to stop a run."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol


class Stoppable(Protocol):
    def stop(self) -> None: ...


@dataclass
class Interrupt:
    presses: int = 0


@contextmanager
def interruptible(run: Stoppable) -> Iterator[Interrupt]:
    """Let Ctrl-C stop `run`, and count the presses. Only a third raises, for a stuck method."""
    interrupt = Interrupt()

    def on_interrupt(*_: object) -> None:
        interrupt.presses += 1
        run.stop()
        if interrupt.presses >= 3:
            raise KeyboardInterrupt

    if threading.current_thread() is not threading.main_thread():
        yield interrupt
        return
    previous = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield interrupt
    finally:
        run.stop()
        signal.signal(signal.SIGINT, previous or signal.SIG_DFL)

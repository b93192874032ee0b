"""How the searches on one run pass one another what they learn."""

import threading
from collections import deque
from weakref import WeakKeyDictionary

from cpmodels.learning.lcg_solver import Lessons, Prover
from jobshop.solver.run import Run

# A search that is left waiting misses the older lessons, which is harmless.
INBOX_SIZE = 8

_lock = threading.Lock()
_inboxes: WeakKeyDictionary[Run, list[deque[Lessons]]] = WeakKeyDictionary()


class Exchange:
    """One search's place among those on a run. Only sound searches may join."""

    def __init__(self, run: Run) -> None:
        self._inbox: deque[Lessons] = deque(maxlen=INBOX_SIZE)
        with _lock:
            self._all = _inboxes.setdefault(run, [])
            self._all.append(self._inbox)

    def trade(self, prover: Prover) -> None:
        others = [inbox for inbox in self._all if inbox is not self._inbox]
        if others:
            lessons = prover.lessons()
            for inbox in others:
                inbox.append(lessons)
        while self._inbox:
            prover.study(self._inbox.popleft())

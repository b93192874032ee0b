"""How the searches on one run pass one another what they learn."""

import threading
from collections import deque
from weakref import WeakKeyDictionary

from cpmodels.learning.lcg_solver import LcgSolver, SharedNogoods
from jobshop.solver.run import Run

# A search that is left waiting misses the older nogoods, which is harmless.
INBOX_SIZE = 8

_lock = threading.Lock()
_inboxes: WeakKeyDictionary[Run, list[deque[SharedNogoods]]] = WeakKeyDictionary()


class NogoodExchange:
    """One search's place among those on a run. Only sound searches may join."""

    def __init__(self, run: Run) -> None:
        self._inbox: deque[SharedNogoods] = deque(maxlen=INBOX_SIZE)
        with _lock:
            self._all = _inboxes.setdefault(run, [])
            self._all.append(self._inbox)

    def trade(self, solver: LcgSolver) -> None:
        others = [inbox for inbox in self._all if inbox is not self._inbox]
        if others:
            shared = solver.export_nogoods()
            for inbox in others:
                inbox.append(shared)
        while self._inbox:
            solver.import_nogoods(self._inbox.popleft())

"""Running tasks in worker processes on this machine."""

import os
from multiprocessing.connection import wait

from hybrid.solving import available_cores
from hybrid.study.running.supervision import POLL_SECONDS, Supervisor
from hybrid.study.storage.records import Finished, RunKey, Task
from jobshop.errors import InputError
from jobshop.numbers import whole


class LocalPool:
    """As many runs at once as the cores hold. On Linux each is confined to its own cores."""

    def __init__(self, workers: int, parallel: int | None = None) -> None:
        cores = available_cores()
        count = max(1, cores // workers) if parallel is None else whole(parallel, "parallel", 1)
        if count * workers > cores:
            raise InputError(
                f"the study needs {count * workers} cores at once, and {cores} are available",
                "Lower --workers or --parallel: runs that share a core cannot be compared.",
            )
        allowed = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
        self._all = [Supervisor(allowed[i * workers : (i + 1) * workers]) for i in range(count)]
        self._busy: dict[Supervisor, RunKey] = {}

    def has_room(self) -> bool:
        return len(self._busy) < len(self._all)

    def start(self, key: RunKey, task: Task) -> None:
        supervisor = next(each for each in self._all if each not in self._busy)
        self._busy[supervisor] = key
        supervisor.begin(task)

    def collect(self) -> list[tuple[RunKey, Finished]]:
        wait([supervisor.connection for supervisor in self._busy], POLL_SECONDS)
        polled = [(supervisor, supervisor.poll()) for supervisor in self._busy]
        return [(self._busy.pop(each), finished) for each, finished in polled if finished]

    def close(self) -> None:
        for supervisor in self._all:
            supervisor.close()

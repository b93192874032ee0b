"""Running tasks on Dask distributed. Only the client touches the study's folder."""

from __future__ import annotations

import threading
import time
from collections import Counter
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from hybrid.study.running.supervision import POLL_SECONDS, Supervisor
from hybrid.study.storage.records import Finished, Outcome, RunKey, Status, Task
from jobshop.errors import InputError

CONNECT_SECONDS = 15
# A run that takes this many Dask workers down with it is not tried again.
MOST_LOSSES = 4


@dataclass
class _Placement:
    task: Task
    address: str | None = None
    future: Any = None
    losses: int = 0
    fetch_seconds: float = 10


class ClusterPool:
    """Places runs itself, since Dask counts a task as one thread and a run may use several."""

    def __init__(self, workers: int, scheduler: str | None = None, client: Any = None) -> None:
        self._workers = workers
        self._is_closed = False
        self._owns_client = client is None
        self._client = _connect(scheduler) if client is None else client
        self._runs: dict[RunKey, _Placement] = {}
        self._slots: dict[str, int] = {}

    def has_room(self) -> bool:
        return len(self._runs) < sum(self._slots.values())

    def start(self, key: RunKey, task: Task) -> None:
        self._runs[key] = _Placement(task)
        self._place()

    def collect(self) -> list[tuple[RunKey, Finished]]:
        deadline = time.monotonic() + POLL_SECONDS
        futures = [run.future for run in self._runs.values() if run.future is not None]
        while time.monotonic() < deadline and not any(future.done() for future in futures):
            time.sleep(0.02)
        self._count_slots()
        results = [(key, self._result(run)) for key, run in self._runs.items()]
        collected = [(key, finished) for key, finished in results if finished]
        for key, _ in collected:
            del self._runs[key]
        self._place()
        return collected

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        with suppress(Exception):  # The cluster may be gone, and every result is already stored.
            self._client.cancel([run.future for run in self._runs.values() if run.future])
            self._client.run(_close_idle_processes, on_error="ignore")
        if self._owns_client:
            self._client.close()

    def _count_slots(self) -> None:
        try:
            threads = self._client.nthreads()
        except Exception as error:
            cause = f"the Dask scheduler no longer answers ({error})"
            raise InputError(cause, "Start it again: the same command resumes.") from None
        self._slots = {address: count // self._workers for address, count in threads.items()}
        if threads and not any(self._slots.values()):
            raise InputError(
                f"each run needs {self._workers} threads, and no Dask worker has that many",
                "Raise --nthreads of dask worker, or lower --workers.",
            )

    def _place(self) -> None:
        free = Counter(self._slots) - Counter(r.address for r in self._runs.values() if r.address)
        for run in self._runs.values():
            if run.future is None and +free:
                run.address = address = free.most_common(1)[0][0]
                free[address] -= 1
                slots = self._slots[address]
                run.future = self._client.submit(
                    _supervise, run.task, slots, workers=[address], pure=False
                )

    def _result(self, run: _Placement) -> Finished | None:
        from distributed import KilledWorker

        if run.future is None:
            return None
        if run.future.status == "error":
            error = run.future.exception()
            if not isinstance(error, KilledWorker):
                cause, remedy = repr(error), "Install the same hybrid-jobshop on every worker."
                if isinstance(error, InputError):
                    cause, remedy = error.cause, error.remedy
                raise InputError(
                    f"the Dask worker {run.address} cannot make runs ({cause})", remedy
                )
        elif run.address in self._slots and run.future.status in ("pending", "finished"):
            if not run.future.done():
                return None
            try:
                finished: Finished | None = run.future.result(timeout=run.fetch_seconds)
            except (TimeoutError, CancelledError, KilledWorker):
                # The worker has just gone, as the next call will find, or a proof is very large.
                run.fetch_seconds *= 2
                return None
            if finished is None:  # The worker is shutting down.
                run.future, run.address = None, None
            return finished
        run.future.cancel()
        run.losses += not self._left_in_order(run.address)
        run.future, run.address = None, None
        if run.losses < MOST_LOSSES:
            return None
        return Finished(Outcome(Status.CRASH, f"{run.losses} Dask workers died under this run"))

    def _left_in_order(self, address: str | None) -> bool:
        """Whether the worker was retired or told to close, as at the end of a batch job."""
        with suppress(Exception):  # The next count of slots reports a scheduler that is gone.
            return any(
                event.get("expected") or event.get("action") == "closing-worker"
                for _, event in self._client.get_events(address)
                if isinstance(event, dict)
            )
        return False


def _connect(scheduler: str | None) -> Any:
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install it with pip install 'hybrid-jobshop[cluster]'."
        raise InputError("--scheduler needs Dask, which is not installed", remedy) from None
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        cause = f"cannot reach a Dask scheduler at {scheduler!r} ({error})"
        raise InputError(cause, "Start one with dask scheduler, and give its address.") from None


# The rest runs on a Dask worker, whose processes outlast each task.
_change = threading.Condition()
_idle: list[Supervisor] = []
_busy: set[Supervisor] = set()


def _supervise(task: Task, slots: int) -> Finished | None:
    """None if the run was given up, because it was cancelled or this worker is closing."""
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def is_wanted() -> bool:
        # Dask cannot stop a thread. It only marks the task, also when the client is killed.
        state = getattr(worker.state.tasks.get(key), "state", "cancelled")
        return state != "cancelled" and worker.status.name not in ("closing", "closed")

    with _change:
        # A cancelled run may still be ending.
        _change.wait_for(lambda: len(_busy) < slots)
        supervisor = _idle.pop() if _idle else Supervisor()
        _busy.add(supervisor)
    finished = None
    try:
        supervisor.begin(task)
        while is_wanted() and (finished := supervisor.poll()) is None:
            supervisor.connection.poll(POLL_SECONDS)
        return finished
    finally:
        if finished is None:
            supervisor.close()
        with _change:
            _busy.remove(supervisor)
            _idle.append(supervisor)
            _change.notify_all()


def _close_idle_processes() -> None:
    with _change:
        while _idle:
            _idle.pop().close()

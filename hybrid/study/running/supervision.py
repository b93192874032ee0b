"""Watching one long-lived worker process, and replacing it after a crash or a hang."""

import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from subprocess import TimeoutExpired

from hybrid.study.programs.process_group import ProcessGroup
from hybrid.study.storage.environment import describe_environment
from hybrid.study.storage.records import Finished, Outcome, Status, Task
from jobshop.errors import InputError

# For importing, compiling, verifying, each percent of work on a proof, and an untimed search.
UNTIMED_SECONDS = 3600.0
POLL_SECONDS = 0.2
# A worker imports as its parent does, and puts this back for the programs that it starts.
USERS_PATH = "JOBSHOP_USERS_PYTHONPATH"

_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def search_allowance(task: Task) -> float:
    """Seconds after which a search has hung. An external program is ended before this."""
    if task.time_limit is None:
        return UNTIMED_SECONDS
    return 1.1 * task.time_limit + task.grace + 2 + task.instance.operation_count / 4000


class Supervisor:
    """Gives a worker one task at a time. The process starts when it is first needed."""

    def __init__(self, cores: Sequence[int] = ()) -> None:
        self._cores = cores
        self._worker: tuple[ProcessGroup, Connection] | None = None
        self._phase = "starting"
        self._since = self._allowance = self._search_allowance = 0.0

    @property
    def connection(self) -> Connection:
        assert self._worker is not None
        return self._worker[1]

    def begin(self, task: Task) -> None:
        if self._worker is not None and self._worker[0].process.poll() is not None:
            self.close()
        self._worker = group, connection = self._worker or self._spawn(task.workers)
        group.forget_output()
        self._search_allowance = search_allowance(task)
        self._enter("starting")
        with suppress(OSError):  # A worker that is already dead is reported by `poll`.
            connection.send(task)

    def poll(self) -> Finished | None:
        """The task's result, if it has finished, crashed or hung by now."""
        assert self._worker is not None
        group, connection = self._worker
        has_ended = group.process.poll() is not None
        try:
            while connection.poll():
                message = connection.recv()
                if not isinstance(message, str):
                    return self._accept(*message)
                self._enter(message)
        except (EOFError, OSError):
            with suppress(TimeoutExpired):
                group.process.wait(1)
            group.process.kill()
            has_ended = True
        if has_ended:
            return self._give_up(Status.CRASH, f"the process {group.describe_exit()}")
        if time.monotonic() - self._since > self._allowance:
            reason = f"the process was still {self._phase} after {self._allowance:.1f} s"
            return self._give_up(Status.HANG, reason)
        return None

    def close(self) -> None:
        for part in self._worker or ():
            part.close()
        self._worker = None

    def _enter(self, phase: str) -> None:
        self._phase, self._since = phase, time.monotonic()
        self._allowance = self._search_allowance + (0 if phase == "searching" else UNTIMED_SECONDS)

    def _accept(self, finished: Finished, is_idle: bool) -> Finished:
        if not is_idle:
            self.close()
        return finished

    def _give_up(self, status: Status, reason: str) -> Finished:
        seconds = round(time.monotonic() - self._since, 3)
        self.close()
        environment = describe_environment()
        return Finished(
            Outcome(status, reason, seconds=seconds, wall_seconds=seconds, environment=environment)
        )

    def _spawn(self, threads: int) -> tuple[ProcessGroup, Connection]:
        ours, theirs = Pipe()
        settings = dict.fromkeys(_THREAD_SETTINGS, str(threads))
        settings[USERS_PATH] = os.environ.get("PYTHONPATH", "")
        settings["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        arguments = map(str, (theirs.fileno(), *self._cores))
        command = [sys.executable, "-P", "-m", "hybrid.study.running.worker", *arguments]
        with theirs:
            try:
                group = ProcessGroup(command, env=os.environ | settings, pass_fds=[theirs.fileno()])
            except OSError as error:
                cause = f"cannot start a worker process ({error.strerror or error})"
                remedy = "Free some disk space or memory: the same command resumes."
                raise InputError(cause, remedy) from None
        return group, ours

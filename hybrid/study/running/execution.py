"""One run, inside a worker process. Whatever goes wrong becomes its status."""

import pickle
import signal
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import lru_cache
from typing import Any

from hybrid.bounding import BoundResult, bound
from hybrid.contradictions import ContradictionError
from hybrid.no_schedule import NoScheduleError
from hybrid.registry import find_method
from hybrid.result import Result
from hybrid.solving import solve
from hybrid.study.programs.external import Program
from hybrid.study.storage.environment import describe_environment, peak_memory_mb, reset_peak_memory
from hybrid.study.storage.records import Finished, Outcome, Status, Task
from hybrid.verifying import MethodError
from jobshop.errors import InternalError, UnsupportedError
from jobshop.formats import schedule_to_json
from jobshop.instance import Instance
from jobshop.numbers import Number
from jobshop.schedule import Schedule, ScheduledOperation
from jobshop.solver.compilation import announcing
from jobshop.solver.method import Method
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Progress, Run
from validation import validate

Announce = Callable[[str], None]


def load_validator() -> None:
    """A returned schedule is checked on the clock, so the first must not pay for the imports."""
    validate(Instance.from_lists([[(0, 1)]]), Schedule((ScheduledOperation("0", 0, 0),)))


def execute(task: Task, announce: Announce) -> Finished:
    attempt = _Attempt(task, announce, may_compile=True)
    finished = attempt.make()
    if attempt.compiled:
        # Compilation ate into this attempt's time, so only a second one is fair.
        finished = _Attempt(task, announce, may_compile=False).make()
    return finished


@lru_cache(maxsize=64)
def _unpack(packed: bytes) -> tuple[Method, dict[str, object]]:
    method, params = pickle.loads(packed)
    return find_method(method), params


class _Attempt:
    def __init__(self, task: Task, announce: Announce, may_compile: bool) -> None:
        self.task = task
        self.compiled = False
        self._announce = announce
        self._may_compile = may_compile
        self._while_searching = ExitStack()
        self._started = time.monotonic()
        self._measures_memory = reset_peak_memory()
        self._outside_run: Run | None = None
        stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        self._handlers = {number: signal.getsignal(number) for number in stops}

    def make(self) -> Finished:
        schedule = certificate = None
        try:
            with self._while_searching:
                packed = self.task.method
                outcome, schedule, certificate = _stated(
                    self._bound() if packed is None else self._solve(packed)
                )
        except ContradictionError as error:
            verified, schedule, certificate = _stated(error.result)
            status, trail = Status.INTERNAL_ERROR, _traceback()
            outcome = replace(verified, status=status, reason=error.fault, traceback=trail)
        except (Exception, SystemExit) as error:
            outcome = self._failure(error)
        outcome = replace(
            outcome,
            wall_seconds=round(time.monotonic() - self._started, 3),
            peak_memory_mb=peak_memory_mb() if self._measures_memory else None,
            environment=describe_environment(),
        )
        return Finished(outcome, schedule, certificate if self.task.proof else None)

    def _bound(self) -> BoundResult:
        task = self.task
        return bound(
            task.instance,
            task.objective,
            time_limit=task.time_limit or 0,
            workers=task.workers,
            proof=task.proof,
            on_phase=self._on_phase,
        )

    def _solve(self, packed: bytes) -> Result:
        task, (method, params) = self.task, _unpack(packed)
        if isinstance(method.search, Program):
            self._measures_memory = False
        return solve(
            task.instance,
            task.objective,
            method=method if method.is_built_in else self._watched(method),
            time_limit=task.time_limit,
            iterations=task.iterations,
            evaluations=task.evaluations,
            workers=task.workers,
            seed=task.seed,
            params=params,
            proof=task.proof,
            on_phase=self._on_phase,
        )

    def _watched(self, method: Method) -> Method:
        """The same method, with its run kept in sight."""

        def search(instance: Instance, goal: Objective, settings: Any, run: Run) -> Schedule | None:
            self._outside_run = run
            return method.search(instance, goal, settings, run)

        return replace(method, search=search)

    def _on_phase(self, phase: str) -> None:
        self._while_searching.close()
        self._announce(phase)
        if phase == "searching":
            # `solve` would end the search early, and the short run would pass for a whole one.
            for number, handler in self._handlers.items():
                signal.signal(number, handler)
            self._started = time.monotonic()
            if self._may_compile:
                self._while_searching.enter_context(announcing(self._on_compile))

    def _on_compile(self) -> None:
        self.compiled = True
        self._announce("compiling")

    def _failure(self, error: BaseException) -> Outcome:
        if isinstance(error, MethodError):
            outcome = Outcome(Status(error.kind), error.reason)
        elif isinstance(error, NoScheduleError):
            outcome = Outcome(Status(error.status), str(error)[:500], bound=error.bound)
        elif isinstance(error, UnsupportedError):
            outcome = Outcome(Status.UNSUPPORTED, error.cause)
        else:
            status = Status.INTERNAL_ERROR if isinstance(error, InternalError) else Status.CRASH
            reason = f"{type(error).__name__}: {error}"[:500]
            outcome = Outcome(status, reason, traceback=_traceback())
        claim = None if self._outside_run is None else self._outside_run.claimed_bound
        seconds = round(time.monotonic() - self._started, 3)
        return replace(outcome, seconds=seconds, claimed_bound=claim)


def _stated(result: Result | BoundResult) -> Finished:
    if isinstance(result, BoundResult):
        outcome = Outcome(
            Status.BOUNDED,
            value=result.bound if result.is_optimal else None,
            bound=result.bound,
            bound_source=result.source,
            seconds=result.seconds,
            certified=result.certified,
            proof_note=result.proof_note or "",
        )
        return Finished(outcome, None, result.certificate if result.certified else None)
    outcome = Outcome(
        Status(result.status),
        value=result.value,
        bound=result.bound,
        bound_source=result.bound_source,
        claimed_bound=result.claimed_bound,
        seconds=result.seconds,
        iterations=result.iterations,
        trace=_rounded(result.trace),
        own_value=result.own_value,
        own_trace=None
        if _values(result.own_trace) == _values(result.trace)
        else _rounded(result.own_trace),
        evaluations=result.evaluations,
        coordination_index=(
            result.report if result.own_report is None else result.own_report
        ).coordination_index,
        nodes=result.nodes,
        conflicts=result.conflicts,
        certified=result.certified,
        proof_note=result.proof_note or "",
    )
    claims = replace(result.schedule.claims, instance=None)
    schedule = schedule_to_json(replace(result.schedule, claims=claims))
    return Finished(outcome, schedule, result.certificate)


def _rounded(trace: tuple[Progress, ...]) -> tuple[Progress, ...]:
    return tuple(point._replace(seconds=round(point.seconds, 4)) for point in trace)


def _values(trace: tuple[Progress, ...]) -> set[Number | None]:
    return {point.value for point in trace} - {None}


def _traceback() -> str:
    return traceback.format_exc(limit=-20)[-8000:]

"""The public `Evaluator`."""

import math
import threading
from contextlib import nullcontext
from functools import cached_property
from typing import Any, Literal

import numba
import numpy as np
from numpy.typing import ArrayLike

from jobshop.errors import InputError, suggest
from jobshop.features import CONSTRAINTS, Feature
from jobshop.instance import Instance
from jobshop.numbers import Number, unscaled, whole
from jobshop.schedule import Schedule
from jobshop.solver.arrays import NEVER, Floats, Ints, flatten
from jobshop.solver.current_run import CURRENT_RUN, BudgetUsedUp, run_on_another_thread
from jobshop.solver.objectives import Objective, objective_for
from jobshop.solver.plan import Plan, to_schedule
from jobshop.solver.run import Run
from metaheuristics.evaluation.arguments import choices_of, malformed, sequences_of
from metaheuristics.evaluation.critical import swap_each, trace_paths
from metaheuristics.evaluation.decoding import new_decoder, score
from metaheuristics.evaluation.plain import plain_shop, score_plain

SOURCE = "evaluator"
_DECODINGS = ("semi-active", "active")
_INT64 = np.dtype(np.int64)


class Evaluator:
    """Scores sequences in which each job's position appears once for each of its operations.

    In place of a sequence, `keys` give each operation a priority, and the smallest goes first.
    `machines` give each operation the number of one of its options; by default, or at −1, it
    takes the one on which it ends first. Both list the operations job by job, as `jobs` does.

    Inside a method, each sequence that is scored counts against the run. The run is offered
    the best, if it has the same shop and objective. A call after its limit ends the method.
    """

    features = (
        Feature.RELEASE_DATES,
        Feature.ALTERNATIVE_MACHINES,
        Feature.SETUPS,
        Feature.SUBLOTS,
        Feature.ORDERS,
        Feature.IDENTICAL_MACHINES,
        *CONSTRAINTS,
    )
    """What a `Method` built on it may declare. It splits no lot, which is always allowed."""

    def __init__(
        self,
        instance: Instance,
        objective: Objective | str | None = None,
        *,
        decoding: Literal["semi-active", "active"] = "semi-active",
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"{instance!r} is not an Instance", "Get one from jobshop.read.")
        if decoding not in _DECODINGS:
            raise InputError(
                f"there is no decoding {decoding!r}", suggest(str(decoding), _DECODINGS)
            )
        run = CURRENT_RUN.get() or run_on_another_thread(instance)
        if objective is None and run is not None and _is_same(run.instance, instance):
            objective = run.objective
        name = None if objective is None else str(getattr(objective, "name", objective))
        self._instance, self._objective = instance, objective_for(instance, name)
        self._shop = shop = flatten(instance)
        self._costs, self._decoding = self._objective.costs(instance), decoding
        self._decoder = new_decoder(shop, decoding == "active")
        self._no_choices = np.zeros((0, shop.operation_count), np.int64)
        self._one_value = np.zeros(1, np.int64)
        # The kernels share their buffers, and run without the GIL.
        self._lock = threading.RLock()
        self._seen: Run | None = None
        self._offers = False
        is_plain = shop.rules is None and shop.deadline is None and not shop.is_flexible
        self._plain = plain_shop(shop) if is_plain and decoding == "semi-active" else None
        terms = self._costs, self._no_choices
        self._score = self._compiled(score, self._decoder, *terms, terms[1], self._one_value)
        if self._plain is not None:
            self._score_plain = self._compiled(score_plain, self._plain, *terms, self._one_value)
        self._run()

    @property
    def jobs(self) -> Ints:
        """Each operation's job. That is a sequence, and so is any shuffle of it."""
        return self._shop.job_of.copy()

    @property
    def options(self) -> Ints:
        """How many machines each operation can choose from."""
        return np.diff(self._shop.option_first)

    def value(
        self,
        sequence: ArrayLike | None = None,
        machines: ArrayLike | None = None,
        *,
        keys: ArrayLike | None = None,
    ) -> Number | float:
        """The exact value of the schedule, or infinity if it breaks a hard limit."""
        with self._lock:
            self._counted(self._one(sequence, keys), machines, self._one_value, is_batch=False)
            value = self._one_value.item()
        return math.inf if value == NEVER else unscaled(value, self._costs.scale)

    def values(
        self,
        sequences: ArrayLike | None = None,
        machines: ArrayLike | None = None,
        *,
        keys: ArrayLike | None = None,
    ) -> Floats:
        """The value of each row, as a float. Rows past the run's budget get infinity."""
        rows = sequences_of(self._shop, sequences, keys, is_batch=True)
        values = np.full(len(rows), NEVER)
        with self._lock:
            self._counted(rows, machines, values, is_batch=True)
        return np.where(values == NEVER, np.inf, values / self._costs.scale)

    def schedule(
        self,
        sequence: ArrayLike | None = None,
        machines: ArrayLike | None = None,
        *,
        keys: ArrayLike | None = None,
    ) -> Schedule:
        """The schedule itself, with the best quotes. It is validated when a run returns it."""
        with self._lock:
            if self._decode(self._one(sequence, keys), machines) == NEVER:
                raise InputError(
                    "this sequence breaks a hard limit, such as a deadline or a maximum wait",
                    "Ask only for the schedule of a sequence whose value is finite.",
                )
            return to_schedule(self._instance, self._shop, self._plan())

    def critical_path(
        self,
        sequence: ArrayLike | None = None,
        machines: ArrayLike | None = None,
        *,
        keys: ArrayLike | None = None,
        job: int | None = None,
    ) -> list[tuple[int, int]]:
        """The chain of (job, operation) that holds up `job`, or the job that costs most."""
        shop = self._shop
        with self._lock:
            self._decode(self._one(sequence, keys), machines)
            path = self._paths(self._paying_jobs(job)[:1])[::-1]
        jobs = shop.job_of[path]
        return list(zip(jobs.tolist(), (path - shop.job_first[jobs]).tolist(), strict=True))

    def moves(
        self,
        sequence: ArrayLike | None = None,
        machines: ArrayLike | None = None,
        *,
        keys: ArrayLike | None = None,
        job: int | None = None,
    ) -> Ints:
        """A sequence for each swap of two neighbours on a machine along a critical path.

        That is the path of `job`, or those of all the jobs that set the value.
        """
        shop, decoder = self._shop, self._decoder
        with self._lock:
            self._decode(self._one(sequence, keys), machines)
            listed = self._paths(self._paying_jobs(job))
            nodes = decoder.nodes[listed]
            late = listed[(nodes["cause"] == nodes["previous"]) & (nodes["cause"] >= 0)]
            rows = np.empty((len(late), shop.operation_count), np.int64)
            marks = np.empty(shop.job_count + shop.machine_count, np.int64)
            return rows[: self._swap_each(decoder, late, rows, marks, np.empty_like(shop.job_of))]

    def __getstate__(self) -> tuple[Instance, str, str]:
        return self._instance, self._objective.name, self._decoding

    def __setstate__(self, state: tuple[Instance, str, Any]) -> None:
        Evaluator.__init__(self, *state[:2], decoding=state[2])

    def _one(self, sequence: ArrayLike | None, keys: ArrayLike | None) -> Ints:
        is_ready = type(sequence) is np.ndarray and sequence.dtype is _INT64 and keys is None
        if is_ready and sequence.shape == self._shop.job_of.shape and sequence.flags.carray:  # type: ignore[union-attr]
            return sequence[None]  # type: ignore[index, return-value, call-overload]
        return sequences_of(self._shop, sequence, keys, is_batch=False)

    def _choices(self, machines: ArrayLike | None, count: int) -> Ints:
        if machines is None:
            return self._no_choices
        return choices_of(self._instance, self._shop, machines, count)

    def _decode(self, rows: Ints, machines: ArrayLike | None) -> int:
        """Leave the schedule of the one row in the decoder. That is no evaluation."""
        value = np.zeros(1, np.int64)
        if not self._score(self._decoder, self._costs, rows, self._choices(machines, 1), value):
            raise malformed(self._instance, rows, 0, is_batch=False)
        return int(value[0])

    def _plan(self) -> Plan:
        return Plan(self._decoder.table.starts, self._decoder.table.options)

    def _counted(
        self, rows: Ints, machines: ArrayLike | None, values: Ints, is_batch: bool
    ) -> None:
        choices, run = self._choices(machines, len(rows)), self._run()
        if run is None:
            self._fill(rows, choices, values, is_batch)
            return
        # Even with no time at all, a run gets one schedule.
        if run.is_used_up and run.evaluated:
            raise BudgetUsedUp
        count = run.take_evaluations(len(rows))
        if len(rows) and not count:
            raise BudgetUsedUp
        try:
            self._fill(rows[:count], choices, values, is_batch)
        except InputError:
            run.spend(-count)
            run.count(-count)
            raise
        best = int(values.argmin()) if count > 1 else 0
        if self._offers and count and values[best] < NEVER and run.is_news(values[best]):
            self._decode(
                rows[best : best + 1], None if machines is None else choices[best % len(choices)]
            )
            run.offer_plan(self._plan(), SOURCE)

    def _fill(self, rows: Ints, choices: Ints, values: Ints, is_batch: bool) -> None:
        if self._plain is not None:
            done = self._score_plain(self._plain, self._costs, rows, values)
        else:
            done = self._score(self._decoder, self._costs, rows, choices, values)
        if done < len(rows):
            raise malformed(self._instance, rows, done, is_batch)

    def _run(self) -> Run | None:
        """The run that is searching, if any."""
        run = CURRENT_RUN.get() or run_on_another_thread(self._instance)
        if run is not self._seen:
            self._seen = run
            self._offers = (
                run is not None
                and run.objective.name == self._objective.name
                and _is_same(run.instance, self._instance)
            )
        if run is not None:
            run.is_counted = True
        return run

    def _compiled(self, kernel: Any, *arguments: object) -> Any:
        """Its entry point for these types. Finding that takes longer than scoring a sequence."""
        run = CURRENT_RUN.get()
        with nullcontext() if run is None else run.off_the_clock():
            return kernel.compile(tuple(map(numba.typeof, arguments)))

    @cached_property
    def _trace_paths(self) -> Any:
        return self._compiled(trace_paths, self._decoder, self._one_value, self._one_value)

    @cached_property
    def _swap_each(self) -> Any:
        row = self._one_value
        return self._compiled(swap_each, self._decoder, row, self._no_choices, row, row)

    def _paths(self, jobs: Ints) -> Ints:
        path = np.empty(self._shop.operation_count, np.int64)
        return path[: self._trace_paths(self._decoder, jobs, path)]

    def _paying_jobs(self, job: int | None) -> Ints:
        """Those that miss a deadline, or else those that set the value, the costliest first."""
        shop, ends = self._shop, self._decoder.completions
        if job is not None:
            if whole(job, "the job's position") >= shop.job_count:
                raise InputError(f"there is no job {job}", f"Count from 0 to {shop.job_count - 1}.")
            return np.array([job], np.int64)
        # A job of an order pays from the earliest date on, if only by pushing its quote back.
        costs = self._costs.quoted(self._costs.quoting.earliest)
        if shop.deadline is not None and (ends > shop.deadline).any():
            paid = np.maximum(0, ends - shop.deadline)
        elif costs.is_sum:
            paid = costs.of_jobs(ends)
        else:
            paid = costs.counted & (ends - costs.due == costs.value(ends))
        paying = np.flatnonzero(paid) if paid.any() else np.array([ends.argmax()])
        return paying[np.argsort(-paid[paying].astype(np.int64), kind="stable")]


def _is_same(one: Instance, other: Instance) -> bool:
    """Down to the order of jobs, options and machines, by which a plan is numbered."""
    return one is other or (one.jobs == other.jobs and one.fingerprint == other.fingerprint)

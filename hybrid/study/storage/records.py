"""A run as it is asked for, as it turns out, and as it is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from jobshop.certificate import Certificate
from jobshop.instance import Instance
from jobshop.numbers import Number
from jobshop.solver.run import Progress


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    BOUNDED = "bounded"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
    INVALID = "invalid"
    FALSE_CLAIM = "false-claim"
    NO_SCHEDULE = "no-schedule"
    CRASH = "crash"
    HANG = "hang"
    UNSUPPORTED = "unsupported"
    INTERNAL_ERROR = "internal-error"
    INTERRUPTED = "interrupted"
    DAMAGED = "damaged"


SOLVED = (Status.OPTIMAL, Status.FEASIBLE)
WRONG = (Status.INVALID, Status.FALSE_CLAIM, Status.INTERNAL_ERROR)
FAILED = (*WRONG, Status.UNKNOWN, Status.NO_SCHEDULE, Status.CRASH, Status.HANG)
# These say nothing about the method, and are made again on resuming.
VOID = (Status.INTERRUPTED, Status.DAMAGED)

# No method can have an empty label.
BOUNDING = ""


class RunKey(NamedTuple):
    instance: str
    method: str
    seed: int

    def __str__(self) -> str:
        if self.method == BOUNDING:
            return f"the bounding run on {self.instance}"
        return f"{self.method} on {self.instance}, seed {self.seed}"


@dataclass(frozen=True, kw_only=True)
class Task:
    """All that another machine needs for one run. `method` is pickled, or None to bound."""

    instance: Instance
    objective: str
    method: bytes | None
    seed: int
    workers: int
    time_limit: float | None
    iterations: int | None
    grace: float
    proof: bool = False
    evaluations: int | None = None


@dataclass(frozen=True)
class Outcome:
    """`value` belongs to a validated schedule, and `bound` was proved by our own code.

    `certified` is None with no bound, or if the run's file is too old to say.
    `environment` is empty if the machine that made the run was lost. `own_trace` is None where
    it would repeat the values of `trace`.
    """

    status: Status
    reason: str = ""
    value: Number | None = None
    bound: Number | None = None
    bound_source: str = ""
    claimed_bound: Number | None = None
    seconds: float = 0.0
    wall_seconds: float = 0.0
    peak_memory_mb: float | None = None
    iterations: int | None = None
    trace: tuple[Progress, ...] = ()
    traceback: str = ""
    environment: Mapping[str, Any] = field(default_factory=dict)
    certified: bool | None = None
    proof_note: str = ""
    own_value: Number | None = None
    own_trace: tuple[Progress, ...] | None = None
    evaluations: int | None = None
    nodes: int | None = None
    conflicts: int | None = None
    coordination_index: Number | None = None

    @property
    def has_closed(self) -> bool:
        """Whether the search ran to its end, if only on the method's own word."""
        is_claimed = self.status == Status.FEASIBLE and self.claimed_bound == self.value
        return is_claimed or self.status in (Status.OPTIMAL, Status.INFEASIBLE)


class Finished(NamedTuple):
    """What a worker sends back. `schedule` is the text of a schedule file."""

    outcome: Outcome
    schedule: str | None = None
    certificate: Certificate | None = None


class Stamp(NamedTuple):
    """What a run's file says of its origin. Files of the first release have only `run`.

    `run` is its key, with its instance's hash, its objective and whether it had to give a proof.
    """

    run: tuple[object, ...] = ()
    code: Mapping[str, str] | None = None
    schedule_hash: str | None = None
    checksum: str | None = None
    certificate_hash: str | None = None


class Record(NamedTuple):
    """A stored run."""

    key: RunKey
    time_limit: float | None
    outcome: Outcome
    stamp: Stamp = Stamp()

"""What the validator says about a schedule."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from jobshop.numbers import Number
from jobshop.schedule import OrderOutcome, Schedule

Step = tuple[str, int]


class ViolationKind(StrEnum):
    """The ways to be wrong, with those that can cause others first."""

    UNKNOWN_OPERATION = "unknown-operation"
    MISSING = "missing"
    REPEATED = "repeated"
    MACHINE = "machine"
    QUANTITY = "quantity"
    SUBLOTS = "sublots"
    DURATION = "duration"
    DEADLOCK = "deadlock"
    FIXED_START = "fixed-start"
    RELEASE = "release"
    PRECEDENCE = "precedence"
    OVERLAP = "overlap"
    SETUP = "setup"
    CHANGEOVER = "changeover"
    CALENDAR = "calendar"
    NOW = "now"
    MIN_WAIT = "min-wait"
    MAX_WAIT = "max-wait"
    DEADLINE = "deadline"
    QUOTE = "quote"
    OBJECTIVE = "objective"
    VALUE = "value"
    BOUND = "bound"
    STATUS = "status"
    GAP = "gap"
    ORDER = "order"


@dataclass(frozen=True, slots=True)
class Violation:
    """One broken rule or false claim.

    `operations` are `(job, operation)` pairs. Where a time is at fault, `times` holds the one
    in the schedule and then the one that the rule asks for.
    """

    kind: ViolationKind
    message: str
    operations: tuple[Step, ...] = ()
    machine: str | None = None
    times: tuple[Number, ...] = ()

    @property
    def jobs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(job for job, _ in self.operations))

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


@dataclass(frozen=True, repr=False)
class Report:
    """The verdict, true exactly when the schedule is `valid`.

    Only a feasible schedule has a `value`, a completed `schedule`, `completions` and a
    `critical_path`: the chain of operations that holds up the job that costs most.
    `left_shifted` says that nothing could start earlier in the same machine orders.
    `coordination_index` is the mean, over the `orders`, of the mean absolute deviation of their
    jobs' completions, to six decimals.
    """

    objective: str
    violations: tuple[Violation, ...]
    checks: tuple[str, ...]
    value: Number | None = None
    schedule: Schedule | None = None
    completions: Mapping[str, Number] = field(default_factory=dict)
    critical_path: tuple[Step, ...] = ()
    left_shifted: bool = False
    orders: tuple[OrderOutcome, ...] = ()
    coordination_index: Number | None = None

    @property
    def feasible(self) -> bool:
        """Whether the schedule keeps every rule, whatever it claims."""
        return self.schedule is not None

    @property
    def valid(self) -> bool:
        """Whether the schedule is feasible and makes no false claim."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        if self.valid:
            return f"<Report: valid, {self.objective} {self.value}>"
        others = len(self.violations) - 1
        return f"<Report: invalid, {self.violations[0]}{f' (and {others} more)' * bool(others)}>"


def step_text(step: Step) -> str:
    return f"job {step[0]!r} operation {step[1]}"

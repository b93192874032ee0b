"""The arcs that hold within an upper bound, in the user's terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from jobshop.certificate import ArcCertificate, Certificate
from jobshop.instance import Instance
from jobshop.numbers import Number

Step = tuple[str, int]
"""A job's name, and an operation's number within it."""


@dataclass(frozen=True, kw_only=True)
class FixedArcs:
    """In every schedule of value `upper_bound` or less, the first of each `fixed` pair goes first.

    `total` counts the pairs that must share a machine. If `infeasible`, there is no such
    schedule and nothing is listed. Unless `proved`, all of it rests on a user's propagator.
    `certificate` is a checked proof, and `proof_note` is as in a `Result`.
    """

    instance: Instance
    objective: str
    upper_bound: Number
    level: str
    total: int
    infeasible: bool
    complete: bool
    proved: bool
    seconds: float
    fixed: tuple[tuple[Step, Step], ...] = field(repr=False)
    windows: Mapping[Step, tuple[Number, Number]] = field(repr=False)
    """Each operation's earliest and latest start, among schedules with no needless waiting."""
    certificate: ArcCertificate | Certificate | None = field(default=None, repr=False)
    proof_note: str | None = field(default=None, repr=False)

    @property
    def certified(self) -> bool:
        return self.certificate is not None


def steps_of(instance: Instance) -> list[Step]:
    """The operations in the order in which a `Shop` numbers them."""
    return [(job.name, step) for job in instance.jobs for step in range(len(job.operations))]

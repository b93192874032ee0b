"""What a solve returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from jobshop.certificate import Certificate
from jobshop.numbers import Number
from jobshop.schedule import OrderOutcome, Schedule
from jobshop.solver.run import Progress
from validation import Report


def gap_percent(value: Number, bound: Number) -> float | None:
    """100 × (value − bound) / |value|: 0 when they are equal, else None at a value of 0."""
    if value == bound:
        return 0.0
    if value == 0:
        return None
    return float(100 * (Fraction(value) - Fraction(bound)) / abs(Fraction(value)))


@dataclass(frozen=True, kw_only=True)
class Result:
    """A validated schedule, with a lower bound that was proved in the same run.

    `certificate` is the checked evidence for `bound`; without one, the bound rests on the
    search named in `bound_source`. `claimed_bound` is what an outside method asserted.
    `proof_note` says why a proof that was asked for shows less than the search had reached.
    After replanning, `moved` counts the operations whose machine or start has changed.
    """

    schedule: Schedule
    objective: str
    value: Number
    bound: Number
    bound_source: str
    method: str
    seed: int
    seconds: float
    iterations: int
    interrupted: bool
    report: Report = field(repr=False)
    trace: tuple[Progress, ...] = field(repr=False)
    certificate: Certificate | None = field(repr=False)
    claimed_bound: Number | None = field(repr=False)
    proof_note: str | None = field(default=None, repr=False)
    moved: int | None = field(default=None, repr=False)

    @property
    def certified(self) -> bool:
        return self.certificate is not None

    @property
    def gap(self) -> float | None:
        return gap_percent(self.value, self.bound)

    @property
    def orders(self) -> tuple[OrderOutcome, ...]:
        """For each order, the date to promise, its completion, its tardiness and its cost."""
        return self.report.orders

    @property
    def coordination_index(self) -> Number | None:
        """How far an order's jobs end from their mean completion, on average over the orders."""
        return self.report.coordination_index

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.bound == self.value else "feasible"

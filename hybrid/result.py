"""What a solve returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from hybrid.notebook import Answer, Card, displayable, percent_text
from jobshop.certificate import Certificate
from jobshop.instance import Instance
from jobshop.numbers import Number, number_text
from jobshop.schedule import OrderOutcome, Schedule
from jobshop.solver.run import Progress
from validation import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def gap_percent(value: Number, bound: Number) -> float | None:
    """100 × (value − bound) / |value|: 0 when they are equal, else None at a value of 0."""
    if value == bound:
        return 0.0
    if value == 0:
        return None
    return float(100 * (Fraction(value) - Fraction(bound)) / abs(Fraction(value)))


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Answer):
    """A validated schedule, with a lower bound that was proved in the same run.

    `certificate` is the checked evidence for `bound`; without one, the bound rests on the
    search named in `bound_source`. `claimed_bound` is what an outside method asserted.
    `proof_note` says why a proof that was asked for shows less than the search had reached.
    After replanning, `moved` counts the operations whose machine or start has changed.

    `own_value` is the best that the method found itself, without the schedules that it was handed
    to start from. `evaluations` are the schedules that it scored, and `nodes` and `conflicts` the
    decisions and failures of its exact searches. Each is None where there is none to report.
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
    report: Report
    trace: tuple[Progress, ...]
    certificate: Certificate | None
    claimed_bound: Number | None
    proof_note: str | None = None
    moved: int | None = None
    instance: Instance = field(compare=False)
    own_report: Report | None = None
    own_trace: tuple[Progress, ...] = ()
    evaluations: int | None = None
    nodes: int | None = None
    conflicts: int | None = None

    @property
    def own_value(self) -> Number | None:
        return None if self.own_report is None else self.own_report.value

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

    def plot(self) -> "Figure":
        """The schedule's Gantt chart."""
        from hybrid.gantt import gantt_figure

        return displayable(gantt_figure(self.instance, self.schedule, report=self.report))

    def _answer(self) -> Card:
        checked = "checked" if self.certified else "rests on the solver"
        facts = {
            "Value": self.value,
            "Bound": f"{number_text(self.bound)} ({self.bound_source}, {checked})",
            "Gap": percent_text(self.gap),
            "Own value": None if self.own_value == self.value else _or_none(self.own_value),
            "Claimed bound": self.claimed_bound,
            "Method": f"{self.method}, seed {self.seed}, {self.seconds:.1f} s",
            "Evaluations": self.evaluations,
        }
        return Card(f"Result: {self.objective}, {self.status}", facts)


def _or_none(value: Number | None) -> Number | str:
    return "none" if value is None else value

"""What a rule deduced and from what, in terms that any schedule's times can be held against."""

from typing import Any, Literal, NamedTuple

from cpmodels.checking.random_cases import RandomCase
from cpmodels.machine import Machine
from cpmodels.shop import ShopState
from jobshop.solver.arrays import Ints
from jobshop.solver.plan import Plan

Kind = Literal["start", "end", "arc", "fail"]
Fault = Literal["deduction", "reason", "unknown-reason", "dominance"]


class Fact(NamedTuple):
    """In real time: `operation` starts at `other` or later, ends by it, or goes before it.

    Its tests take times, or a model's variables and then give the condition.
    """

    kind: Kind
    operation: int
    other: int

    def met_by(self, starts: Any, ends: Any) -> Any:
        if self.kind == "start":
            return starts[self.operation] >= self.other
        if self.kind == "end":
            return ends[self.operation] <= self.other
        return self.kind == "arc" and ends[self.operation] <= starts[self.other]

    def broken_by(self, starts: Any, ends: Any) -> Any:
        """Two operations of no length that share an instant both meet an arc and break it."""
        if self.kind == "start":
            return starts[self.operation] < self.other
        if self.kind == "end":
            return ends[self.operation] > self.other
        return self.kind == "fail" or ends[self.other] <= starts[self.operation]


class View(NamedTuple):
    """What a rule was shown, in which operation `i` is the shop's `operations[i]`."""

    operations: Ints
    is_mirrored: bool
    shown: Machine | ShopState


class Deduction(NamedTuple):
    """`rule` counts among those that are checked together."""

    fact: Fact
    view: View
    reason: tuple[Fact, ...] = ()
    rule: int = 0


class Mistake(NamedTuple):
    """`plan` is within the `cap` and the `assumed` arcs, and shows the fault."""

    case: RandomCase
    cap: int
    assumed: Ints
    deduction: Deduction
    plan: Plan
    fault: Fault = "deduction"

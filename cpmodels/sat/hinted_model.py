"""What every CP-SAT model of ours has: hinted variables, and the jobs' completion times."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.plan import Plan


class Completions(NamedTuple):
    """When each job ends: in the model, at the soonest, at the latest, and in the hint."""

    ends: list[LinearExprT]
    soonest: Ints
    latest: Ints
    hinted: Ints


class HintedModel(ABC):
    """A model under construction. With a `hint`, every variable is hinted as it is made.

    `on_time` has a literal for each job that may be left out at the price of being late.
    """

    def __init__(self, shop: Shop, hint: Plan | None) -> None:
        self.shop = shop
        self.hint = hint
        self.cp = CpModel()
        self.on_time: dict[int, IntVar] = {}

    def integer(self, least: int, most: int, hinted: int = 0) -> IntVar:
        if most < least:
            self.rule_out()
            most = least
        variable = self.cp.new_int_var(int(least), int(most), "")
        if self.hint is not None:
            self.cp.add_hint(variable, int(min(max(hinted, least), most)))
        return variable

    def rule_out(self) -> None:
        """Leave the model without a solution."""
        self.cp.add_bool_or([])

    def boolean(self, hinted: bool = False) -> IntVar:
        return self.integer(0, 1, int(hinted))

    @abstractmethod
    def completions(self) -> Completions: ...

    @abstractmethod
    def read_plan(self, solution: Sequence[int]) -> Plan | None:
        """The plan in a solver's solution. A relaxation has none."""

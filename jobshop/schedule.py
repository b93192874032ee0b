"""Schedules as plain data. Whether one suits an instance is for `validation` to say."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from jobshop.frozen import FrozenMapping
from jobshop.jobs import name_text
from jobshop.numbers import MAX_DECIMALS, MAX_DIGITS, Number, exact, whole

if TYPE_CHECKING:
    import pandas as pd

_set = object.__setattr__
_FrozenMapping = FrozenMapping  # Pickles from the first release know it by this name.


@dataclass(frozen=True, slots=True)
class ScheduledOperation:
    """An operation, or one sublot of it. `start` is when processing starts, after any setup.

    `machine` may be left out where there is no choice, `end` always, and `quantity` where
    the row holds the whole lot.
    """

    job: str
    operation: int
    start: Number
    machine: str | None = None
    end: Number | None = None
    quantity: int | None = None

    def __post_init__(self) -> None:
        _set(self, "job", name_text(self.job, "a job's name"))
        _set(self, "operation", whole(self.operation, "the operation's number"))
        _set(self, "start", exact(self.start, "the start"))
        if self.machine is not None:
            _set(self, "machine", name_text(self.machine, "a machine's name"))
        if self.end is not None:
            _set(self, "end", exact(self.end, "the end"))
        if self.quantity is not None:
            _set(self, "quantity", whole(self.quantity, "the quantity", least=1))


@dataclass(frozen=True, slots=True)
class OrderOutcome:
    """The date quoted for an order, when its last job ends, and by how much that is late.

    `cost` is the order's share of `quote-cost`: its penalty and its jobs' weighted tardiness.
    """

    name: str
    quote: Number
    completion: Number
    tardiness: Number
    cost: Number


@dataclass(frozen=True, slots=True, kw_only=True)
class Claims:
    """What a schedule says about itself. None of it is believed unchecked."""

    instance: str | None = None
    objective: str | None = None
    value: Number | None = None
    bound: Number | None = None
    status: str | None = None
    verified: bool | None = None
    method: str | None = None
    seed: int | None = None
    seconds: float | None = None
    # It follows from the value and the bound, so stating it makes no other schedule.
    gap: Number | None = field(default=None, compare=False)
    # These follow from the rows and the quotes.
    orders: tuple[OrderOutcome, ...] | None = field(default=None, compare=False)
    coordination_index: Number | None = field(default=None, compare=False)
    # What was left out of the instance's file when the value and the bound were found.
    ignored: tuple[str, ...] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        # A cost is a product of weights and times, so it has more decimals than either.
        for name in ("value", "bound", "gap", "coordination_index"):
            if (number := getattr(self, name)) is not None:
                _set(self, name, exact(number, f"the {name}", MAX_DIGITS + MAX_DECIMALS))


@dataclass(frozen=True, repr=False)
class Schedule:
    """When and where each operation runs, and the date quoted for each order.

    `order_of` gives the order of each job that has one. The validator fills it in. `ignored`
    names the columns and sheets of its file that were left out.
    """

    operations: tuple[ScheduledOperation, ...]
    quotes: Mapping[str, Number] = field(default_factory=dict)
    claims: Claims = field(default_factory=Claims)
    order_of: Mapping[str, str] = field(default_factory=dict, compare=False, kw_only=True)
    ignored: tuple[str, ...] = field(default=(), compare=False, kw_only=True)

    def __post_init__(self) -> None:
        _set(self, "operations", tuple(self.operations))
        _set(self, "order_of", FrozenMapping(self.order_of))
        _set(self, "ignored", tuple(self.ignored))
        _set(self, "quotes", _frozen_quotes(self.quotes))

    def to_frame(self) -> pd.DataFrame:
        """One row for each operation. Times with decimals become floats, as pandas expects."""
        import pandas as pd

        columns = ["job", "operation", "machine", "start", "end"]
        if any(row.quantity is not None for row in self.operations):
            columns.append("quantity")
        frame = pd.DataFrame({c: [getattr(row, c) for row in self.operations] for c in columns})
        if self.order_of:
            frame["order"] = orders = [self.order_of.get(row.job) for row in self.operations]
            frame["quote"] = pd.to_numeric(pd.Series([self.quotes.get(o or "") for o in orders]))
        return frame.assign(start=pd.to_numeric(frame["start"]), end=pd.to_numeric(frame["end"]))

    def __repr__(self) -> str:
        return f"<Schedule: {len(self.operations)} operations>"


@dataclass(frozen=True)
class MachineOrders:
    """A schedule without times: for each machine, its `(job, operation)` pairs in order."""

    orders: Mapping[str, tuple[tuple[str, int], ...]]
    quotes: Mapping[str, Number] = field(default_factory=dict)
    claims: Claims = field(default_factory=Claims)
    ignored: tuple[str, ...] = field(default=(), compare=False, kw_only=True)

    def __post_init__(self) -> None:
        orders = {
            name_text(machine, "a machine's name"): tuple(
                (name_text(job, "a job's name"), whole(step, "the operation's number"))
                for job, step in order
            )
            for machine, order in self.orders.items()
        }
        _set(self, "orders", FrozenMapping(orders))
        _set(self, "ignored", tuple(self.ignored))
        _set(self, "quotes", _frozen_quotes(self.quotes))


def _frozen_quotes(quotes: Mapping[str, Number]) -> Mapping[str, Number]:
    return FrozenMapping(
        {
            name_text(order, "an order's name"): exact(date, f"the quote for order {order!r}")
            for order, date in quotes.items()
        }
    )

"""Show a whole `Store` to users' shop rules and branching, and take back what they say."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.compiling import inline, kernel
from cpmodels.engine.layout import Pairs
from cpmodels.engine.store import NO_REASON, SHOP_RULE, Store, literal, order_variable, tighten
from cpmodels.shop import (
    ARC,
    BECAUSE,
    DEDUCED,
    END,
    ENTRY_SIZE,
    FAIL,
    FIRST_ENTRY,
    IS_FULL,
    START,
    ShopRule,
    ShopState,
)
from jobshop.errors import InputError, UnsupportedError
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs

# `before` has a byte for every two operations.
MAX_OPERATIONS = 10_000
_MOST_ENTRIES = 2**24
_TAKEN, _NO_ROOM = 0, -1

Heuristic = Callable[[ShopState], Any]
"""Gives the open pair to decide next, in the order to try first, or None to leave the choice."""


class _Shown(NamedTuple):
    earliest: Ints
    latest: Ints
    before: NDArray[np.bool_]
    pairs: Pairs


class ShopView:
    """`state` is what a rule is given. It can write to nothing but the log."""

    def __init__(self, shop: Shop, costs: Costs, store: Store, pairs: Pairs) -> None:
        if (count := shop.operation_count) > MAX_OPERATIONS:
            cause = f"a rule over the whole shop takes up to {MAX_OPERATIONS:,} operations"
            raise UnsupportedError(f"{cause}, and this shop has {count:,}", "Try a part of it.")
        windows = np.zeros((2, count), np.int64)
        self._shown = _Shown(windows[0], windows[1], np.zeros((count, count), np.bool_), pairs)
        machine = store.variables["machine"][: 2 * count : 2].astype(np.int64)
        firsts = store.machines["first_member"][machine[store.members]]
        # For each operation, its machine and its place among that machine's members.
        self._seats = np.full((count, 2), -1)
        self._seats[store.members, 0] = machine[store.members]
        self._seats[store.members, 1] = np.arange(len(firsts)) - firsts
        self.state = ShopState(
            earliest=_read_only(self._shown.earliest),
            latest=_read_only(self._shown.latest),
            length=_read_only(store.width[: 2 * count : 2].copy()),
            before=_read_only(self._shown.before),
            job=_read_only(shop.job_of),
            machine=_read_only(self._seats[:, 0].copy()),
            first=_read_only(shop.job_first[:-1]),
            last=_read_only(shop.job_last),
            due=_read_only(costs.due),
            weight=_read_only(costs.slope),
            penalty=_read_only(costs.step),
            counted=_read_only(costs.counted),
            is_sum=costs.is_sum,
            cap=0,
            log=np.zeros(FIRST_ENTRY + 1024 * ENTRY_SIZE, np.int64),
        )

    def show(self, store: Store, cap: int) -> int:
        """Bring `state` up to date, and count the open pairs."""
        if cap != self.state.cap:
            self.state = self.state._replace(cap=cap)
        return _show(store.low, self._shown)

    def call(self, rule: ShopRule) -> bool:
        """Leave the rule's deductions in the log, and say whether there are any."""
        while True:
            log = self.state.log
            log[:FIRST_ENTRY] = FIRST_ENTRY, FIRST_ENTRY, False
            rule.function(self.state)
            if not log[IS_FULL]:
                return bool(log[DEDUCED] > FIRST_ENTRY)
            if len(log) > _MOST_ENTRIES * ENTRY_SIZE:
                cause = f"{_named(rule)} states more than {_MOST_ENTRIES:,} facts in one call"
                raise InputError(cause, "Let it return after fewer deductions.")
            self.state = self.state._replace(log=np.zeros(2 * len(log), np.int64))

    def take(self, rule: ShopRule, store: Store) -> Store:
        """Apply the log. Gives the store, which may have more room for reasons."""
        while (outcome := _take(store, self._seats, self.state.log)) == _NO_ROOM:
            more = np.zeros(len(store.reasons) + len(self.state.log), np.int64)
            store = store._replace(reasons=np.append(store.reasons, more))
        if outcome != _TAKEN:
            raise self._misuse(rule, *self.state.log[outcome : outcome + ENTRY_SIZE].tolist())
        return store

    def order_from(self, branching: Heuristic, store: Store) -> int:
        """The variable of the order that `branching` wants tried next, or 0."""
        if (pair := branching(self.state)) is None:
            return 0
        try:
            one, other = map(operator.index, pair)
        except (TypeError, ValueError):
            fault: str | None = "which is no pair of operations"
        else:
            fault = self._fault_of_pair(one, other)
            if not fault and (self.state.before[one, other] or self.state.before[other, one]):
                fault = "but their order is known already"
        if fault:
            remedy = "Return two operations of one machine whose order is open, or None."
            raise InputError(f"the branching heuristic returned {pair!r}, {fault}", remedy)
        (machine, place), (_, other_place) = self._seats[[one, other]].tolist()
        return _order(int(store.machines["first_order"][machine]), place, other_place)

    def compile(self, store: Store) -> None:
        self.show(store, self.state.cap)
        self.state.log[:FIRST_ENTRY] = FIRST_ENTRY, FIRST_ENTRY, False
        _take(store, self._seats, self.state.log)
        _order(0, 0, 1)

    def _fault_of_pair(self, one: int, other: int) -> str | None:
        machine = self.state.machine
        if not (0 <= one < len(machine) and 0 <= other < len(machine)):
            return f"but operations run from 0 to {len(machine) - 1}"
        if one == other or machine[one] != machine[other] or machine[one] < 0:
            return "but those are not two operations of one machine"
        return None

    def _misuse(self, rule: ShopRule, kind: int, operation: int, other: int) -> InputError:
        call = ("raise_start", "lower_end", "fix_arc", "fail")[kind % BECAUSE]
        if kind >= BECAUSE:
            call = ("because_starts", "because_ends", "because_before")[kind - BECAUSE]
        cause = f"{_named(rule)} called {call}(shop, {operation}, {other})"
        is_pair = kind % BECAUSE == ARC
        fault = self._fault_of_pair(operation, other if is_pair else operation)
        if fault and (is_pair or not 0 <= operation < len(self._seats)):
            return InputError(f"{cause}, {fault}", "Number them as in shop.earliest.")
        remedy = "A reason may state only what the rule was shown, or less."
        return UnknownReasonError(f"{cause}, which is not known to hold", remedy)


class UnknownReasonError(InputError):
    """A reason states what the rule was not shown."""


def _named(rule: ShopRule) -> str:
    return f"propagator {rule.__name__!r}"


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


@kernel
def _order(first_order: int, one: int, other: int) -> int:
    return order_variable(first_order, one, other)


@kernel
def _show(low: Ints, shown: _Shown) -> int:
    for operation in range(len(shown.earliest)):
        shown.earliest[operation] = low[2 * operation]
        shown.latest[operation] = -low[2 * operation + 1]
    open_pairs = 0
    for pair, variable in enumerate(shown.pairs.variable):
        one, other = shown.pairs.first[pair], shown.pairs.second[pair]
        shown.before[one, other], shown.before[other, one] = low[variable], low[variable + 1]
        open_pairs += not (low[variable] or low[variable + 1])
    return open_pairs


@inline
def _bound(store: Store, seats: Ints, log: Ints, entry: int) -> tuple[int, int]:
    """The variable and the value that an entry states. The variable is −1 if there is none."""
    kind, operation, other = log[entry] % BECAUSE, log[entry + 1], log[entry + 2]
    if kind == FAIL:
        return store.status[0].true ^ 1, 1
    if not 0 <= operation < len(seats):
        return -1, 0
    if kind == START:
        return 2 * operation, other
    if kind == END:
        return 2 * operation + 1, -other
    machine = seats[operation, 0]
    if not 0 <= other < len(seats) or other == operation or not 0 <= machine == seats[other, 0]:
        return -1, 0
    first_order = store.machines[machine].first_order
    return order_variable(first_order, seats[operation, 1], seats[other, 1]), 1


@inline
def _reasons_in_use(store: Store) -> int:
    """Reasons are stacked as their events are, so a backtrack frees them too."""
    for index in range(store.status[0].events - 1, -1, -1):
        event = store.trail[index]
        if event.kind == SHOP_RULE and event.cause != NO_REASON:
            return int(event.cause + event.detail)
    return 0


@kernel
def _take(store: Store, seats: Ints, log: Ints) -> int:
    """Gives `_TAKEN`, or changes nothing and gives `_NO_ROOM` or the place of a faulty entry."""
    for entry in range(FIRST_ENTRY, log[DEDUCED], ENTRY_SIZE):
        variable, value = _bound(store, seats, log, entry)
        if variable < 0 or (log[entry] >= BECAUSE and store.low[variable] < value):
            return entry
    first = stop = _reasons_in_use(store)
    if first + (log[DEDUCED] - FIRST_ENTRY) // ENTRY_SIZE > len(store.reasons):
        return _NO_ROOM
    has_reason = False
    for entry in range(FIRST_ENTRY, log[DEDUCED], ENTRY_SIZE):
        variable, value = _bound(store, seats, log, entry)
        if log[entry] >= BECAUSE:
            has_reason = True
            if value > store.variables[variable].root:
                store.reasons[stop], stop = literal(variable, value), stop + 1
            continue
        # One tick too far already empties the window, and more might not fit in a literal.
        value = min(value, 1 - store.low[variable ^ 1] - store.width[variable])
        # Conflict analysis has room for one literal of each variable.
        has_reason &= stop - first <= len(store.low)
        tighten(store, variable, value, SHOP_RULE, first if has_reason else NO_REASON, stop - first)
        first, has_reason = stop, False
    return _TAKEN

"""A shop under a cap, and the propagators that narrow it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.fixpoint import propagate
from cpmodels.engine.layout import new_store, records
from cpmodels.engine.nogoods import WATCH, Nogoods
from cpmodels.engine.recording import RECORD_HEADER, Recorder, record_trail
from cpmodels.engine.shop_view import ShopView
from cpmodels.engine.store import (
    EVENT,
    FOR_ALL,
    FOR_SHOP_RULES,
    FOR_USERS,
    NEVER,
    assert_bound,
    backtrack,
    decide,
)
from cpmodels.engine.views import (
    QUADRATIC_RULES,
    apply_quadratic_rules,
    machine_in,
    new_buffers,
    show_machine,
    take_deductions,
)
from cpmodels.machine import Machine, Propagator
from cpmodels.shop import ShopRule, ShopState
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.proof_log import ProofLog, Refutation
from jobshop.solver.run import Run

# The engine's steps of work in one of a run's iterations, and in one slice of a search.
WORK_PER_ITERATION = 3_000
WORK_PER_SLICE = 3_000 * WORK_PER_ITERATION
# What a call from Python costs, in the same steps.
CALL_WORK = 3_000

Observer = Callable[[Ints, bool, Machine], None]
"""Hears a machine's operations, whether it was mirrored, and what a propagator made of it."""


class Propagation:
    """Windows and arcs that hold in every schedule within the cap and the horizon.

    Precedences, the pairwise test and the cap always apply; `rules` come on top. With a
    `log`, all reasoning is recorded there, unless a rule over the whole shop takes part, which no
    checker can follow. Windows are those of the shop's `blocks`.
    """

    def __init__(
        self,
        shop: Shop,
        costs: Costs,
        rules: Sequence[Propagator] = (),
        log: ProofLog | None = None,
    ) -> None:
        self.shop, self.costs = shop, costs
        self.store, self.pairs, self.blocks = new_store(shop, costs)
        self.status = self.store.status[0]
        self.nogoods = Nogoods(np.zeros(0, np.int64), np.zeros(0, np.int64), records(0, WATCH))
        first, second, variable = self.pairs
        own = np.flatnonzero(shop.job_of[first] == shop.job_of[second])
        self._route_orders = variable[own[~self.blocks.may_overtake(first[own], second[own])]]
        has_shop_rules = any(isinstance(rule, ShopRule) for rule in rules)
        self.recorder = Recorder(self.store, None if has_shop_rules else log)
        self.observer: Observer | None = None
        self.shop_observer: Callable[[ShopRule, ShopState], None] | None = None
        self._buffers = new_buffers(int(self.store.machines["size"].max()))
        self._choose(rules)
        self._reported = 0
        self.cap = self.worst_value = costs.value(np.full(shop.job_count, shop.horizon))
        self.reset(self.cap)

    @cached_property
    def view(self) -> ShopView:
        return ShopView(self.shop, self.costs, self.store, self.pairs)

    @property
    def earliest(self) -> Ints:
        return self.store.low[: 2 * self.shop.operation_count : 2].copy()

    @property
    def latest(self) -> Ints:
        return -self.store.low[1 : 2 * self.shop.operation_count : 2]

    @property
    def unreported_work(self) -> int:
        return int(self.status["work"]) - self._reported

    def start_windows(self) -> Ints:
        """The earliest starts, and below them the latest."""
        return np.array([self.earliest, self.latest - self.blocks.length])

    def arcs(self) -> Ints:
        """The decided pairs, as rows of (earlier operation, later operation)."""
        first, second, variable = self.pairs
        both = np.column_stack([first, second])
        low = self.store.low
        return np.concatenate([both[low[variable] > 0], both[low[variable + 1] > 0, ::-1]])

    def open_orders(self) -> Ints:
        """The variables of the undecided pairs, one of each twin."""
        return self.pairs.variable[self._open_places()]

    def open_pairs(self) -> Ints:
        """The undecided pairs, row for row with `open_orders`."""
        places = self._open_places()
        return np.column_stack([self.pairs.first[places], self.pairs.second[places]])

    def are_open(self, arcs: Ints) -> NDArray[np.bool_]:
        key = [self.shop.operation_count, 1]
        return np.isin(np.sort(arcs) @ key, self.open_pairs() @ key)

    @contextmanager
    def using(self, rules: Sequence[Propagator]) -> Iterator[None]:
        """Run other rules for a while."""
        usual = self._rules
        self._choose(rules)
        try:
            yield
        finally:
            self._choose(usual)

    def reset(self, cap: int) -> None:
        """Forget every deduction, and start again under `cap`."""
        low, true = self.store.low, 2 * self.shop.operation_count
        low[:] = 0
        low[0:true:2], low[1:true:2] = self.blocks.earliest, -self.blocks.latest_end
        low[true] = 1
        low[self._route_orders] = 1
        self.status["level"], self.status["failed"] = 0, False
        self.forget_nogoods()
        self.recorder.begin_attempt()
        self.cap = self.worst_value
        self.lower_cap(cap)

    def lower_cap(self, cap: int) -> None:
        """Go back to the root and keep only the schedules of value `cap` or less."""
        self.undo()
        shop, costs = self.shop, self.costs
        least = costs.value(np.full(shop.job_count, 0))
        self.cap = min(self.cap, cap)
        self.status["cap"] = max(self.cap, least - 1)
        self.status["failed"] |= self.cap < least
        if not costs.is_sum:
            ends_by = np.clip(costs.due + self.status["cap"], -1, shop.horizon)[costs.counted]
            ends = 2 * shop.job_last[costs.counted] + 1
            self.store.low[ends] = np.maximum(self.store.low[ends], -ends_by)
        self._wake_all()

    def orders_of(self, arcs: Ints) -> Ints:
        """The variables of those rows of (earlier, later) operations that are among the pairs."""
        (first, second, variable), count = self.pairs, self.shop.operation_count
        wanted = arcs @ [count, 1]
        forwards = variable[np.isin(first * count + second, wanted)]
        backwards = variable[np.isin(second * count + first, wanted)] + 1
        return np.concatenate([forwards, backwards])

    def impose_arcs(self, arcs: Ints) -> None:
        """Fix them at the root. They have no reason, so no proof can follow."""
        self.recorder.stop()
        self._impose(self.orders_of(arcs))

    def impose_implied(self, variables: Ints) -> None:
        """Fix at the root orders whose operations are joined by a path of arcs."""
        self._record_root()
        self.recorder.record_paths(variables)
        self._impose(variables)

    def impose_windows(self, windows: Ints, steps: bytes) -> None:
        """Narrow the root's `start_windows` to those that some steps of a proof lead to."""
        self.undo()
        self._record_root()
        self.recorder.record_text(steps)
        times = self.store.low[: 2 * self.shop.operation_count]
        times[::2], times[1::2] = windows[0], -windows[1] - self.blocks.length
        self._wake_all()

    def _impose(self, variables: Ints) -> None:
        self.undo()
        self.store.low[variables] = 1
        self._wake_all()

    def assume(self, variable: int, value: int) -> None:
        self._record_root()
        decide(self.store, variable, value)

    def deduce(self, variable: int, value: int) -> None:
        """Raise one bound at the root, where the last `reject` has shown that it holds."""
        assert_bound(self.store, variable, value)

    def reject(self) -> None:
        """Go back to the root from one assumption that has failed."""
        self.recorder.record_trail(self.store)
        self.undo()

    def conclusion(self, source: str) -> Refutation | None:
        """Where the log shows what holds at the root, which may be that nothing is left."""
        self._record_root()
        return self.recorder.conclude(self.cap, source)

    def report_refutation(self, run: Run, source: str) -> None:
        """Tell the run that no schedule is within the cap."""
        run.prove(self.cap + 1, source, logged=self.conclusion(source))

    def log_claim(self, run: Run, source: str) -> None:
        """As `report_refutation` after a user's rule, which counts only if a checker agrees."""
        if run.proof_log is not None and (logged := self.conclusion(source)):
            run.proof_log.claims.append(logged)

    def undo(self) -> None:
        backtrack(self.store, 0)

    def step(self) -> bool:
        """Run one round of the rules, and say whether another is needed."""
        self.status["work"] += CALL_WORK
        if not propagate(self.store, self.nogoods):
            return False
        if self.status["overflowed"] and self.status["level"] == 0:
            self.grow_trail()
            return True
        return self.apply_rules()

    def settle(self) -> bool:
        """Reach a fixed point of all the rules, and say whether any schedule may be left."""
        while self.step():
            pass
        return not self.status["failed"]

    def apply_rules(self) -> bool:
        """Run the rules on the machines that changed, cheap ones first, until one deduces.

        Says whether to call again: after a deduction, or when a slice of work is used up.
        """
        events = self.status["events"]
        if self._compiled:
            apply_quadratic_rules(self.store, self._buffers, self._compiled)
        if self._others and self.status["events"] == events:
            changed, limit = self.store.machines["changed"], self.status["work"] + WORK_PER_SLICE
            for number in np.flatnonzero(changed & FOR_USERS).tolist():
                changed[number] &= ~FOR_USERS
                self._apply_others(number)
                if self.status["events"] > events or self.status["work"] > limit:
                    return True
        if self._shop_rules and self.status["events"] == events:
            self._apply_shop_rules()
        return bool(self.status["events"] > events)

    def forget_nogoods(self) -> None:
        self.store.variables[["first_watch", "watch_count", "watch_room"]] = 0
        self.status["arena_used"] = self.status["watches_used"] = self.status["nogoods"] = 0

    def grow_trail(self) -> None:
        """Make up for the deductions that a full trail dropped."""
        self.undo()
        self._record_root()
        self.store = self.store._replace(trail=records(2 * len(self.store.trail), EVENT))
        self.recorder.make_room(self.store)
        self._wake_all()

    def take_iterations(self) -> int:
        """The work since the last call, in a run's iterations."""
        iterations = max(1, self.unreported_work // WORK_PER_ITERATION)
        self._reported = int(self.status["work"])
        return iterations

    def compile(self) -> None:
        """Compile or load the kernels, by calling each to no effect."""
        true = 2 * self.shop.operation_count
        self.status["failed"] = True
        self.assume(true, 1)
        self.deduce(true, 1)
        record_trail(self.store, np.zeros(RECORD_HEADER + 2, np.int64))
        propagate(self.store, self.nogoods)
        if self._compiled:
            apply_quadratic_rules(self.store, self._buffers, self._compiled)
        if self._others:
            sizes = self.store.machines["size"]
            self._apply_others(int(np.where(sizes > 1, sizes, sizes.max() + 1).argmin()))
        if self._shop_rules:
            self.view.compile(self.store)
        self.reset(self.cap)
        if self._shop_rules and propagate(self.store, self.nogoods):
            # A user's rule is compiled by its first call, and may count on windows that hold.
            self.view.show(self.store, int(self.status["cap"]))
            for rule in self._shop_rules:
                self.view.call(rule)
            self.reset(self.cap)

    def _record_root(self) -> None:
        if self.status["level"] == 0:
            self.recorder.record_trail(self.store)

    def _open_places(self) -> Ints:
        variable, low = self.pairs.variable, self.store.low
        return np.flatnonzero(low[variable] + low[variable + 1] == 0)

    def _choose(self, rules: Sequence[Propagator]) -> None:
        self._rules = rules
        self._compiled = sum(1 << i for i, rule in enumerate(QUADRATIC_RULES) if rule in rules)
        self._shop_rules = [rule for rule in rules if isinstance(rule, ShopRule)]
        self._others = [r for r in rules if r not in (*QUADRATIC_RULES, *self._shop_rules)]
        self.store.machines["changed"] = FOR_ALL

    def _apply_shop_rules(self) -> None:
        status, changed, events = self.status, self.store.machines["changed"], self.status["events"]
        if status["failed"] or not (changed & FOR_SHOP_RULES).any():
            return
        changed &= ~FOR_SHOP_RULES
        self.view.show(self.store, int(status["cap"]))
        for rule in self._shop_rules:
            status["work"] += 4 * CALL_WORK + 200 * self.shop.operation_count
            if self.view.call(rule):
                if self.shop_observer is not None:
                    self.shop_observer(rule, self.view.state)
                self.store = self.view.take(rule, self.store)
            if status["events"] > events:
                return

    def _apply_others(self, number: int) -> None:
        first, size = self.store.machines[["first_member", "size"]][number].tolist()
        if size < 2:
            return
        machine = machine_in(self._buffers, size)
        for given in machine[:6]:
            given.flags.writeable = False
        for mirrored in (0, 1):
            show_machine(self.store, self._buffers, number, mirrored)
            for rule in self._others:
                rule(machine)
            if self.observer is not None:
                self.observer(self.store.members[first : first + size], bool(mirrored), machine)
            take_deductions(self.store, self._buffers, number, mirrored)
            self.status["work"] += len(self._others) * CALL_WORK * size
            if self.status["failed"]:
                return

    def _wake_all(self) -> None:
        """Put an event on the root's trail for every bound that may have been changed directly."""
        self._record_root()
        store = self.store
        low, true = store.low, 2 * self.shop.operation_count
        store.variables["root"], store.variables["event"] = low, -1
        woken = np.concatenate([np.arange(true), true + np.flatnonzero(low[true:])])
        events = store.trail[: len(woken)]
        events["variable"], events["value"] = woken, low[woken]
        events["kind"], events["needed"] = 0, NEVER
        self.status["events"] = self.status["recorded"] = len(woken)
        self.status["propagated"] = 0
        self.status["overflowed"] = False
        self.status["failed"] |= (low[::2] + low[1::2] + store.width[::2] > 0).any()
        self.status["work"] += 10 * CALL_WORK + 10 * len(low)

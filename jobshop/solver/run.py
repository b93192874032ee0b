"""The `Run`: what the methods working on one solve share."""

import copy
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np

from jobshop.certificate import Certificate
from jobshop.errors import InputError, InternalError
from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.numbers import MAX_DIGITS, Number, NumberLike, exact, unscaled
from jobshop.schedule import Schedule
from jobshop.solver.arrays import flatten
from jobshop.solver.budget import Budget
from jobshop.solver.objectives import Objective
from jobshop.solver.plan import Plan, to_plan, to_schedule
from jobshop.solver.proof_log import ProofLog, Refutation
from jobshop.solver.quoting import best_quotes
from jobshop.solver.subsolver import Subsolver
from jobshop.solver.ticks import require_ticks

Search = Iterator[None]
"""Work that pauses after each slice of some tens of milliseconds, and ends when it is done."""


class Progress(NamedTuple):
    """The best value and the best proved bound at one moment, in the user's units.

    `evaluations` are the schedules scored by then, if the method counts them.
    """

    seconds: float
    value: Number | None
    bound: Number | None
    source: str
    evaluations: int | None = None


class Incumbent(NamedTuple):
    """The best plan so far, with its value in the integers of `Costs`."""

    plan: Plan
    value: int
    source: str
    by: Subsolver | None = None


class NearMiss(NamedTuple):
    """A plan that breaks hard limits, by `overrun` ticks in all."""

    plan: Plan
    overrun: int


class Bound(NamedTuple):
    """A proved lower bound in the integers of `Costs`."""

    value: int
    source: str
    certificate: Certificate | None = None
    is_checked: bool = False
    """A proof is checked as soon as it is made, and is too long to check twice."""


class Run(Budget):
    """The clock, budget, seed, best schedule and best bound of one solve. Thread-safe.

    A user's method needs only `offer`, `best_schedule`, `claim_bound`, `should_stop`, `spend`,
    `remaining`, `rng`, `seed` and `workers`. The other members work in scaled integers, for
    the built-in methods, and may change.

    Only a plan within the shop's hard limits can be the `incumbent`, which caps every proof.
    So a run may end without one: see `status`. `gains` sums what each subsolver has improved.
    `own_best` and `own_trace` leave out the schedules that the method was `handed`.

    If the run `needs_evidence`, a bound counts only with a certificate or a place in the
    `proof_log`. Once that log has closed they all count again, until `keep_only_certified`.
    """

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        *,
        time_limit: float | None = None,
        iterations: int | None = None,
        evaluations: int | None = None,
        workers: int = 1,
        seed: int = 0,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        super().__init__(time_limit, iterations, evaluations)
        self.instance = instance
        self.objective = objective
        self.shop = flatten(instance)
        self.costs = objective.costs(instance)
        self.features = _features_to_solve(instance, self.costs.has_orders)
        self.workers = workers
        self.seed = seed
        self.nodes: int | None = None
        self.conflicts: int | None = None
        self.incumbent: Incumbent | None = None
        self.incumbents: dict[str, Incumbent] = {}
        self.bound = self.trivial_bound = Bound(
            self.costs.value(self.shop.release), "release dates"
        )
        self.bounds: dict[str, Bound] = {}
        self.wanted_bound: int | None = None
        """A bound that would answer the user's question, though it closes nothing."""
        self.claimed_bound: Number | None = None
        self.proof_log: ProofLog | None = None
        self.needs_evidence = False
        self.bound_without_evidence = self.bound.value
        self.gains: Counter[Subsolver | None] = Counter()
        self.nearest: NearMiss | None = None
        self.infeasible_by: str | None = None
        self.trace: list[Progress] = []
        self.own_best: Incumbent | None = None
        self.own_trace: list[Progress] = []
        self._worst_value = self.costs.value(np.full(self.shop.job_count, self.shop.horizon))
        self._on_progress = on_progress
        self._is_handing, self._evaluated_at_offer = False, 0
        self._handed: Plan | None = None
        self._trusts_all = True
        self._own_thread: int | None = None

    def idle(self) -> "Run":
        """A run on the same arrays with no budget and no listener, for compiling kernels."""
        idle = copy.copy(self)
        idle.time_limit, idle.iterations, idle._on_progress = None, 0, None
        idle.incumbents, idle.bounds, idle.trace, idle.gains = {}, {}, [], Counter()
        idle.evaluations, idle.own_trace = None, []
        return idle

    def distrust(self) -> None:
        """For good, before a user's method sees the run: what it proves is only a claim."""
        self._trusts_all, self.proof_log = False, None

    @contextmanager
    def own_work(self) -> Iterator[None]:
        """What this thread proves meanwhile counts, even on a run that is distrusted."""
        self._own_thread = threading.get_ident()
        try:
            yield
        finally:
            self._own_thread = None

    @property
    def _is_trusted(self) -> bool:
        return self._trusts_all or self._own_thread == threading.get_ident()

    @contextmanager
    def handed(self) -> Iterator[None]:
        """What is offered meanwhile is a start that the method gets for free.

        Offering it again does not make it the method's own, except for a paper's baseline that
        searches on from it.
        """
        self._is_handing = True
        try:
            yield
        finally:
            self._is_handing = False
            if self.incumbent is not None and not self.is_counted:
                self._handed = self.incumbent.plan

    @property
    def known_evaluations(self) -> int | None:
        """None where the method has scored nothing that we could count."""
        return self.evaluated if self.evaluated or self.is_counted else None

    @property
    def is_proved(self) -> bool:
        """Whether the best plan is optimal, or there is none to be found."""
        if self.incumbent is None:
            return self.infeasible_by is not None
        return self.incumbent.value <= self.bound.value

    @property
    def is_settled(self) -> bool:
        """Whether the best plan is optimal, if only on a solver's word."""
        bound = max(self.bound.value, self.bound_without_evidence)
        return self.incumbent is not None and self.incumbent.value <= bound

    @property
    def status(self) -> Literal["optimal", "feasible", "infeasible", "unknown"]:
        if self.incumbent is None:
            return "infeasible" if self.is_proved else "unknown"
        return "optimal" if self.is_proved else "feasible"

    def count_nodes(self, nodes: int, conflicts: int) -> None:
        """Add to the decisions and the failures of the exact searches."""
        with self._lock:
            self.nodes = (self.nodes or 0) + nodes
            self.conflicts = (self.conflicts or 0) + conflicts

    def should_stop(self) -> bool:
        """Whether a limit is reached, the optimum is proved, or `stop` was called."""
        if self.is_proved:
            # A heuristic that is being measured goes on after an optimum that it was handed.
            is_behind = self.incumbent is not None and self.is_news(self.incumbent.value)
            return not (self.is_counted and is_behind) or self.is_used_up
        return self.is_used_up

    def is_news(self, value: float) -> bool:
        """Whether `value` is better than any that the method has offered."""
        return self.own_best is None or value < self.own_best.value

    def drive(self, search: Search) -> None:
        """Work on `search` until it ends or the run should stop."""
        while not self.should_stop():
            if next(search, True):
                return

    def rng(self, stream: int = 0) -> "np.random.Generator":
        """A fresh generator from the run's seed; different streams are independent."""
        return np.random.default_rng([self.seed, stream])

    def offer(self, schedule: Schedule, source: str = "method") -> bool:
        """Keep `schedule` if it is the best so far, and say whether it was."""
        if not isinstance(schedule, Schedule):
            cause = f"run.offer was given a {type(schedule).__name__}, not a Schedule"
            raise InputError(cause, "Machine orders can be returned from the method instead.")
        require_ticks(self.instance, schedule)
        plan = to_plan(self.instance, self.shop, schedule)
        with self._lock:
            # What an evaluator has scored since the last offer stands for this schedule.
            self.count(self.evaluated == self._evaluated_at_offer and not self._is_handing)
            self._evaluated_at_offer = self.evaluated
        return self.offer_plan(plan, source)

    def best_schedule(self) -> Schedule | None:
        """The best schedule offered so far, a warm start included. Not yet validated."""
        if (best := self.incumbent) is None:
            return None
        plan, costs = best.plan, self.costs
        if costs.has_orders and plan.quotes is None:
            # `to_schedule` would work out the orders' terms all over again.
            quotes = best_quotes(costs.quoting, costs.slope, plan.completions(self.shop))
            plan = plan._replace(quotes=quotes)
        return to_schedule(self.instance, self.shop, plan)

    def claim_bound(self, bound: NumberLike) -> None:
        """Record a lower bound that an outside solver asserts. It is checked, never relied on."""
        claim = exact(bound, "the claimed bound", MAX_DIGITS)
        with self._lock:
            if self.claimed_bound is None or claim > self.claimed_bound:
                self.claimed_bound = claim

    def value_of(self, plan: Plan) -> int:
        completions = plan.completions(self.shop)
        if completions.max() > self.shop.horizon:
            # Only past the horizon can a cost overflow 64 bits.
            completions = completions.astype(object)
        return self.costs.value(completions, plan.quotes)

    def offer_plan(self, plan: Plan, by: Subsolver | str, overrun: int = 0) -> bool:
        """Keep a copy of `plan` if it is the best so far. It is judged by its times alone.

        Whoever lets a plan break other limits than deadlines gives its `overrun`.
        """
        subsolver, source = (by, by.name) if isinstance(by, Subsolver) else (None, by)
        value, overrun = self.value_of(plan), overrun or plan.overrun(self.shop)
        with self._lock:
            if overrun and (self.nearest is None or overrun < self.nearest.overrun):
                self.nearest = NearMiss(plan.copied(), overrun)
            is_best = self.incumbent is None or value < self.incumbent.value
            is_own_best = self.is_news(value) and not self._is_handed(plan)
            if overrun or not (is_best or is_own_best):
                return False
            found = Incumbent(plan.copied(), value, source, subsolver)
            if is_own_best:
                self.own_best = found
                self.own_trace.append(self._progress(found, source))
            if not is_best:
                return False
            if self.incumbent is not None:
                self.gains[subsolver] += self.incumbent.value - value
            self.incumbent = self.incumbents[source] = found
            self._record(source)
            self._check_feasibility()
            return True

    def _is_handed(self, plan: Plan) -> bool:
        if self._is_handing or self._handed is None:
            return self._is_handing
        return all(map(np.array_equal, plan[:2], self._handed[:2]))

    def prefer_plan(self, plan: Plan) -> None:
        """After the search, let a plan that is no worse stand for the best."""
        best = self.incumbent
        if best is not None and not self.offer_plan(plan, best.by or best.source):
            is_as_good = self.value_of(plan) == best.value and not plan.overrun(self.shop)
            self.incumbent = best._replace(plan=plan.copied()) if is_as_good else best

    def prove(
        self,
        value: int,
        source: str,
        certificate: Certificate | None = None,
        logged: Refutation | None = None,
    ) -> bool:
        """Record that no schedule has a value below `value`, and say whether that is news.

        A bound above the value of every schedule within the horizon shows that there is none.
        """
        if not self._is_trusted:
            self.claim_bound(self.in_user_units(int(value)))
            return False
        log, bound = self.proof_log, Bound(int(value), source, certificate)
        with self._lock:
            if log is not None and logged is not None:
                log.refutations.append(logged)
            if not (certificate or logged) and self.needs_evidence and not (log and log.closed_by):
                self.bound_without_evidence = max(self.bound_without_evidence, bound.value)
                return False
            if source not in self.bounds or _strength(bound) > _strength(self.bounds[source]):
                self.bounds[source] = bound
            raised = bound.value > self.bound.value
            if len(self.bounds) == 1 and bound.value == self.bound.value:
                self.bound = self.bounds[source]
            self.bound = max(self.bound, bound, key=_strength)
            if bound.value > self._worst_value and self.shop.has_hard_limits:
                self.prove_infeasible(source)
            elif raised:
                self._record(source)
            return raised

    def adopt(self, bound: Bound) -> None:
        """After the search, let a checked bound stand for its source."""
        is_raised = bound.value > self.bound.value
        self.bounds[bound.source] = bound
        self.bound = max(bound, self.bound, key=_strength)
        if is_raised and self.infeasible_by is None:
            self._record(bound.source)

    def keep_only_certified(self) -> None:
        """After the search, forget every bound that has no certificate."""
        self.bounds = {source: bound for source, bound in self.bounds.items() if bound.certificate}
        kept = [bound for bound in (self.bound, *self.bounds.values()) if bound.certificate]
        self.bound = max(kept, key=_strength, default=self.trivial_bound)
        most = self.in_user_units(self.bound.value)
        self.trace = [step._replace(bound=min(step.bound or 0, most)) for step in self.trace]

    def prove_infeasible(self, source: str) -> None:
        """Record that the shop has no schedule at all."""
        with self._lock:
            if self._is_trusted:
                self.infeasible_by = source
                self._check_feasibility()

    def _check_feasibility(self) -> None:
        if self.infeasible_by is not None and self.incumbent is not None:
            raise InternalError(f"{self.infeasible_by} calls a shop infeasible that has a schedule")

    def in_user_units(self, value: int) -> Number:
        return unscaled(value, self.costs.scale)

    def _progress(self, best: Incumbent | None, source: str) -> Progress:
        value = None if best is None else self.in_user_units(best.value)
        bound = self.in_user_units(self.bound.value)
        return Progress(self.elapsed, value, bound, source, self.known_evaluations)

    def _record(self, source: str) -> None:
        progress = self._progress(self.incumbent, source)
        self.trace.append(progress)
        if self._on_progress is not None:
            self._on_progress(progress)


def _features_to_solve(instance: Instance, has_orders: bool) -> frozenset[Feature]:
    """Orders matter to no objective but their own, and units are alternatives to a solver."""
    features = instance.features - (set() if has_orders else {Feature.ORDERS})
    if Feature.IDENTICAL_MACHINES in features:
        return features - {Feature.IDENTICAL_MACHINES} | {Feature.ALTERNATIVE_MACHINES}
    return features


def _strength(bound: Bound) -> tuple[int, bool]:
    return bound.value, bound.certificate is not None

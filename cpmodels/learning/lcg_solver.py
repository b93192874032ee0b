"""A learning search for a schedule within a cap, or for the proof that there is none."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpmodels.engine.changeovers import keeps_changeovers
from cpmodels.engine.layout import records
from cpmodels.engine.nogoods import HEADER, SIZE, USES, WATCH, Nogoods, add_nogoods
from cpmodels.engine.propagation import CALL_WORK, Propagation
from cpmodels.engine.shop_view import Heuristic
from cpmodels.learning.conflict_analysis import REDUNDANCY_BUDGET, Analysis
from cpmodels.learning.search_loop import (
    CROWDED,
    LOG_FULL,
    PAIR,
    PAUSED,
    REFUTED,
    TALLY,
    Branching,
    search_loop,
)
from cpmodels.machine import Propagator
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.proof_log import ProofLog
from jobshop.solver.run import Run
from jobshop.solver.subsolver import Subsolver

FIRST_NOGOODS, MORE_NOGOODS, MAX_NOGOODS = 2_000, 400, 30_000
ARENA_SIZE = 1_000_000
LONGEST_SHARED = 10


class SharedNogoods(NamedTuple):
    """Nogoods that hold under `cap`, and so under any lower one."""

    cap: int
    arena: Ints
    starts: Ints


class LcgSolver(Propagation):
    """`rules` run at the root, and with `at_every_node` throughout the search.

    A user's `heuristic` is asked before each decision. It changes no proof's validity.
    """

    def __init__(
        self,
        shop: Shop,
        costs: Costs,
        rng: np.random.Generator,
        rules: Sequence[Propagator] = (),
        at_every_node: bool = False,
        log: ProofLog | None = None,
        heuristic: Heuristic | None = None,
    ) -> None:
        super().__init__(shop, costs, rules, log)
        self._at_every_node, self._heuristic = at_every_node, heuristic
        self._first_unshared = self._reported_nodes = self._reported_conflicts = 0
        variables = len(self.store.low)
        self.nogoods = Nogoods(
            np.zeros(ARENA_SIZE + 2 * variables, dtype=np.int64),
            np.zeros(MAX_NOGOODS + 1, dtype=np.int64),
            records(32 * MAX_NOGOODS, WATCH),
        )
        self._analysis = Analysis(
            reason=np.zeros(variables, dtype=np.int64),
            marked=np.zeros(len(self.store.trail), dtype=np.int64),
            pending=np.zeros(REDUNDANCY_BUDGET, dtype=np.int64),
            activity=1 + rng.random(variables // 2),
            is_used=np.zeros(len(self.store.trail), dtype=np.bool_),
            log=self.recorder.buffer,
        )
        pairs = records(len(self.pairs.first), PAIR)
        pairs["variable"] = self.pairs.variable
        pairs["first"], pairs["second"] = 2 * self.pairs.first, 2 * self.pairs.second
        self._branching = Branching(pairs, records(1, TALLY))
        self.tally = self._branching.tally[0]
        self.tally["bump"], self.tally["max_nogoods"] = 1, FIRST_NOGOODS

    def compile(self) -> None:
        self.status["failed"] = True
        self._search_loop(0)
        self.import_nogoods(SharedNogoods(self.cap, self.nogoods.arena, self.nogoods.starts[:0]))
        super().compile()
        if self._heuristic is not None and self.settle():
            self.view.compile(self.store)
            self._ask_heuristic()
            self.reset(self.cap)

    def reset(self, cap: int) -> None:
        """Start again under `cap`, remembering only which pairs were worth branching on."""
        super().reset(cap)
        self.store.levels["open_pairs"][0] = len(self.pairs.first)

    def prefer(self, plan: Plan) -> None:
        """While guided, try first the order that each pair has in `plan`."""
        pairs = self._branching.pairs
        rank = np.argsort(plan.order(self.shop))
        pairs["is_reversed"] = rank[pairs["first"] // 2] > rank[pairs["second"] // 2]

    def plan(self) -> Plan:
        """The schedule in hand, once `search` has returned FOUND. See also `offer_to`."""
        return Plan(self.earliest + self.blocks.setup, self.shop.option_first[:-1])

    def offer_to(self, run: Run, by: Subsolver) -> int:
        """Offer the `plan`, unless it only keeps the least changeovers. Gives its value."""
        plan = self.plan()
        if self.blocks.changeovers.are_exact or keeps_changeovers(self.shop, plan):
            run.offer_plan(plan, by)
        return run.value_of(plan)

    def take_nodes(self) -> tuple[int, int]:
        """The decisions and the conflicts since the last call."""
        nodes, conflicts = int(self.tally["nodes"]), int(self.tally["conflicts"])
        news = nodes - self._reported_nodes, conflicts - self._reported_conflicts
        self._reported_nodes, self._reported_conflicts = nodes, conflicts
        return news

    def charge(self, run: Run) -> None:
        """For the work since the last call."""
        run.spend(run.affordable(self.take_iterations()))
        run.count_nodes(*self.take_nodes())

    def search(self, work: int) -> int:
        """Work on until FOUND or REFUTED, or until PAUSED after about `work` steps."""
        limit = self.status["work"] + work
        while (left := int(limit - self.status["work"])) > 0:
            if self.status["level"] == 0:
                if self.step():
                    continue
            elif self._at_every_node:
                self.apply_rules()
            self._ask_heuristic()
            outcome = self._search_loop(left)
            if outcome == CROWDED:
                self._make_room()
            elif outcome != PAUSED:
                return outcome
        return PAUSED

    def refutes_assumptions(self, work: int, log: Ints) -> bool:
        """Search below level 1, which must be at a fixed point, for about `work` steps.

        Its nogoods are recorded in `log`, from an id of 0. They stay until `forget_nogoods`.
        """
        status = self.status
        status["base"], status["log_used"], status["next_id"] = 1, 0, 0
        self.store.levels["open_pairs"][1] = len(self.pairs.first)
        analysis, limit = self._analysis._replace(log=log), int(status["work"]) + work
        outcome = PAUSED
        while outcome == PAUSED and status["work"] < limit:
            outcome = search_loop(self.store, self.nogoods, analysis, self._branching, limit, False)
        status["base"] = 0
        # A proof of it is the trail, which must hold no other decisions.
        return outcome == REFUTED and bool(status["level"] == 1)

    def export_nogoods(self) -> SharedNogoods:
        """The short nogoods learned since the last call, for another solver."""
        # The log must have them before it has anything that rests on them.
        self.recorder.flush()
        starts = self.nogoods.starts[self._first_unshared : self.status["nogoods"]]
        self._first_unshared = int(self.status["nogoods"])
        first = starts[0] if len(starts) else self.status["arena_used"]
        arena = self.nogoods.arena[first : self.status["arena_used"]].copy()
        starts = starts - first
        return SharedNogoods(self.cap, arena, starts[arena[starts + SIZE] <= LONGEST_SHARED])

    def import_nogoods(self, shared: SharedNogoods) -> None:
        if self.cap <= shared.cap:
            self.undo()
            add_nogoods(self.store, self.nogoods, shared.arena, shared.starts)
            self._first_unshared = int(self.status["nogoods"])

    def forget_nogoods(self) -> None:
        super().forget_nogoods()
        self._first_unshared = 0

    def grow_trail(self) -> None:
        super().grow_trail()
        size = len(self.store.trail)
        self._analysis = self._analysis._replace(
            marked=np.zeros(size, np.int64), is_used=np.zeros(size, np.bool_)
        )

    def _ask_heuristic(self) -> None:
        """Only at a fixed point, where the loop's next step is a decision."""
        if self._heuristic is None:
            return
        status, self.tally["chosen"] = self.status, 0
        is_settled = status["propagated"] == status["events"] and not status["failed"]
        if is_settled and self.view.show(self.store, int(status["cap"])):
            self.tally["chosen"] = self.view.order_from(self._heuristic, self.store)
            status["work"] += 4 * CALL_WORK + 200 * self.shop.operation_count

    def _search_loop(self, work: int) -> int:
        self.status["work"] += CALL_WORK
        limit = int(self.status["work"]) + work
        stepwise = self._at_every_node or self._heuristic is not None
        while True:
            analysis = self._analysis._replace(log=self.recorder.buffer)
            outcome = search_loop(
                self.store, self.nogoods, analysis, self._branching, limit, stepwise
            )
            if outcome != LOG_FULL:
                return outcome
            self.recorder.flush()

    def _make_room(self) -> None:
        """Keep the half of the nogoods that are shortest for their use."""
        if self.status["overflowed"]:
            self.grow_trail()
            return
        starts = self.nogoods.starts[: self.status["nogoods"]]
        arena = self.nogoods.arena[: self.status["arena_used"]].copy()
        order = np.lexsort((-starts, arena[starts + SIZE] / (0.5 + arena[starts + USES])))
        kept = starts[order[: self.tally["max_nogoods"] // 2]]
        kept = kept[np.cumsum(arena[kept + SIZE] + HEADER) <= ARENA_SIZE // 2]
        self.forget_nogoods()
        self.import_nogoods(SharedNogoods(self.cap, arena, np.sort(kept)))
        self.tally["max_nogoods"] = min(MAX_NOGOODS, self.tally["max_nogoods"] + MORE_NOGOODS)

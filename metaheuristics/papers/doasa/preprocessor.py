"""Section 4.2: local search and propagation in turn, to fix some disjunctive arcs.

The arcs hold only in schedules of value UB − Δ or less. They guide the decomposition, and no
bound ever rests on them.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from jobshop.solver.arrays import Ints
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run
from metaheuristics.core.cooling import Cooling
from metaheuristics.dispatching.dispatcher import Dispatcher
from metaheuristics.dispatching.priorities import static
from metaheuristics.dispatching.rule import objective_facts
from metaheuristics.papers.common.sequence_annealing import SequenceAnnealer
from metaheuristics.papers.common.sequences import sequence_of
from metaheuristics.papers.doasa.parameters import DoasaParameters
from metaheuristics.papers.doasa.precedences import edd_within, routes_alone

SOURCE = "doasa preprocessor"

Propagate = Callable[[int, Callable[[], bool]], Ints | None]
"""Given a cap on the value and a test for when to give up: the arcs that hold in every schedule
within the cap, as rows of (earlier, later), or None where it has none to give. Caps only fall."""


class Preprocessor:
    def __init__(
        self, run: Run, parameters: DoasaParameters, propagate: Propagate, rng: np.random.Generator
    ) -> None:
        self._run, self._propagate = run, propagate
        self._descent = Cooling(0.0, 1.0, parameters.search_iterations)
        self._local_search = SequenceAnnealer(run, rng)
        self._step = math.ceil(Fraction(str(parameters.step)) * run.costs.scale)
        self._allowance = parameters.preprocessing_share * run.budget
        self._deadline = 0.0
        self._cap: int | None = None
        self._due = objective_facts(run).due
        self._job_due = self._due[run.shop.job_last].astype(np.int64)
        self.precedences = routes_alone(run.shop, self._job_due)

    def start(self) -> None:
        """Step 1, and on from there."""
        edd = Dispatcher(self._run.shop).build(static(self._due), active=False)
        self._run.count()
        self._run.offer_plan(edd, "edd")
        self._alternate(edd)

    def resume(self) -> None:
        """On from step 3, if the run has found a better schedule since the last propagation."""
        self._alternate(None)

    def _alternate(self, edd: Plan | None) -> None:
        self._deadline = self._run.used + self._allowance
        plan = edd or self._fix_arcs()
        while plan is not None and self._improves(plan):
            plan = self._fix_arcs()
        self._allowance = self._deadline - self._run.used

    def _improves(self, plan: Plan) -> bool:
        """Step 2: whether a local search from `plan` lowers UB."""
        if self._is_over():
            return False
        before = self._upper_bound()
        self._local_search.load(sequence_of(self._run.shop, plan))
        for _ in self._local_search.improve(self._descent, SOURCE):
            if self._is_over():
                break
        return self._upper_bound() < before

    def _fix_arcs(self) -> Plan | None:
        """Steps 3 and 4: propagate under UB − Δ, and give the EDD schedule within the arcs."""
        cap = self._upper_bound() - self._step
        if cap == self._cap or self._is_over():
            return None
        self._cap = cap
        arcs = self._propagate(cap, self._is_over)
        found = None if arcs is None else edd_within(self._run.shop, self._job_due, arcs)
        if found is None:
            return None
        plan, self.precedences = found
        self._run.count()
        self._run.offer_plan(plan, SOURCE)
        return plan

    def _upper_bound(self) -> int:
        assert self._run.incumbent is not None
        return self._run.incumbent.value

    def _is_over(self) -> bool:
        return self._run.should_stop() or self._run.used >= self._deadline

"""`check_propagator`: is a rule sound, and if so, what is it worth?"""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from hybrid.adapters.propagators import PropagatorLike, find_propagator, name_of, references_in
from hybrid.arc_fixing.fixing import check_modelled
from hybrid.checking.clock import Clock
from hybrid.checking.counterexample import Counterexample, counterexample_of
from hybrid.checking.strength_table import Strength, strength_table
from hybrid.interrupting import interruptible
from hybrid.solving import new_run
from jobshop.errors import InputError
from jobshop.generators import generate
from jobshop.instance import Instance
from jobshop.numbers import check_seconds, whole
from jobshop.solver.run import Run

DEFAULT_TRIALS = 1000
MEASURING_SECONDS = 30.0
"""Without a time limit every trial is made, and the table of strength then gets this long."""
# The shops of that table: how many, and their jobs and machines.
SHOPS, JOBS, MACHINES = 5, 9, 9
# A mistake about costs often needs every job of its case, so other cases get a try at shrinking.
_MORE_CASES = 100


@dataclass(frozen=True)
class PropagatorCheck:
    """`sound` means that none of the `trials` refuted the rule: evidence, and not a proof.

    It is not `complete` if the time limit or Ctrl-C cut the trials or the measuring short.
    """

    name: str
    trials: int
    deductions: int
    counterexample: Counterexample | None
    strength: tuple[Strength, ...] = ()
    complete: bool = True

    @property
    def sound(self) -> bool:
        return self.counterexample is None


def check_propagator(
    propagator: PropagatorLike | Sequence[PropagatorLike],
    *,
    seed: int = 0,
    trials: int = DEFAULT_TRIALS,
    instances: Sequence[Instance] | None = None,
    objective: str | None = None,
    time_limit: float | None = None,
    on_phase: Callable[[str], None] | None = None,
) -> PropagatorCheck:
    """Try a rule on random shops against CP-SAT, and measure it on `instances` if it is sound.

    Several rules are checked together. The instances must be small enough to solve exactly. By
    default they are random; with none, the rule is not measured. At the time limit or at Ctrl-C,
    it returns what it has. `on_phase` hears of "compiling", "checking", "shrinking", "measuring".
    """
    checker = Checker(propagator, seed, trials, instances, objective, time_limit, on_phase)
    with interruptible(checker.clock):
        return checker.measured(checker.verdict())


class Checker:
    """The two halves of a check, so that a command can show the verdict before it measures."""

    def __init__(
        self,
        propagator: PropagatorLike | Sequence[PropagatorLike],
        seed: int,
        trials: int,
        instances: Sequence[Instance] | None,
        objective: str | None,
        time_limit: float | None,
        on_phase: Callable[[str], None] | None,
        on_share: Callable[[int], None] | None = None,
    ) -> None:
        if not (references := references_in(propagator)):
            raise InputError("there is no propagator to check", "Name one as MODULE:NAME.")
        self._rules = [find_propagator(reference) for reference in references]
        self._names = list(map(name_of, references))
        self._name = ",".join(self._names)
        self._seed, self._trials = whole(seed, "the seed"), whole(trials, "trials", least=1)
        check_seconds(time_limit, "the time limit")
        if instances is None:
            instances = [
                generate("random", JOBS, MACHINES, seed=1 + seed + i) for i in range(SHOPS)
            ]
        self._runs = [_measurable(shop, objective) for shop in instances]
        self._time_limit, self._announce = time_limit, on_phase or (lambda _: None)
        self.clock = Clock(on_share)

    def verdict(self) -> PropagatorCheck:
        """One trial is made even with no time, and a mistake is shown even if it is not shrunk."""
        from cpmodels.checking.random_cases import random_case
        from cpmodels.checking.soundness import smallest_mistake, try_rules
        from cpmodels.shop import ShopRule
        from jobshop.solver.compilation import announcing

        rules, clock, rng = self._rules, self.clock, random.Random(self._seed)
        sees_costs, deductions = any(isinstance(rule, ShopRule) for rule in rules), 0
        with announcing(lambda: self._announce("compiling")):
            self._compile()
        self._announce("checking")
        clock.allow(self._time_limit)
        for number in range(1, self._trials + 1):
            made, mistake = try_rules(rules, random_case(rng, sees_costs))
            deductions += made
            if mistake is not None:
                self._announce("shrinking")
                others = (random_case(rng, True) for _ in range(_MORE_CASES * sees_costs))
                smallest = smallest_mistake(rules, mistake, others, lambda: not clock.remaining)
                found = counterexample_of(smallest, self._names)
                return PropagatorCheck(self._name, number, deductions, found)
            clock.report(number / self._trials)
            if not clock.remaining:
                break
        return PropagatorCheck(self._name, number, deductions, None, (), number == self._trials)

    def measured(self, check: PropagatorCheck) -> PropagatorCheck:
        if not check.sound:
            return check
        self._announce("measuring")
        if self._time_limit is None:
            self.clock.allow(MEASURING_SECONDS)
        table = strength_table(self._rules, self._name, self._runs, self.clock)
        is_whole = bool(table or not self._runs) and all(row.complete for row in table)
        return replace(check, strength=table, complete=check.complete and is_whole)

    def _compile(self) -> None:
        from cpmodels.engine.closure import compile_closure
        from cpmodels.engine.rules import ALL_RULES, fastest_form
        from cpmodels.learning.lcg_solver import LcgSolver

        run = _measurable(Instance.from_lists([[(0, 1)], [(0, 1)]]), None)
        rules = [*map(fastest_form, self._rules), *(ALL_RULES if self._runs else ())]
        LcgSolver(run.shop, run.costs, run.rng(), rules).compile()
        compile_closure()


def _measurable(shop: Instance, objective: str | None) -> Run:
    run = new_run(shop, objective, None)
    check_modelled(run, "measuring a propagator")
    return run

"""`check_propagator`: is a rule sound, and if so, what is it worth?"""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hybrid.adapters.propagators import PropagatorLike, find_propagator, name_of
from hybrid.arc_fixing.fixing import check_modelled
from hybrid.checking.counterexample import Counterexample, counterexample_of
from hybrid.solving import new_run
from jobshop.generators import generate
from jobshop.instance import Instance
from jobshop.numbers import whole
from jobshop.solver.run import Run

if TYPE_CHECKING:
    from cpmodels.machine import Propagator

DEFAULT_TRIALS = 1000
# The shops of the table of strength: how many, and their jobs and machines.
SHOPS, JOBS, MACHINES = 5, 9, 9


@dataclass(frozen=True)
class Strength:
    """What some rules add to precedences and the pairwise test, over all the shops.

    With the optimum as cap, `arcs` is the percentage of the exact arcs that they fix, and
    `windows` that of the slack left by the pairwise test that they remove. `root_bound` is how
    far, in per cent, the lowest cap that they cannot refute lies from the bound of each job
    alone towards the optimum. `nodes` and `seconds` prove the optimum, with them at every node.
    """

    rules: str
    arcs: float
    windows: float
    root_bound: float
    nodes: int
    seconds: float


@dataclass(frozen=True)
class PropagatorCheck:
    """`sound` means that no trial refuted the rule: evidence, and not a proof."""

    name: str
    trials: int
    deductions: int
    counterexample: Counterexample | None
    strength: tuple[Strength, ...] = ()

    @property
    def sound(self) -> bool:
        return self.counterexample is None


def check_propagator(
    propagator: PropagatorLike,
    *,
    seed: int = 0,
    trials: int = DEFAULT_TRIALS,
    instances: Sequence[Instance] | None = None,
    objective: str | None = None,
    on_phase: Callable[[str], None] | None = None,
) -> PropagatorCheck:
    """Try a rule on random shops against CP-SAT, and measure it on `instances` if it is sound.

    They must be small enough to solve exactly. By default they are random; with none, the
    rule is not measured. `on_phase` hears of "compiling", "checking", "shrinking", "measuring".
    """
    from cpmodels.checking.random_cases import random_case
    from cpmodels.checking.soundness import shrink, try_propagator
    from jobshop.solver.compilation import announcing

    rule, name = find_propagator(propagator), name_of(propagator)
    rng, trials = random.Random(whole(seed, "the seed")), whole(trials, "trials", least=1)
    if instances is None:
        instances = [generate("random", JOBS, MACHINES, seed=1 + seed + i) for i in range(SHOPS)]
    runs = [_measurable(shop, objective) for shop in instances]
    announce, deductions = on_phase or (lambda _: None), 0
    with announcing(lambda: announce("compiling")):
        announce("checking")
        for number in range(1, trials + 1):
            made, mistake = try_propagator(rule, random_case(rng))
            deductions += made
            if mistake is not None:
                announce("shrinking")
                found = counterexample_of(shrink(rule, mistake))
                return PropagatorCheck(name, number, deductions, found)
        announce("measuring")
        return PropagatorCheck(name, trials, deductions, None, _table(rule, name, runs))


def _measurable(shop: Instance, objective: str | None) -> Run:
    run = new_run(shop, objective, None)
    check_modelled(run, "measuring a propagator")
    return run


def _table(rule: "Propagator", name: str, runs: Sequence[Run]) -> tuple[Strength, ...]:
    from cpmodels.checking.strength import measure, yardstick
    from cpmodels.engine.rules import ALL_RULES, BUILT_IN, fastest_form

    if not runs:
        return ()
    rows: dict[str, Sequence[Propagator]] = {"pairs alone": ()}
    for own_name, own in BUILT_IN.items():
        if fastest_form(own) in ALL_RULES:
            rows[own_name] = [fastest_form(own)]
    rows["all built in"] = ALL_RULES
    if rule not in BUILT_IN.values():
        rows |= {f"yours: {name}": [rule], "all built in and yours": [*ALL_RULES, rule]}
    yardsticks = [yardstick(run.shop, run.costs) for run in runs]
    measured = {label: measure(rules, yardsticks) for label, rules in rows.items()}
    return tuple(
        Strength(
            label,
            _percent(sums.arcs_found, sums.arcs_possible),
            _percent(sums.room_removed, sums.room_possible),
            _percent(sums.gap_closed, sums.gap_possible),
            int(sums.nodes),
            round(sums.seconds, 3),
        )
        for label, sums in measured.items()
    )


def _percent(part: float, whole: float) -> float:
    return round(100 * part / whole, 1) if whole else 100.0

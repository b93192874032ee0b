"""The table of strength: users' rules beside the built-in ones, within a time limit."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hybrid.checking.clock import Clock
from jobshop.solver.run import Run

if TYPE_CHECKING:
    from cpmodels.checking.strength import Measures, Yardstick
    from cpmodels.machine import Propagator

# Of the time that is left, what the optima may take, and then the exact arcs.
_SHARE_OF_OPTIMA, _SHARE_OF_EXACT_ARCS = 0.6, 0.4


@dataclass(frozen=True)
class Strength:
    """What some rules add to precedences and the pairwise test, over all the shops.

    With the optimum as cap, `arcs` is the percentage of the exact arcs that they fix, and
    `windows` that of the slack left by the pairwise test that they remove. `root_bound` is how
    far, in per cent, the lowest cap that they cannot refute lies from the bound of each job
    alone towards the optimum. Each is None if there was no time for it, or for a dominance rule.

    `nodes`, `conflicts` and `seconds` prove the optimum, with the rules at every node. Unless
    that is `complete`, they are what had been used by the time limit.
    """

    rules: str
    arcs: float | None
    windows: float | None
    root_bound: float | None
    nodes: int
    seconds: float
    conflicts: int = 0
    complete: bool = True


def strength_table(
    rules: "Sequence[Propagator]", name: str, runs: Sequence[Run], clock: Clock
) -> tuple[Strength, ...]:
    """Empty if the shops' optima are not proved in time. The rows take turns, by the clock."""
    from cpmodels.checking.strength import Measures, exact_arcs, measuring

    allowed = clock.remaining
    if not runs or not (yardsticks := _yardsticks(runs, clock, allowed)):
        return ()
    reserve = (1 - _SHARE_OF_EXACT_ARCS) * clock.remaining
    counts = [
        exact_arcs(known, lambda: _is_down_to(reserve, clock, allowed)) for known in yardsticks
    ]
    exact = None if None in counts else sum(filter(None, counts))
    rows = _rows(rules, name)
    sums = {label: Measures() for label in rows}
    searches = {label: measuring(rows[label], yardsticks, sums[label]) for label in rows}
    taken = dict.fromkeys(rows, 0.0)
    while taken and not _is_down_to(0, clock, allowed):
        label, began = min(taken, key=taken.__getitem__), time.monotonic()
        is_over = next(searches[label], True)
        taken[label] += time.monotonic() - began
        if is_over:
            del taken[label]
    return tuple(_strength(label, own, len(runs), exact) for label, own in sums.items())


def _is_down_to(seconds: float, clock: Clock, allowed: float) -> bool:
    left = clock.remaining
    clock.report(1 - left / allowed if 0 < allowed < float("inf") else 0)
    return left <= seconds < float("inf") or clock.is_stopped


def _yardsticks(runs: Sequence[Run], clock: Clock, allowed: float) -> "list[Yardstick]":
    from cpmodels.checking.optimum import seeking_optimum
    from cpmodels.checking.strength import Yardstick

    found = []
    for run in runs:
        search = seeking_optimum(run.shop, run.costs)
        try:
            while not _is_down_to((1 - _SHARE_OF_OPTIMA) * allowed, clock, allowed):
                next(search)
            return []
        except StopIteration as end:
            found.append(Yardstick(run.shop, run.costs, end.value))
    return found


def _rows(rules: "Sequence[Propagator]", name: str) -> "Mapping[str, Sequence[Propagator]]":
    from cpmodels.engine.rules import ALL_RULES, BUILT_IN, are_built_in, fastest_form

    rows: dict[str, Sequence[Propagator]] = {"pairs alone": ()}
    for own_name, own in BUILT_IN.items():
        if fastest_form(own) in ALL_RULES:
            rows[own_name] = [fastest_form(own)]
    rows["all built in"] = ALL_RULES
    if not are_built_in(rules):
        yours = list(map(fastest_form, rules))
        rows[f"yours: {name}"] = yours
        rows["all built in and yours"] = list(dict.fromkeys([*ALL_RULES, *yours]))
    return rows


def _strength(label: str, sums: "Measures", shops: int, exact: int | None) -> Strength:
    def percent(part: int, whole: int | None) -> float | None:
        if whole is None or sums.roots < shops:
            return None
        return round(100 * part / whole, 1) if whole else 100.0

    return Strength(
        label,
        percent(sums.arcs, exact),
        percent(sums.room.found, sums.room.possible),
        percent(sums.gap.found, sums.gap.possible),
        sums.nodes,
        round(sums.seconds, 3),
        sums.conflicts,
        complete=sums.proofs == shops,
    )

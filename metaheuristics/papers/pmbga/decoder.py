"""Strings of rules as active schedules (section 4.2), under true or perturbed times (4.4).

The rules are computed as they are asked for, since most depend on the perturbed times.
"""

import math
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Floats, Ints, Shop
from jobshop.solver.compilation import inline, kernel, subroutine, unsigned
from jobshop.solver.objectives import Costs
from jobshop.solver.randomness import RandomState, below
from metaheuristics.papers.common.giffler_thompson import (
    BuilderState,
    begin,
    candidate,
    earliest_start,
    next_conflict,
    schedule,
)
from metaheuristics.papers.common.scoring import Scoring, score

RULE_NAMES = ("atc", "spt", "lpt", "wspt", "srpt", "lrpt", "edd", "odd")
RULE_COUNT = len(RULE_NAMES)
ATC, SPT, LPT, WSPT, SRPT, LRPT, EDD, ODD = range(RULE_COUNT)

# Stands in for a zero length or weight, so that ratios stay finite and keep their order.
_TINY = 1e-9


class Rules(NamedTuple):
    """What the rules know of each operation, beside its length on the `BuilderState`."""

    due: Floats
    weight: Floats
    before: Floats
    after: Floats
    gene_of: Ints
    """The gene of each decision, as `BuilderState.front` numbers them."""
    look_ahead: float
    waiting: float


@inline
def _length_per_weight(state: BuilderState, rules: Rules, operation: int) -> float:
    return float(max(state.length[operation], _TINY) / max(rules.weight[operation], _TINY))


@inline
def _static_index(state: BuilderState, rules: Rules, rule: int, operation: int) -> float:
    """The smallest goes first."""
    length: float = state.length[operation]
    if rule == WSPT:
        return _length_per_weight(state, rules, operation)
    if rule == ODD:
        done = rules.before[operation] + length
        return float(rules.due[operation] * done / max(done + rules.after[operation], _TINY))
    # One sum for the other five, since the rule is too hard for the processor to predict.
    of_job = (rule == SRPT) - (rule == LRPT)
    of_own = (rule == SPT) - (rule == LPT) + of_job
    others = of_job * rules.after[operation] + (rule == EDD) * rules.due[operation]
    return float(of_own * length + others)


@inline
def _tardiness_index(
    state: BuilderState, rules: Rules, operation: int, start: float, mean: float
) -> float:
    """ATC as a negated logarithm, which cannot underflow."""
    lead_time = state.length[operation] + (1 + rules.waiting) * rules.after[operation]
    slack: float = max(0.0, rules.due[operation] - lead_time - start)
    return math.log(_length_per_weight(state, rules, operation)) + slack / (rules.look_ahead * mean)


@inline
def choose(state: BuilderState, rules: Rules, rule: int, machine: int, count: int) -> int:
    """Which of the `count` candidates the rule puts first. Ties go to the earlier job."""
    work = _TINY
    if rule == ATC:
        for index in range(count):
            work += state.length[candidate(state, index)]
    chosen, lowest, first = 0, np.inf, candidate(state, 0)
    for index in range(count):
        operation = candidate(state, index)
        if rule == ATC:
            start = earliest_start(state, operation, machine)
            value = _tardiness_index(state, rules, operation, start, work / count)
        else:
            value = _static_index(state, rules, rule, operation)
        wins = (value < lowest) | ((value == lowest) & (operation < first))
        chosen, first = (index if wins else chosen), (operation if wins else first)
        lowest = min(lowest, value)
    return chosen


@subroutine
def _build(shop: Shop, state: BuilderState, rules: Rules, genes: Ints, sequence: Ints) -> None:
    begin(shop, state, True)
    for step in range(len(sequence)):
        machine, count = next_conflict(state, True)
        chosen = 0
        if count > 1:
            rule = genes[unsigned(rules.gene_of[state.front[machine]])]
            chosen = choose(state, rules, rule, machine, count)
        sequence[step] = schedule(shop, state, machine, chosen, True)


@inline
def _add_up_work(shop: Shop, state: BuilderState, rules: Rules) -> None:
    for job in range(len(shop.release)):
        first, stop, done = unsigned(shop.job_first[job]), unsigned(shop.job_first[job + 1]), 0.0
        for operation in range(first, stop):
            rules.before[operation] = done
            done += state.length[operation]
        for operation in range(first, stop):
            rules.after[operation] = done - (rules.before[operation] + state.length[operation])


@inline
def use_true_times(shop: Shop, state: BuilderState, rules: Rules) -> None:
    for operation in range(len(state.length)):
        state.length[operation] = shop.option_length[operation]
    _add_up_work(shop, state, rules)


@kernel
def evaluate(
    shop: Shop,
    costs: Costs,
    state: BuilderState,
    rules: Rules,
    scoring: Scoring,
    strings: Ints,
    values: Ints,
) -> None:
    """Fill `values` with the value of each of the `strings`."""
    use_true_times(shop, state, rules)
    for row in range(len(strings)):
        _build(shop, state, rules, strings[row], scoring.sequence)
        values[row] = score(shop, costs, scoring)


@kernel
def try_perturbations(
    shop: Shop,
    costs: Costs,
    state: BuilderState,
    rules: Rules,
    scoring: Scoring,
    genes: Ints,
    factors: Floats,
    tries: int,
    to_beat: int,
    random: RandomState,
) -> tuple[int, int]:
    """Decode with each time multiplied by one of the `factors`, until `to_beat` is beaten.

    Gives the best value under the true times, and the number of tries that were used.
    """
    for used in range(1, tries + 1):
        for operation in range(len(state.length)):
            factor = factors[unsigned(below(random, len(factors)))]
            state.length[operation] = factor * shop.option_length[operation]
        _add_up_work(shop, state, rules)
        _build(shop, state, rules, genes, scoring.sequence)
        value = score(shop, costs, scoring)
        if value < to_beat:
            return value, used
    return to_beat, tries


@kernel
def rewrite(shop: Shop, state: BuilderState, rules: Rules, turns: Ints, genes: Ints) -> None:
    """Change `genes` to follow the order of the operations' `turns`, wherever some rule does."""
    use_true_times(shop, state, rules)
    begin(shop, state, True)
    for _ in range(len(genes)):
        machine, count = next_conflict(state, True)
        wanted = 0
        for index in range(count):
            if turns[candidate(state, index)] < turns[candidate(state, wanted)]:
                wanted = index
        gene = rules.gene_of[state.front[machine]]
        for shift in range(RULE_COUNT):
            rule = (genes[gene] + shift) % RULE_COUNT
            if choose(state, rules, rule, machine, count) == wanted:
                genes[gene] = rule
                break
        schedule(shop, state, machine, wanted, True)

"""Section 4.3: annealing for the decomposition that satisfies the most fixed arcs.

A policy gives each operation the number of its subset, and never falls along a route. That is
the paper's matrix B written out: b(j, l) is how often l occurs among job j's operations.
"""

from typing import NamedTuple

import numpy as np

from jobshop.errors import InputError
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.compilation import inline, kernel, subroutine
from jobshop.solver.randomness import RandomState, below, random_state
from jobshop.solver.run import Run
from metaheuristics.core.cooling import Cooling, accepts, temperature_at
from metaheuristics.papers.doasa.parameters import DoasaParameters
from metaheuristics.papers.doasa.precedences import Neighbours, Precedences, neighbours

LARGEST_SUBPROBLEM = 5_000
"""Decoding is quadratic in a subproblem, and must not outlast a slice."""

_USUAL_SIZE = 80
_SATISFIED, _BEST, _FALLS, _FALLEN = range(4)
_MOVES_PER_SLICE = 2_000
_MOVES_PER_ITERATION = 20


class _DecompositionState(NamedTuple):
    counters: Ints
    policy: Ints
    best: Ints
    successors: Neighbours
    predecessors: Neighbours


def subproblem_sizes(operations: int, count: int | None) -> Ints:
    """The α of section 5: equal shares, and about twice as much for the last."""
    parts = count or (4 if operations < 500 else operations // _USUAL_SIZE)
    parts = max(1, min(parts, operations - 1))
    sizes = np.full(parts, operations // (parts + 1))
    sizes[-1] = operations - sizes[:-1].sum()
    if count is not None and sizes[-1] > LARGEST_SUBPROBLEM:
        raise InputError(
            f"with subproblems={count} the last would hold {sizes[-1]:,} operations, "
            f"and the limit is {LARGEST_SUBPROBLEM:,}",
            f"Leave the parameter out, or try {operations // _USUAL_SIZE}.",
        )
    return sizes


def policy_from(order: Ints, sizes: Ints) -> Ints:
    """Fill the subsets in turn from `order`, which must respect each route."""
    policy = np.empty(len(order), np.int64)
    policy[order] = np.repeat(np.arange(len(sizes)), sizes)
    return policy


def satisfied(policy: Ints, arcs: Ints) -> int:
    """f(B): the arcs that do not point into an earlier subset."""
    return int((policy[arcs[:, 0]] <= policy[arcs[:, 1]]).sum())


def decompose(
    run: Run, parameters: DoasaParameters, precedences: Precedences, rng: np.random.Generator
) -> Ints:
    """The best policy that the annealing meets. It ends as soon as all arcs are satisfied."""
    shop, arcs = run.shop, precedences.arcs
    sizes = subproblem_sizes(shop.operation_count, parameters.subproblems)
    policy = policy_from(precedences.order, sizes)
    if parameters.first_policy == "random":
        shuffled = rng.permutation(policy)
        policy = shuffled[np.lexsort((shuffled, shop.job_of))]
    state, random = _new_state(policy, arcs), random_state(rng)
    samples = min(100, parameters.stage_length)
    _anneal(shop, state, random, Cooling(0.0, 1.0, 1), 0, samples)
    cooling = parameters.schedule(samples, state.counters[_FALLS], state.counters[_FALLEN])
    for first in range(0, cooling.moves, _MOVES_PER_SLICE):
        if state.counters[_BEST] == len(arcs) or run.should_stop():
            break
        stop = min(first + _MOVES_PER_SLICE, cooling.moves)
        _anneal(shop, state, random, cooling, first, stop)
        run.spend(run.affordable(1 + (stop - first) // _MOVES_PER_ITERATION))
    return state.best


def compile_decomposition(shop: Shop, rng: np.random.Generator) -> None:
    state = _new_state(shop.job_of, np.zeros((0, 2), np.int64))
    _anneal(shop, state, random_state(rng), Cooling(0.0, 1.0, 0), 0, 0)


def _new_state(policy: Ints, arcs: Ints) -> _DecompositionState:
    value, count = satisfied(policy, arcs), len(policy)
    both_ways = neighbours(arcs, count), neighbours(arcs[:, ::-1], count)
    return _DecompositionState(
        np.array([value, value, 0, 0]), policy.copy(), policy.copy(), *both_ways
    )


@subroutine
def _assign(state: _DecompositionState, operation: int, subset: int) -> None:
    """Change one operation's subset, and keep the count of satisfied arcs."""
    policy, old, gain = state.policy, state.policy[operation], 0
    after, before = state.successors, state.predecessors
    for other in after.others[after.first[operation] : after.first[operation + 1]]:
        gain += int(subset <= policy[other]) - int(old <= policy[other])
    for other in before.others[before.first[operation] : before.first[operation + 1]]:
        gain += int(policy[other] <= subset) - int(policy[other] <= old)
    policy[operation] = subset
    state.counters[_SATISFIED] += gain


@inline
def _transfer(shop: Shop, state: _DecompositionState, job: int, source: int, target: int) -> None:
    """Take 1 from b(job, source) and add it to b(job, target), keeping the route in order."""
    policy, first, stop = state.policy, shop.job_first[job], shop.job_first[job + 1]
    operation, step = first, 1 if source < target else -1
    while policy[operation] != source:
        operation += 1
    while first <= operation + step < stop and (target - policy[operation + step]) * step > 0:
        _assign(state, operation, policy[operation + step])
        operation += step
    _assign(state, operation, target)


@kernel
def _anneal(
    shop: Shop,
    state: _DecompositionState,
    random: RandomState,
    cooling: Cooling,
    first: int,
    stop: int,
) -> None:
    policy, counters = state.policy, state.counters
    for move in range(first, stop):
        # Drawing two operations picks the two elements of B that fall, so none goes below 0.
        one, other = below(random, len(policy)), below(random, len(policy))
        job, candidate, here, there = (
            shop.job_of[one],
            shop.job_of[other],
            policy[one],
            policy[other],
        )
        if job == candidate or here == there:
            continue
        before = counters[_SATISFIED]
        _transfer(shop, state, job, here, there)
        _transfer(shop, state, candidate, there, here)
        fall = before - counters[_SATISFIED]
        counters[_FALLS] += fall > 0
        counters[_FALLEN] += max(0, fall)
        if not accepts(fall, temperature_at(cooling, move), random):
            _transfer(shop, state, candidate, here, there)
            _transfer(shop, state, job, there, here)
        elif counters[_SATISFIED] > counters[_BEST]:
            counters[_BEST] = counters[_SATISFIED]
            for operation in range(len(policy)):
                state.best[operation] = policy[operation]

"""Each rule against its theorem, applied to every subset of the operations."""

import random
from itertools import combinations, permutations

import numpy as np
import pytest

from cpmodels import propagators
from cpmodels.engine.propagation import Propagation
from cpmodels.engine.rules import ALL_RULES, fastest_form
from cpmodels.engine.shaving import shaving
from jobshop import Instance
from jobshop.solver.arrays import flatten
from jobshop.solver.objectives import objective_for


class Twin:
    """One machine's windows and arcs, in plain Python."""

    def __init__(self, tasks):
        self.est, self.lct, self.p = map(list, zip(*tasks, strict=True))
        self.all, self.arcs = range(len(tasks)), set()

    def subsets(self, *without):
        others = [k for k in self.all if k not in without]
        return [own for size in self.all for own in combinations(others, size + 1)]

    def work(self, own):
        return sum(self.p[k] for k in own)

    def end(self, own):
        return min(self.est[k] for k in own) + self.work(own)

    def deadline(self, own):
        return max(self.lct[k] for k in own)

    def push(self, i, time):
        self.est[i] = max(self.est[i], time)

    def settle(self, rules):
        while True:
            before = (self.est[:], self.lct[:], set(self.arcs))
            for _ in range(2):
                for rule in (pairs, precedences, *rules):
                    rule(self)
                self.est, self.lct = [-t for t in self.lct], [-t for t in self.est]
                self.arcs = {(j, i) for i, j in self.arcs}
            if any(self.est[i] + self.p[i] > self.lct[i] for i in self.all):
                return None
            if any((j, i) in self.arcs for i, j in self.arcs):
                return None
            if before == (self.est, self.lct, self.arcs):
                return before


def pairs(m):
    m.arcs |= {(j, i) for i, j in permutations(m.all, 2) if m.lct[j] - m.est[i] < m.work((i, j))}


def precedences(m):
    for i, j in m.arcs:
        m.push(j, m.end([i]))


def overload(m):
    if any(m.end(own) > m.deadline(own) for own in m.subsets()):
        m.arcs.add((0, 0))


def detectable_precedences(m):
    for i in m.all:
        for own in m.subsets(i):
            if all((j, i) in m.arcs for j in own):
                m.push(i, m.end(own))


def edge_finding(m):
    for i in m.all:
        for own in m.subsets(i):
            if m.end([*own, i]) > m.deadline(own):
                m.arcs |= {(j, i) for j in own}
                m.push(i, max(m.end(part) for part in m.subsets(i) if set(part) <= set(own)))


def not_first(m):
    for i in m.all:
        for own in m.subsets(i):
            if m.deadline(own) - m.est[i] < m.work([*own, i]):
                m.push(i, min(m.end([j]) for j in own))


def input_output(m):
    for i in m.all:
        for own in m.subsets(i):
            if all(
                m.lct[v] - m.est[u] < m.work([*own, i]) for u in (*own, i) for v in own if u != v
            ):
                m.arcs |= {(j, i) for j in own}


def input_or_output(m):
    for i, j in permutations(m.all, 2):
        for own in m.subsets(i, j):
            if m.deadline([*own, i]) - min(m.est[k] for k in (*own, j)) < m.work([*own, i, j]):
                m.arcs.add((i, j))


def random_tasks(seed, count=5):
    rng = random.Random(seed)
    drawn = [(rng.randint(0, 9), rng.randint(0, 6)) for _ in range(count)]
    horizon = max(r for r, _ in drawn) + sum(p for _, p in drawn)
    return [(r, min(horizon, r + p + rng.randint(2, 14)), p) for r, p in drawn]


def one_machine(tasks, rules):
    releases, dues, lengths = zip(*tasks, strict=True)
    instance = Instance.from_lists([[(0, p)] for p in lengths], releases=releases, due_dates=dues)
    costs = objective_for(instance, "max-lateness").costs(instance)
    state = Propagation(flatten(instance), costs, rules)
    state.reset(0)
    return state


def outcome(state):
    if not state.settle():
        return None
    return state.earliest.tolist(), state.latest.tolist(), set(map(tuple, state.arcs().tolist()))


THEOREMS = [pairs, precedences, overload, detectable_precedences, edge_finding, not_first]


@pytest.mark.parametrize(
    "twins",
    [*([twin] for twin in THEOREMS), [*THEOREMS, input_output], [*THEOREMS, input_or_output]],
    ids=lambda twins: twins[-1].__name__,
)
def test_reaches_the_fixed_point_of_its_theorem(twins):
    rules = [fastest_form(getattr(propagators, twin.__name__)) for twin in twins]
    if twins == [edge_finding]:
        # The two differ only in how soon they see an overload.
        twins, rules = [*twins, overload], [*rules, propagators.overload]
    for seed in range(150):
        tasks = random_tasks(seed)
        assert outcome(one_machine(tasks, rules)) == Twin(tasks).settle(twins), seed


def test_shaving_leaves_no_end_of_a_window_that_propagation_refutes():
    shaved = 0
    for seed in range(60):
        tasks = random_tasks(seed)
        state = one_machine(tasks, [])
        plain = outcome(state)
        list(shaving(state))
        found = outcome(state)
        shaved += found != plain
        narrowed = (
            [] if found is None else list(zip(*found[:2], [t[2] for t in tasks], strict=True))
        )
        for i, (est, lct, p) in enumerate(narrowed):
            for pinned in ((est, est + p, p), (lct - p, lct, p)):
                assert Twin([*narrowed[:i], pinned, *narrowed[i + 1 :]]).settle([]), seed
    assert shaved > 10


def test_a_cycle_of_arcs_fails_at_once_however_wide_the_windows():
    instance = Instance.from_lists([[(0, 1)]] * 3 + [[(1, 10**11)]])
    state = Propagation(flatten(instance), objective_for(instance).costs(instance), ALL_RULES)
    state.impose_arcs(np.array([[0, 1], [1, 2], [2, 0]]))
    assert not state.settle()
    assert state.status["work"] < 10**6

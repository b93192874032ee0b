"""Every p-value against an enumeration that uses neither ranks from scipy nor our counting."""

import math
import random
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np
import pytest

from hybrid.study import Comparison
from hybrid.study.analysis.permutation import friedman_p, stratified_p
from hybrid.study.analysis.significance import mann_whitney
from tests.hybrid.study.support import fabricate


def ranks(values):
    return [sum(v < x for v in values) + Fraction(values.count(x) + 1, 2) for x in values]


def share(outcomes):
    outcomes = list(outcomes)
    return sum(outcomes) / len(outcomes)


def two_sided(observed, possible):
    low, high = share(s <= observed for s in possible), share(s >= observed for s in possible)
    return min(1, 2 * low, 2 * high)


def draw(rng, count):
    return [rng.choice([1, 1, 2, 3, math.inf]) for _ in range(count)]


@pytest.mark.parametrize("seed", range(30))
def test_mann_whitney(seed):
    rng = random.Random(seed)
    first, second = draw(rng, rng.randint(1, 6)), draw(rng, rng.randint(1, 6))
    ranked = ranks(first + second)
    observed, sums = sum(ranked[: len(first)]), list(map(sum, combinations(ranked, len(first))))
    samples = np.array(first, float), np.array(second, float)
    assert mann_whitney(*samples)[0] == pytest.approx(two_sided(observed, sums))
    assert mann_whitney(*samples, "greater")[0] == pytest.approx(share(s >= observed for s in sums))


@pytest.mark.parametrize(("runs", "error"), [(11, 1e-9), (30, 1e-9), (200, 0.01)])
def test_mann_whitney_on_many_runs_that_nearly_all_tie(runs, error):
    # The chance that the four bad runs all belong to one method.
    exact = 2 * math.comb(runs, 4) / math.comb(2 * runs, 4)
    p, _ = mann_whitney(np.zeros(runs), np.array([0.0] * (runs - 4) + [1.0] * 4))
    assert p == pytest.approx(exact, abs=error)


@pytest.mark.parametrize("seed", range(5))
def test_wilcoxon(tmp_path, seed):
    rng = random.Random(seed)
    leads = [rng.choice([-2, -1, 1, 1, 2, 2, 3]) for _ in range(9)]
    results = {}
    for number, lead in enumerate([*leads, 0]):
        # The same relative lead at every scale, and in decimals that floats do not hold.
        values = (10 - lead, 10) if lead > 0 else (10, 10 + lead)
        a, b = (Decimal(value * (number + 1)) / 10 for value in values)
        results[f"i{number}"] = {"a": [a - Decimal("0.05"), a + Decimal("0.05")], "b": [b, b]}
    ranked = ranks([abs(lead) for lead in leads])
    observed = sum(rank for rank, lead in zip(ranked, leads, strict=True) if lead > 0)
    sums = list(map(sum, product(*((0, rank) for rank in ranked))))
    (test,) = Comparison(fabricate(tmp_path, results)).pair_tests.itertuples()
    assert (test.p, test.ties) == (pytest.approx(two_sided(observed, sums)), 1)


@pytest.mark.parametrize("seed", range(5))
def test_friedman(seed):
    rng = random.Random(seed)
    rows = [[float(rank) for rank in ranks(draw(rng, 3))] for _ in range(5)]

    def spread(table):
        return sum(sum(column) ** 2 for column in zip(*table, strict=True))

    exact = share(spread(table) >= spread(rows) for table in product(*map(permutations, rows)))
    assert friedman_p(np.array(rows)) == pytest.approx(exact)


def test_friedman_by_shuffles():
    # Each row has one winner, and the sums lie furthest apart when one method wins 7 of 9.
    rows = [[1, 2.5, 2.5]] * 7 + [[2.5, 1, 2.5], [2.5, 2.5, 1]]
    exact = share(max(map(wins.count, range(3))) >= 7 for wins in product(range(3), repeat=9))
    assert friedman_p(np.array(rows)) == pytest.approx(exact, abs=0.004)


def test_three_wins_among_ties_do_not_make_methods_differ(tmp_path):
    results = {f"i{n}": {"a": [1 if n < 3 else 2], "b": [2], "c": [2]} for n in range(6)}
    test = Comparison(fabricate(tmp_path, results)).friedman
    assert (test["p"], test["verdict"]) == (pytest.approx(1 / 9), "no significant difference")


@pytest.mark.parametrize("seed", range(5))
def test_van_elteren(seed):
    rng = random.Random(seed)
    strata = [(draw(rng, size), draw(rng, 2)) for size in (1, 2, 3)]
    observed, possible = 0, []
    for first, second in strata:
        weighted = [rank / (len(first + second) + 1) for rank in ranks(first + second)]
        observed += sum(weighted[: len(first)])
        possible.append(list(map(sum, combinations(weighted, len(first)))))
    exact = share(sum(sums) >= observed for sums in product(*possible))
    p = stratified_p([(np.array(first), np.array(second)) for first, second in strata])
    assert p == pytest.approx(exact, abs=0.015)

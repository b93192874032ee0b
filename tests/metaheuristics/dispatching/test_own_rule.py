import math
from dataclasses import replace
from pathlib import Path

import pytest

from examples.own_rule import critical_ratio
from hybrid import solve
from jobshop import InputError, Instance, read
from jobshop.formats.common.notices import InputWarning
from jobshop.generators import generate
from metaheuristics.dispatching.conflict_set import SHORTLIST
from metaheuristics.dispatching.own_rule import Candidate
from metaheuristics.dispatching.rule_choice import NAMED_RULES

ROOT = Path(__file__).parents[3]
SHOP = generate("chiang-fu", 12, 4)


class Interpreted:
    """numba compiles only plain functions."""

    def __init__(self, function):
        self.function = function

    def __call__(self, candidate):
        return self.function(candidate)


def slack(candidate):
    return candidate.due - candidate.now - candidate.remaining_work


def rows(rule, method="rule", shop=SHOP, iterations=10**6, **params):
    terms = {"method": method, "workers": 1, "iterations": iterations}
    return solve(shop, params={"rule": rule, **params}, **terms).schedule.operations


@pytest.mark.parametrize("scheme", ["active", "non-delay"])
def test_a_rule_written_out_dispatches_as_the_named_one(scheme):
    assert rows(Interpreted(slack), scheme=scheme) == rows("slack", scheme=scheme) != rows("spt")
    assert rows(Interpreted(slack), "anneal", iterations=99) == rows(
        "slack", "anneal", iterations=99
    )


@pytest.mark.filterwarnings("error")
def test_a_search_is_the_same_with_the_rule_named_compiled_or_interpreted():
    def unusual(candidate):
        return float(str(slack(candidate)))

    named = rows("slack", "rule-memetic", generations=1)
    assert rows(slack, "rule-memetic", generations=1) == named
    with pytest.warns(InputWarning, match="cannot compile rule 'unusual'"):
        assert rows(unusual, "rule-memetic", generations=1) == named


def test_the_candidate_is_in_the_users_units():
    routes = [[(0, 1)], [(1, 1.5), (0, 2), (1, 0.25)]]
    shop = Instance.from_lists(routes, releases=[2, 0.5], due_dates=[7, 8.5], weights=[1, 0.5])
    seen = []
    rows(Interpreted(lambda candidate: seen.append(candidate) or 0), shop=shop)
    assert sorted(seen) == [
        Candidate(2, 1, 1, 7, 1, 2, 1, 0, 0, 2, 1.5),
        Candidate(2, 2, 2.25, 8.5, 0.5, 0.5, 2, 1, 1, 2, 1.5),
    ]


def test_a_rule_that_ignores_the_time_is_exact_in_a_queue_of_any_length():
    shop = Instance.from_lists([[(0, (37 * job) % 1009 + 1)] for job in range(SHORTLIST + 40)])
    assert rows(Interpreted(lambda c: -c.duration), shop=shop) == rows("lpt", shop=shop)


def divides_by_zero(candidate):
    return 1 / candidate.operation


@pytest.mark.parametrize(
    ("rule", "method", "words"),
    [
        (divides_by_zero, "rule-memetic", r"test_own_rule.py, line \d+: .* ZeroDivisionError"),
        (Interpreted(divides_by_zero), "hill-climb", "operation 0 of job .* ZeroDivisionError"),
        (lambda candidate: math.nan, "rule", "returned nan"),
        (lambda candidate: None, "rule", "returned None"),
        (Interpreted(lambda candidate: "1"), "rule", "returned '1'"),
        (lambda candidate: candidate.deadline, "rule", "no attribute 'deadline'"),
        (lambda first, second: 0, "rule", "takes one candidate"),
        ("math:pi", "rule", "not a function"),
        ("ecrr", "rule", "Did you mean 'ecr'"),
    ],
)
def test_a_bad_rule_gets_one_clear_message(rule, method, words):
    with pytest.raises(InputError, match=words):
        rows(rule, method)


def test_the_example_and_the_manual():
    assert rows(f"{ROOT}/examples/own_rule.py:critical_ratio") == rows(Interpreted(critical_ratio))
    page = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    section = page.split("## Your own dispatching rule")[1].split("\n## ")[0]
    assert all(f"`{field}`" in section for field in Candidate._fields)


@pytest.mark.parametrize("scheme", ["active", "non-delay"])
def test_every_rule_takes_setups_sublots_and_orders(scheme):
    for shop in (read("zhao-p1"), replace(generate("factory", 8), sublots=2)):
        for rule in (*NAMED_RULES, Interpreted(slack)):
            assert len(rows(rule, shop=shop, scheme=scheme)) == shop.operation_count

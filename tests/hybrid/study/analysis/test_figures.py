"""Measures and tests of significance, on results worked out by hand."""

import math

import pytest

from hybrid.study import Comparison
from hybrid.study.analysis.evidence import cross_check
from hybrid.study.analysis.measures import excess_percent, primal_gap, primal_integral
from hybrid.study.analysis.significance import holm
from hybrid.study.design.study import Reference
from hybrid.study.storage.records import BOUNDING, Outcome, Record, RunKey, Status
from jobshop import Progress
from tests.hybrid.study.support import fabricate


@pytest.fixture
def study(tmp_path):
    return lambda *results: Comparison(fabricate(tmp_path / "study", *results))


def test_percentages_with_zero_and_negative_values():
    assert excess_percent(110, 100) == excess_percent(-90, -100) == 10
    assert excess_percent(0, 0) == 0
    assert excess_percent(3, 0) is None
    assert primal_gap(3, 0) == primal_gap(1, -1) == primal_gap(math.inf, 5) == 1
    assert primal_gap(-8, -10) == pytest.approx(0.2)


def test_the_primal_integral_is_the_area_under_the_gap():
    values = [(0, None), (1, 200), (3, 125), (12, 100)]
    trace = [Progress(seconds, value, 0, "") for seconds, value in values]
    assert primal_integral(trace, 100, 10) == pytest.approx(1 + 2 * 0.5 + 7 * 0.2)


def test_the_summary_and_the_ranking(study):
    results = {
        "x": {"a": [100, 110, 150], "b": [100, 100, "crash"]},
        "y": {"a": [0, 4, 5], "b": [0, 0, 0]},
    }
    comparison = study(results, {"x": Reference(100, 100, "a paper")})
    summary = comparison.summary.set_index(["instance", "method"])
    columns = ["best", "median", "mean", "worst", "hits", "excess", "median_excess", "time_to_best"]
    assert list(summary.loc[("x", "a"), columns]) == [100, 110, 120, 150, 1, 20, 10, 2]
    assert list(summary.loc[("x", "b"), ["solved", "failed", "worst", "hits"]]) == [2, 1, 100, 2]
    assert summary.loc["y", ["excess", "hits"]].isna().all(axis=None)
    assert comparison.ranking[["method", "rank", "excess", "reached"]].to_numpy().tolist() == [
        ["b", 1, 0, 2],
        ["a", 2, 20, 0],
    ]


def test_a_bound_above_a_valid_schedule_is_an_internal_error_and_is_not_used(study):
    wrong = Outcome(Status.OPTIMAL, value=57, bound=57, bound_source="CP-SAT")
    comparison = study({"x": {"a": [wrong], "b": [55]}})
    assert list(comparison.runs["status"]) == ["internal-error", "feasible"]
    assert set(comparison.runs["best_bound"]) == {-100}


def test_the_bounding_run_refutes_a_lone_boaster():
    boast = Outcome(Status.FEASIBLE, value=57, bound=50, claimed_bound=57)
    proof = Outcome(Status.BOUNDED, value=55, bound=55)
    records = [Record(RunKey("x", "a", 0), 1, boast), Record(RunKey("x", BOUNDING, 0), 1, proof)]
    case = cross_check("x", {"reference": None}, records)
    assert case.runs[0].outcome.status == "false-claim"
    assert (case.value, case.bound, case.optimum) == (57, 55, 55)


def test_conflicts_with_published_figures_are_pointed_out(study):
    boast = Outcome(Status.FEASIBLE, value=70, bound=1, claimed_bound=70)
    references = dict.fromkeys("xy", Reference(60, 60, "a paper"))
    comparison = study({"x": {"a": [55]}, "y": {"a": [boast]}}, references)
    assert "below the published lower bound" in comparison.notes[0]
    assert "claims a bound of 70" in comparison.notes[1]
    assert comparison.evidence[0].optimum is None


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


@pytest.mark.parametrize(
    ("a", "b", "p", "effect", "verdict"),
    [
        ([1, 1, 1], [2, 2, 2], 2 / 20, 1, "too few runs to tell"),
        ([1, 2, 3, 4, 5], [6, 7, 8, 9, 10], 2 / 252, 1, "a is better"),
        (["hang"] * 5, [6, 7, 8, 9, 10], 2 / 252, 0, "b is better"),
        ([1, 4, 5, 8], [2, 3, 6, 7], 1, 0.5, "no significant difference"),
        ([55] * 5, [55, 56, 56, 56, 56], 12 / 252, 0.9, "a is better"),
        ([3, 3], [3, 3], 1, 0.5, "same values"),
    ],
)
def test_mann_whitney_on_an_instance(study, a, b, p, effect, verdict):
    (test,) = study({"x": {"a": a, "b": b}}).instance_tests.itertuples()
    assert (test.p, test.effect, test.verdict) == (pytest.approx(p), effect, verdict)


def test_wilcoxon_and_friedman_across_instances(study):
    comparison = study({f"i{n}": {"a": [n], "b": [n + 1], "c": [n + 2]} for n in range(-3, 5)})
    first = comparison.pair_tests.iloc[0]
    assert (first["wins"], first["effect"], first["verdict"]) == (8, 1, "a is better")
    assert (first["p"], first["p_holm"]) == pytest.approx((2 / 256, 6 / 256))
    # Chi-squared is 16 with two degrees of freedom.
    assert comparison.friedman["p"] == pytest.approx(math.exp(-8))
    assert comparison.friedman["effect"] == pytest.approx(1)


def test_few_instances_prove_nothing(study):
    comparison = study({f"i{n}": {"a": [1], "b": [2], "c": [3]} for n in range(4)})
    verdicts = {*comparison.pair_tests["verdict"], comparison.friedman["verdict"]}
    assert verdicts == {"too few instances to tell"}

"""Rank tests between methods. Lower scores are better, and a failed run scores infinity."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import stats

from hybrid.study.analysis.frames import median_scores, scored
from hybrid.study.analysis.permutation import Scores, friedman_p, rank_sum_tails, signed_rank_tails

# A p-value of exactly 1/20 must not depend on how it was rounded.
ALPHA = 0.05 + 1e-12
TOO_FEW_RUNS = "too few runs to tell"
TOO_FEW_INSTANCES = "too few instances to tell"
NO_DIFFERENCE = "no significant difference"
IDENTICAL = "same values"

# Beyond this, counting is slow and the normal approximation is good, ties or none.
_EXACT_INSTANCES = 500
_FRIEDMAN_INSTANCES = 6


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment, in the order given."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for step, index in enumerate(np.argsort(p_values, kind="stable")):
        highest = max(highest, min(1.0, (len(p_values) - step) * p_values[index]))
        adjusted[index] = highest
    return adjusted


def mann_whitney(
    first: Scores, second: Scores, alternative: Literal["two-sided", "greater"] = "two-sided"
) -> tuple[float, float]:
    """The p-value, and Vargha and Delaney's A: the chance that `first` wins, ties as half."""
    if is_constant(first, second):
        return 1.0, 0.5
    low, high = rank_sum_tails(first, second)
    wins = (first[:, None] < second).sum() + (first[:, None] == second).sum() / 2
    effect = float(wins) / (len(first) * len(second))
    return high if alternative == "greater" else min(1.0, 2 * min(low, high)), effect


def is_constant(first: Scores, second: Scores) -> bool:
    return len({*first, *second}) == 1


def least_p(first: Scores, second: Scores) -> float:
    """The smallest one-sided p-value that samples of these sizes can give."""
    return 1 / math.comb(len(first) + len(second), len(first))


def samples(runs: pd.DataFrame) -> dict[Any, Scores]:
    """The scores of each (instance, method)."""
    groups = scored(runs).groupby(["instance", "method"], sort=False)["score"]
    return {key: scores.to_numpy(dtype=np.float64) for key, scores in groups}


def instance_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Mann–Whitney U on each instance. Holm's family is one pair's instances, less the all-tied."""
    scores, rows = samples(runs), []
    for first, second in combinations(runs["method"].unique(), 2):
        pairs = {
            instance: (scores[instance, first], scores[instance, second])
            for instance in runs["instance"].unique()
            if (instance, first) in scores and (instance, second) in scores
        }
        tests = {label: mann_whitney(*pair) for label, pair in pairs.items()}
        family = [label for label, pair in pairs.items() if not is_constant(*pair)]
        adjusted = dict(zip(family, holm([tests[label][0] for label in family]), strict=True))
        for label, (p, effect) in tests.items():
            can_tell = 2 * least_p(*pairs[label]) * len(family) <= ALPHA
            verdict = _verdict(first if effect > 0.5 else second, adjusted.get(label))
            verdict = verdict or (NO_DIFFERENCE if can_tell else TOO_FEW_RUNS)
            rows.append((label, first, second, p, adjusted.get(label, 1.0), effect, verdict))
    columns = ["instance", "first", "second", "p", "p_holm", "effect", "verdict"]
    return pd.DataFrame(rows, columns=columns)


def pair_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Wilcoxon's signed-rank test on the instances' medians. Holm's family is all pairs."""
    medians, rows = median_scores(runs), []
    for first, second in combinations(medians.columns, 2):
        both = medians[[first, second]].dropna().to_numpy()
        if len(both):
            leads = np.array([_lead(ours, theirs) for ours, theirs in both])
            wins, losses = int((leads > 0).sum()), int((leads < 0).sum())
            rows.append((first, second, wins, len(both) - wins - losses, losses, *_wilcoxon(leads)))
    columns = ["first", "second", "wins", "ties", "losses", "p", "effect"]
    tests = pd.DataFrame(rows, columns=columns)
    tests["p_holm"] = holm(tests["p"].tolist())
    tests["verdict"] = [_pair_verdict(test, len(tests)) for test in tests.itertuples()]
    return tests


def friedman(runs: pd.DataFrame) -> dict[str, Any] | None:
    """Friedman's test with Kendall's W, or None with fewer than three methods."""
    ranks = median_scores(runs).dropna(axis="columns", how="all").dropna().rank(axis="columns")
    count, methods = ranks.shape
    if methods < 3:
        return None
    result = {"instances": count, "p": math.nan, "effect": math.nan}
    if count and (ranks.nunique(axis="columns") == 1).all():
        return result | {"verdict": IDENTICAL}
    if count < _FRIEDMAN_INSTANCES:
        return result | {"verdict": TOO_FEW_INSTANCES}
    test = stats.friedmanchisquare(*ranks.to_numpy().T)
    # With ties, the chi-squared approximation can be wrong by a factor of two.
    has_ties = (ranks.nunique(axis="columns") < methods).any()
    p = friedman_p(ranks.to_numpy()) if has_ties else float(test.pvalue)
    return result | {
        "p": p,
        "effect": float(test.statistic) / (count * (methods - 1)),
        "verdict": "the methods differ" if p <= ALPHA else NO_DIFFERENCE,
    }


def _lead(ours: float, theirs: float) -> float:
    """How far `ours` is ahead, on a scale that every instance shares."""
    if ours == theirs:
        return 0.0
    if math.isinf(ours) or math.isinf(theirs) or ours * theirs < 0:
        return 1.0 if ours < theirs else -1.0
    # In fractions, so that equal leads tie.
    first, second = Fraction(str(ours)), Fraction(str(theirs))
    return float((second - first) / max(abs(first), abs(second)))


def _wilcoxon(leads: Scores) -> tuple[float, float]:
    """The p-value and the rank-biserial correlation. Tied instances are left out."""
    leads = leads[leads != 0]
    if not len(leads):
        return 1.0, 0.0
    ranks = stats.rankdata(abs(leads))
    if len(leads) <= _EXACT_INSTANCES:
        p = min(1.0, 2 * min(signed_rank_tails(ranks, leads > 0)))
    else:
        p = float(stats.wilcoxon(leads).pvalue)
    return p, float((ranks * np.sign(leads)).sum() / ranks.sum())


def _pair_verdict(test: Any, family: int) -> str:
    differing = test.wins + test.losses
    winner = test.first if test.effect > 0 else test.second
    can_tell = 2 * 0.5**differing * family <= ALPHA
    verdict = _verdict(winner, test.p_holm if differing else None)
    return verdict or (NO_DIFFERENCE if can_tell else TOO_FEW_INSTANCES)


def _verdict(winner: str, p: float | None) -> str | None:
    if p is None:
        return IDENTICAL
    return f"{winner} is better" if p <= ALPHA else None

"""P-values that count the ways in which the ranks could have fallen, so that ties are no error.

Each is exact where that is cheap, and otherwise comes from seeded shuffles.
"""

import math
from collections.abc import Sequence
from itertools import permutations

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Scores = NDArray[np.float64]

_SHUFFLES = 20_000
_MOST_ADDITIONS = 2 * 10**8
_MOST_ORDERS = 300_000


def rank_sum_tails(first: Scores, second: Scores) -> tuple[float, float]:
    """The chances of a rank sum as low as that of `first`, and of one as high."""
    if len(first) > len(second):
        return rank_sum_tails(second, first)[::-1]
    ranks, size = _doubled(stats.rankdata(np.concatenate([first, second]))), len(first)
    observed, most = ranks[:size].sum(), np.sort(ranks)[-size:].sum()
    if len(ranks) * size * most > _MOST_ADDITIONS:
        sums = _shuffled(ranks, np.random.default_rng(0))[:, :size].sum(axis=1)
        return _share(sums <= observed), _share(sums >= observed)
    ways = np.zeros((size + 1, most + 1))  # By the number of ranks chosen, and their sum.
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank]
    return _tails(ways[size], observed)


def signed_rank_tails(ranks: Scores, is_positive: NDArray[np.bool_]) -> tuple[float, float]:
    """The same for the sum of the positive ranks, when each sign is the toss of a coin."""
    doubled = _doubled(ranks)
    chances = np.zeros(doubled.sum() + 1)
    chances[0] = 1
    for rank in doubled:
        chances[rank:] += chances[:-rank]
        chances /= 2
    return _tails(chances, doubled[is_positive].sum())


def stratified_p(strata: Sequence[tuple[Scores, Scores]]) -> float:
    """Van Elteren's test: the chance that the first samples rank as high within their strata."""
    rng = np.random.default_rng(0)
    observed, shuffled = 0.0, np.zeros(_SHUFFLES)
    for first, second in strata:
        ranks = stats.rankdata(np.concatenate([first, second]))
        weighted = ranks / (len(ranks) + 1)
        observed += weighted[: len(first)].sum()
        shuffled += _shuffled(weighted, rng)[:, : len(first)].sum(axis=1)
    return _share(shuffled >= observed - 1e-9)


def friedman_p(ranks: Scores) -> float:
    """The chance that the columns' rank sums lie as far apart, when each row is shuffled."""
    rows, width = [row for row in ranks if len(set(row)) > 1], ranks.shape[1]
    observed = (np.sum(rows, axis=0) ** 2).sum()
    if math.factorial(width) ** len(rows) > _MOST_ORDERS:
        rng = np.random.default_rng(0)
        sums = sum((_shuffled(row, rng) for row in rows), np.zeros(width))
        return _share((sums**2).sum(axis=1) >= observed)
    totals: Scores = np.zeros((1, width))
    for row in rows:
        totals = (totals[:, None] + np.array(list(permutations(row)))).reshape(-1, width)
    return float(((totals**2).sum(axis=1) >= observed).mean())


def _doubled(ranks: Scores) -> NDArray[np.int64]:
    """Tied ranks end in a half."""
    return (2 * ranks).astype(np.int64)


def _tails(ways: Scores, observed: int) -> tuple[float, float]:
    total = ways.sum()
    return float(ways[: observed + 1].sum() / total), float(ways[observed:].sum() / total)


def _shuffled(ranks: Scores | NDArray[np.int64], rng: np.random.Generator) -> Scores:
    return rng.permuted(np.tile(ranks.astype(np.float64), (_SHUFFLES, 1)), axis=1)


def _share(is_as_extreme: NDArray[np.bool_]) -> float:
    """The data count as one more shuffle, so that no p-value is 0."""
    return float(1 + is_as_extreme.sum()) / (1 + _SHUFFLES)

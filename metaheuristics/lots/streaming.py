"""Split whole operations where they stand, so that they overlap the operation before them."""

import numpy as np

from jobshop.solver.arrays import Shop
from metaheuristics.lots.sublots import NONE, Sublots

_STEEPEST = 50.0


def stream(shop: Shop, lots: Sublots) -> None:
    """Share each unsplit lot among all its slots, fresh from `sublots_of`. Nothing ends later.

    Sizes grow by the ratio of the two operations' times per part: each sublot then ends just
    as the parts of the next are there (Potts and Baker, 1989).
    """
    first, operation = lots.slot_first[:-1], lots.operation
    quantity = shop.quantity[shop.job_of]
    duration = np.maximum(lots.timing.length[lots.option[first]], 1 / _STEEPEST)
    ratio = np.clip(duration / np.roll(duration, 1), 1 / _STEEPEST, _STEEPEST)[operation]
    rank = np.arange(len(operation)) - first[operation] + 1
    count = np.diff(lots.slot_first)[operation]
    is_whole = (lots.size[first] == quantity) & (lots.release == NONE)
    chosen = np.flatnonzero(is_whole[operation])
    # Just off 1, where the sum of a geometric series would divide by zero.
    growth = np.log(ratio[chosen]) + 1e-9
    growth = np.clip(growth, -500 / count[chosen], 500 / count[chosen])
    share = np.expm1(growth * rank[chosen]) / np.expm1(growth * count[chosen])
    so_far = np.rint(share * quantity[operation[chosen]]).astype(np.int64)
    lots.size[chosen] = so_far - np.where(rank[chosen] > 1, np.roll(so_far, 1), 0)

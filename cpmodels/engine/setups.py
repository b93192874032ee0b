"""Setups, for an engine that knows only operations and their lengths.

An operation becomes a block that holds its setup too. Before it in the job goes a step on no
machine whose length is minus the setup, so that the block may begin before the parts arrive.
"""

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import Ints, Shop


def step_count(shop: Shop) -> int:
    """How many operations `without_setups` has."""
    return shop.operation_count * (2 if _kept_setups(shop).any() else 1)


def without_setups(shop: Shop) -> Shop:
    """A shop with the same completion times, in which operation i has become 2 i + 1.

    A shop with no setup to keep is returned as it is.
    """
    setups = _kept_setups(shop)
    if not setups.any():
        return shop
    # To the engine, a step with two options is on no machine.
    counts = np.column_stack((np.full_like(setups, 2), np.diff(shop.option_first))).ravel()
    places = np.repeat(shop.option_first[:-1], 2)
    blocks = shop.option_length + setups[shop.option_operation]
    lengths = np.insert(blocks, places, np.repeat(-setups, 2))
    options = np.insert(np.arange(len(blocks)), places, places)
    doubled = shop.subshop(options, np.repeat(np.arange(len(counts)), counts)).shop
    return doubled._replace(
        option_length=lengths,
        option_duration=lengths,
        option_setup=np.zeros_like(lengths),
        quantity=np.ones_like(shop.quantity),
    )


def earliest_alone(shop: Shop) -> Ints:
    """In a shop `without_setups`: no block begins before time 0, and the rest of its job waits."""
    heads = shop.release[shop.job_of] + shop.work_before()
    apart = shop.job_of * (1 + max(0, -int(heads.min())))
    delays: Ints = np.maximum.accumulate(np.maximum(0, -heads) + apart) - apart
    return heads + delays


def may_overtake(shop: Shop, earlier: Ints, later: Ints) -> NDArray[np.bool_]:
    """In a shop `without_setups`, whether a job's later block can go first on their machine.

    Two operations of no length can share an instant, and then the one with a setup goes first.
    """
    lengths = shop.shortest_lengths()
    minus_setup = lengths[later - 1]
    takes_no_time: NDArray[np.bool_] = lengths[earlier] + lengths[later] + minus_setup == 0
    return takes_no_time & (minus_setup < 0)


def _kept_setups(shop: Shop) -> Ints:
    """By operation. One with alternatives is on no machine, and so needs no setup."""
    return np.where(np.diff(shop.option_first) == 1, shop.option_setup[shop.option_first[:-1]], 0)

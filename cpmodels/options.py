"""Look-ups between a shop's options and its operations."""

import numpy as np

from jobshop.arrays import Ints, Shop


def option_owners(shop: Shop) -> Ints:
    """For each option, its operation."""
    return np.repeat(np.arange(shop.operation_count, dtype=np.int64), np.diff(shop.option_first))


def shortest_options(shop: Shop) -> Ints:
    """For each operation, its quickest option."""
    by_length = np.lexsort((shop.option_length, option_owners(shop)))
    return by_length[shop.option_first[:-1]].astype(np.int64)

"""Which shops the engine takes. It holds a variable for every pair on a machine."""

import numpy as np

from jobshop.errors import UnsupportedError
from jobshop.solver.arrays import Shop

# A literal holds a time in 42 bits and a variable in 22. A pair or an operation has two variables.
MAX_PAIRS = 1_000_000
MAX_OPERATIONS = 1_000_000
MAX_HORIZON = 2**39


def pair_count(shop: Shop) -> int:
    """How many pairs of operations must share a machine, having no alternative."""
    only_options = shop.option_first[:-1][np.diff(shop.option_first) == 1]
    sizes = np.bincount(shop.option_machine[only_options])
    return int((sizes * (sizes - 1) // 2).sum())


def fits(shop: Shop, max_pairs: int = MAX_PAIRS) -> bool:
    size = max(pair_count(shop), shop.operation_count)
    return (
        size <= max_pairs and shop.operation_count <= MAX_OPERATIONS and shop.horizon <= MAX_HORIZON
    )


def check_fits(shop: Shop, what: str) -> None:
    if shop.horizon > MAX_HORIZON:
        raise UnsupportedError(
            f"{what} takes a horizon of up to {MAX_HORIZON:,} ticks, not {shop.horizon:,}",
            "Use a coarser unit of time or fewer decimals.",
        )
    for size, most, things in (
        (pair_count(shop), MAX_PAIRS, "pairs of operations that share a machine"),
        (shop.operation_count, MAX_OPERATIONS, "operations"),
    ):
        if size > most:
            raise UnsupportedError(
                f"{what} takes up to {most:,} {things}, and this shop has {size:,}",
                "Use it on a part of the shop; the default method solves shops of any size.",
            )

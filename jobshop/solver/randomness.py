"""Random numbers for kernels: an xorshift generator whose state is an array."""

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.compilation import inline, signed

RandomState = NDArray[np.uint64]


def random_state(rng: np.random.Generator) -> RandomState:
    # Padded to a cache line, so that two threads' states never share one.
    return rng.integers(1, 2**63, size=16, dtype=np.uint64)


@inline
def _next_32_bits(state: RandomState) -> int:
    bits = state[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    state[0] = bits
    return signed(bits >> np.uint64(32))


@inline
def below(state: RandomState, limit: int) -> int:
    """A whole number from 0 up to, but not including, `limit` (at most 2**31)."""
    return (_next_32_bits(state) * limit) >> 32


@inline
def uniform(state: RandomState) -> float:
    """A number strictly between 0 and 1."""
    return (_next_32_bits(state) + 0.5) / 2.0**32

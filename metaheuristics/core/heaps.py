"""Binary min-heaps of item numbers inside preallocated arrays, for kernels."""

from jobshop.solver.arrays import Floats, Indices
from jobshop.solver.compilation import inline


@inline
def settle(heap: Indices, base: int, size: int, slot: int, item: int, key: Floats) -> None:
    """Put `item` in `slot` of the heap at `heap[base : base + size]`, and restore its order."""
    while slot > 0 and key[item] < key[heap[base + ((slot - 1) >> 1)]]:
        heap[base + slot] = heap[base + ((slot - 1) >> 1)]
        slot = (slot - 1) >> 1
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += key[heap[base + min(child + 1, size - 1)]] < key[heap[base + child]]
        if key[heap[base + child]] >= key[item]:
            break
        heap[base + slot] = heap[base + child]
        slot = child
    heap[base + slot] = item

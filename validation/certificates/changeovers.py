"""The least time between two operations on a machine, whatever runs between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.constraints.resources import Resource
from jobshop.numbers import scaled


class Stay(NamedTuple):
    """An operation that may run on the machine, and the `ticks` of its setup and length."""

    family: str
    is_record: bool
    ticks: int


class Least(NamedTuple):
    """From each kind of stay to each, with a last row for the machine's state."""

    times: NDArray[np.int64]
    kinds: list[int]
    """Those of the stays."""
    longest: NDArray[np.int64]
    """The longest changeover into each kind, without any detour."""


def least_changeovers(resource: Resource, stays: Sequence[Stay], tick: int) -> Least:
    """Shortest paths, on which each stop takes its time. A record needs no changeover."""
    shortest: dict[tuple[str, bool], int] = {}
    for family, is_record, ticks in stays:
        shortest[family, is_record] = min(ticks, shortest.get((family, is_record), ticks))
    rows = [
        [scaled(resource.changeover(before, to), tick) * (not past) for to, past in shortest]
        for before in (*(family for family, _ in shortest), resource.state)
    ]
    times = direct = np.array(rows, np.int64)
    for kind, ticks in enumerate(shortest.values()):
        times = np.minimum(times, times[:, [kind]] + ticks + times[kind])
    numbers = {kind: number for number, kind in enumerate(shortest)}
    return Least(times, [numbers[stay[:2]] for stay in stays], direct.max(axis=0))

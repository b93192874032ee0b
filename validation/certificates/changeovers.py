"""The least time between two operations on a machine, whatever runs between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.constraints.resources import Resource
from jobshop.numbers import scaled
from validation.certificates.problem import RejectedError

# Their shortest paths take cubic time.
_MOST_KINDS = 1_500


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
    # All the families that the matrix does not name are alike. None has an empty name.
    named = set(resource.changeovers).union(*resource.changeovers.values())
    own = [(stay.family if stay.family in named else "", stay.is_record) for stay in stays]
    shortest: dict[tuple[str, bool], int] = {}
    for key, stay in zip(own, stays, strict=True):
        shortest[key] = min(stay.ticks, shortest.get(key, stay.ticks))
    if len(shortest) > _MOST_KINDS:
        raise RejectedError(f"machine {resource.name!r} has too many families to check")
    rows = [
        [scaled(resource.changeover(before, to), tick) * (not past) for to, past in shortest]
        for before in (*(family for family, _ in shortest), resource.state)
    ]
    times = direct = np.array(rows, np.int64)
    for kind, ticks in enumerate(shortest.values()):
        times = np.minimum(times, times[:, [kind]] + ticks + times[kind])
    numbers = {kind: number for number, kind in enumerate(shortest)}
    return Least(times, [numbers[key] for key in own], direct.max(axis=0))

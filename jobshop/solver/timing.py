"""When an operation may start and when it ends, for the dispatchers, the graph and the searches.

A rule about time belongs here, and once more, independently, in `validation`. The functions
are inlined into kernels, where a feature that the shop lacks is None and compiles away.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import Shop
from jobshop.solver.compilation import inline, signed, unsigned
from jobshop.solver.time_rules import Changeovers

Times = NDArray[np.signedinteger[Any]]

NO_OPTION = -1
"""In place of the option before a machine's first, or after its last."""


class Timing(NamedTuple):
    """The times of each option. A kernel may copy those in use into a `Timing` of its own."""

    length: Times
    setup: Times | None = None
    changeovers: Changeovers | None = None
    """Only beside `setup`, to which a copy adds them."""

    @property
    def is_plain(self) -> bool:
        """Whether lengths are all that matter."""
        return all(feature is None for feature in self[1:])

    def blank(self, size: int) -> "Timing":
        """Zeros, to hold copies."""
        length = np.zeros(size, self.length.dtype)
        return Timing(length, None if self.setup is None else length.copy())


def timing_of(
    shop: Shop, times: type[np.signedinteger[Any]] = np.int64, whole: Shop | None = None
) -> Timing:
    """A part of a shop takes the features of the `whole`, so as to share its compiled kernels."""
    changeovers = None if shop.rules is None else shop.rules.changeovers
    has_setups = (whole or shop).has_setups or changeovers is not None
    setup = shop.option_setup.astype(times) if has_setups else None
    return Timing(shop.option_length.astype(times), setup, changeovers)


@inline
def _read(times: Times | None, index: int) -> int:
    # numba prunes this test only for an argument, not for the field of a tuple.
    if times is None:
        return 0
    return signed(times[unsigned(index)])


@inline
def _write(times: Times | None, index: int, time: int) -> None:
    if times is not None:
        times[unsigned(index)] = time


@inline
def _changeover(changeovers: Changeovers | None, previous: int, option: int) -> int:
    if changeovers is None:
        return 0
    row = changeovers.first_row[unsigned(option)]
    if signed(previous) != NO_OPTION:
        row = changeovers.row[unsigned(previous)]
    return signed(changeovers.times[unsigned(row + changeovers.column[unsigned(option)])])


@inline
def setup_after(timing: Timing, previous: int, option: int) -> int:
    """What the machine needs between two options. Sublots of one option need nothing."""
    if signed(previous) == signed(option):
        return 0
    return _read(timing.setup, option) + _changeover(timing.changeovers, previous, option)


@inline
def copy_setup(source: Timing, previous: int, option: int, target: Timing, slot: int) -> None:
    _write(target.setup, slot, setup_after(source, previous, option))


@inline
def machine_ready(timing: Timing, free: int, previous: int, option: int) -> int:
    """When a machine that ends `previous` at `free` is set up. That need not wait for the job."""
    return free + setup_after(timing, previous, option)


@inline
def earliest_start(timing: Timing, ready: int, free: int, previous: int, option: int) -> int:
    """For a job that arrives at `ready`, on a machine that ends `previous` at `free`."""
    return max(signed(ready), machine_ready(timing, free, previous, option))


@inline
def end_of(timing: Timing, start: int, option: int) -> int:
    return start + signed(timing.length[unsigned(option)])


@inline
def machine_tail(timing: Timing, tail: int, option: int, following: int) -> int:
    """The mirror of `machine_ready`, where `following` has this `tail` from its start."""
    return tail + setup_after(timing, option, following)


@inline
def tail_after(timing: Timing, job_tail: int, tail: int, option: int, following: int) -> int:
    """The mirror of `earliest_start`: the time that must follow the end of `option`."""
    return max(signed(job_tail), machine_tail(timing, tail, option, following))


@inline
def tail_of(timing: Timing, after: int, option: int) -> int:
    """The mirror of `end_of`: the time that must follow the start of `option`."""
    return after + signed(timing.length[unsigned(option)])

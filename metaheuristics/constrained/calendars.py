"""Working time for kernels: the compiled twin of `OpenHours`, with tables for the early times."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.constraints.hours import ALWAYS_OPEN, OpenHours
from jobshop.solver.arrays import NEVER, Ints
from jobshop.solver.compilation import inline, kernel, signed, subroutine, unsigned

Records = NDArray[Any]

_TABLED_TIMES = 2**20


def fields(names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in names.split()])


class Calendars(NamedTuple):
    """Each array has a row for each calendar. Rows of windows and downtime end in padding."""

    facts: Records
    windows: Records
    downtime: Records
    worked: Ints
    instant: Ints


def new_calendars(given: Sequence[OpenHours], horizon: int) -> Calendars:
    given = given or [ALWAYS_OPEN]
    most_windows = max(len(hours.windows) for hours in given)
    most_downtime = max(len(hours.downtime) for hours in given)
    facts = np.zeros(len(given), fields("period open regular_from"))
    windows = np.zeros((len(given), most_windows + 1), fields("begin end open_before"))
    downtime = np.zeros((len(given), most_downtime + 1), fields("begin end worked lost_after"))
    windows["begin"] = windows["open_before"] = downtime["begin"] = downtime["worked"] = NEVER
    for row, hours in enumerate(given):
        facts[row] = hours.period, hours.open_per_period, hours.regular_from
        for k, window in enumerate(hours.windows):
            windows[row, k] = *window, hours.open_before[k]
        for k, window in enumerate(hours.downtime):
            downtime[row, k] = *window, hours.worked_before[k], hours.lost_before[k + 1]
    size = min(horizon + 1, _TABLED_TIMES // len(given))
    calendars = Calendars(facts, windows, downtime, *np.zeros((2, len(given), size), np.int64))
    _fill_tables(calendars)
    return calendars


@inline
def _last_begun(spans: Records, row: int, time: int) -> int:
    """The last of a row's windows or downtimes that begins by `time`, or −1."""
    low, high = 0, spans.shape[1] - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if spans[row, middle].begin <= time else (low, middle)
    return low - 1


@subroutine
def _worked(calendars: Calendars, row: int, time: int) -> int:
    facts, lost = calendars.facts[row], 0
    last = _last_begun(calendars.downtime, row, time)
    if last >= 0:
        if time < calendars.downtime[row, last].end:
            return signed(calendars.downtime[row, last].worked)
        lost = calendars.downtime[row, last].lost_after
    periods, rest = time // facts.period, time % facts.period
    in_period, last = 0, _last_begun(calendars.windows, row, rest)
    if last >= 0:
        window = calendars.windows[row, last]
        in_period = window.open_before + min(rest, window.end) - window.begin
    return signed(periods * facts.open + in_period - lost)


@subroutine
def _instant(calendars: Calendars, row: int, worked: int) -> int:
    facts, passed = calendars.facts[row], 0
    while calendars.downtime[row, passed].worked <= worked:
        passed += 1
    lost = calendars.downtime[row, passed - 1].lost_after if passed else 0
    periods, rest = (worked + lost) // facts.open, (worked + lost) % facts.open
    last = 0
    while calendars.windows[row, last + 1].open_before <= rest:
        last += 1
    window = calendars.windows[row, last]
    return signed(periods * facts.period + window.begin + rest - window.open_before)


@kernel
def _fill_tables(calendars: Calendars) -> None:
    for row in range(len(calendars.facts)):
        for time in range(calendars.worked.shape[1]):
            calendars.worked[row, time] = _worked(calendars, row, time)
            calendars.instant[row, time] = _instant(calendars, row, time)


@inline
def worked_at(calendars: Calendars, row: int, time: int) -> int:
    if unsigned(time) < unsigned(calendars.worked.shape[1]):
        return signed(calendars.worked[unsigned(row), unsigned(time)])
    return _worked(calendars, row, time)


@inline
def instant_at(calendars: Calendars, row: int, worked: int) -> int:
    if unsigned(worked) < unsigned(calendars.instant.shape[1]):
        return signed(calendars.instant[unsigned(row), unsigned(worked)])
    return _instant(calendars, row, worked)


@subroutine
def open_stretch(calendars: Calendars, row: int, begin: int, length: int) -> int:
    """The first instant from the open `begin` on that has `length` without a break, or NEVER."""
    facts = calendars.facts[row]
    hopeless = max(begin, facts.regular_from) + facts.period
    while begin <= hopeless:
        worked = worked_at(calendars, row, begin)
        if instant_at(calendars, row, worked + length - 1) == begin + length - 1:
            return begin
        # The begin of the last stretch that the work would reach.
        low, high = 0, length - 1
        closed = instant_at(calendars, row, worked + high) - high
        while high - low > 1:
            middle = (low + high) >> 1
            is_past = instant_at(calendars, row, worked + middle) - middle == closed
            low, high = (low, middle) if is_past else (middle, high)
        begin = closed + high
    return NEVER

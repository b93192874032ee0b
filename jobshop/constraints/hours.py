"""Working time: when a machine is open, and how far work gets across its breaks.

All times are whole ticks. *Worked time* is the open time since 0, so it stands still in a break.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate

Span = tuple[int, int]


def merged(spans: Iterable[Span]) -> list[Span]:
    """In order, and with those that touch or overlap as one."""
    result: list[Span] = []
    for begin, end in sorted(spans):
        if result and begin <= result[-1][1]:
            result[-1] = result[-1][0], max(end, result[-1][1])
        else:
            result.append((begin, end))
    return result


class OpenHours:
    """Open in `windows` of every `period`, except during `downtime`. By default always open.

    From `regular_from` on, every period is like the last.
    """

    def __init__(
        self, period: int = 1, windows: Iterable[Span] = ((0, 1),), downtime: Iterable[Span] = ()
    ) -> None:
        self.period, self.windows, self.downtime = period, merged(windows), merged(downtime)
        self.open_before = [0, *accumulate(end - begin for begin, end in self.windows)]
        """For each window, the open time in the period before it."""
        self.open_per_period = self.open_before[-1]
        self._window_begins = [begin for begin, _ in self.windows]
        self._downtime_begins = [begin for begin, _ in self.downtime]
        in_shifts = [(self._in_shifts(begin), self._in_shifts(end)) for begin, end in self.downtime]
        self.lost_before = [0, *accumulate(end - begin for begin, end in in_shifts)]
        """For each downtime, the shifts' time that earlier ones took."""
        self.worked_before = [
            begin - lost for (begin, _), lost in zip(in_shifts, self.lost_before, strict=False)
        ]
        """For each downtime, the worked time when it begins."""
        self.regular_from = self.downtime[-1][1] if self.downtime else 0

    def worked(self, time: int) -> int:
        begun = bisect_right(self._downtime_begins, time)
        if begun and time < self.downtime[begun - 1][1]:
            return self.worked_before[begun - 1]
        return self._in_shifts(time) - self.lost_before[begun]

    def instant(self, worked: int) -> int:
        """The open instant at which the worked time is this."""
        lost = self.lost_before[bisect_right(self.worked_before, worked)]
        periods, rest = divmod(worked + lost, self.open_per_period)
        window = bisect_right(self.open_before, rest) - 1
        return periods * self.period + self.windows[window][0] + rest - self.open_before[window]

    def next_open(self, time: int) -> int:
        return self.instant(self.worked(time))

    def end(self, start: int, work: int) -> int:
        """The first instant by which `work` is done."""
        return self.instant(self.worked(start) + work - 1) + 1 if work else start

    def begin(self, start: int, preparation: int) -> int:
        """When work must begin that is to fill the working time just before `start`."""
        return self.instant(self.worked(start) - preparation) if preparation else start

    def is_open(self, begin: int, end: int) -> bool:
        return self.worked(end) - self.worked(begin) == end - begin

    def earliest_start(
        self, ready: int, free: int, preparation: int, work: int, is_rigid: bool
    ) -> int | None:
        """For a job that arrives at `ready`, on a machine that may prepare from `free`.

        None if rigid work will never find an open stretch that is long enough.
        """
        worked = max(self.worked(ready), self.worked(free) + preparation)
        if not is_rigid:
            return self.instant(worked)
        begin, needed = self.instant(worked - preparation), preparation + max(1, work)
        hopeless = max(begin, self.regular_from) + self.period
        while begin <= hopeless:
            if self.is_open(begin, begin + needed):
                return begin + preparation
            begin = self.next_open(self._closes(begin) or begin)
        return None

    def start_to_end_at(self, end: int, work: int) -> int:
        """The earliest start from which `work` ends at `end` or later."""
        return self.instant(self.worked(end - 1) + 1 - work) if work else end

    def breaks(self, begin: int, end: int) -> Iterator[Span]:
        """The closed time between two instants."""
        time: int | None = begin
        while time is not None and time < end:
            opens = self.next_open(time)
            if opens > time:
                yield time, min(opens, end)
            time = self._closes(opens)

    def _in_shifts(self, time: int) -> int:
        periods, rest = divmod(time, self.period)
        begun = bisect_right(self._window_begins, rest)
        unused = max(0, self.windows[begun - 1][1] - rest) if begun else 0
        return periods * self.open_per_period + self.open_before[begun] - unused

    def _closes(self, time: int) -> int | None:
        """The first closed instant after an open one, if there is any."""
        following = bisect_right(self._downtime_begins, time)
        ends = self._downtime_begins[following : following + 1]
        if self.open_per_period < self.period:
            rest = time % self.period
            end = self.windows[bisect_right(self._window_begins, rest) - 1][1]
            if end == self.period and self.windows[0][0] == 0:
                end += self.windows[0][1]
            ends.append(time - rest + end)
        return min(ends, default=None)


ALWAYS_OPEN = OpenHours()

"""A machine's calendar as the replay reads it: by walking from one open piece to the next."""

from jobshop.constraints.resources import Resource
from validation.replay.micros import micros

_FOR_EVER = 10**40


class WorkingTime:
    """Times are in millionths."""

    def __init__(self, resource: Resource | None = None) -> None:
        shifts = resource.shifts if resource else None
        self.period = micros(shifts.period) if shifts else 0
        self._windows = sorted((micros(a), micros(b)) for a, b in (shifts.open if shifts else ()))
        downtime = resource.downtime if resource else ()
        self._downtime = sorted((micros(begin), micros(end)) for begin, end in downtime)
        self.last_downtime = max((end for _, end in self._downtime), default=0)
        self._open_in_period = covered = 0
        for begin, end in self._windows:
            self._open_in_period += max(0, end - max(begin, covered))
            covered = max(covered, end)
        if self._open_in_period == self.period:
            self.period = 0

    @property
    def ever_closes(self) -> bool:
        return bool(self.period or self._downtime)

    def next_downtime(self, time: int) -> int:
        """When the first downtime begins that is not over by `time`."""
        return min((begin for begin, end in self._downtime if end > time), default=_FOR_EVER)

    def after(self, time: int, work: int) -> int:
        """The first instant by which `work` has been done since `time`."""
        while work:
            if self.period and work > self._open_in_period:
                clear = max(0, self.next_downtime(time) - time) // self.period
                periods = min((work - 1) // self._open_in_period, clear)
                time, work = time + periods * self.period, work - periods * self._open_in_period
            begin, end = self._piece(time)
            time = min(end, begin + work)
            work -= time - begin
        return time

    def opens(self, time: int) -> int:
        return self._piece(time)[0]

    def room(self, time: int, length: int) -> int | None:
        """The first instant from `time` on that begins `length` without a break, if any does."""
        begin = end = time
        hopeless = max(time, self.last_downtime) + self.period
        while end - begin < length:
            opens, closes = self._piece(end)
            begin, end = opens if opens > end else begin, closes
            if begin > hopeless:
                return None
        return begin

    def longest(self, work: int) -> int:
        """The most clock time that `work` can take, once all downtime is past."""
        return (work // self._open_in_period + 1) * self.period if self.period else work

    def _piece(self, time: int) -> tuple[int, int]:
        """The next open instant, and a later time up to which the machine stays open."""
        while True:
            begin, end = self._shift(time)
            for closes, opens in self._downtime:
                if closes <= begin < opens:
                    time = opens
                    break
                if closes > begin:
                    return begin, min(end, closes)
            else:
                return begin, end

    def _shift(self, time: int) -> tuple[int, int]:
        if not self.period:
            return time, _FOR_EVER
        origin = time - time % self.period
        for begin, end in self._windows:
            if origin + end > time:
                return max(time, origin + begin), origin + end
        begin, end = self._windows[0]
        return origin + self.period + begin, origin + self.period + end

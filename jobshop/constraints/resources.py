"""What a shop says about a machine: its units, its changeovers and its calendar."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from jobshop.constraints.hours import OpenHours
from jobshop.errors import InputError, suggest
from jobshop.frozen import FrozenMapping
from jobshop.jobs import name_text
from jobshop.numbers import Number, non_negative, number_text, scaled, whole

Window = tuple[Number, Number]

MOST_UNITS = 10_000
# The solvers hold each matrix in full.
MOST_FAMILIES = 5_000

_set = object.__setattr__


@dataclass(frozen=True)
class Shifts:
    """Open in these half-open windows of every `period`, from time 0."""

    period: Number
    open: tuple[Window, ...]

    def __post_init__(self) -> None:
        _set(self, "period", non_negative(self.period, "the shifts' period"))
        _set(self, "open", _windows(self.open, "shift"))
        if not self.period:
            raise InputError("the shifts' period is 0", "Give the time after which they repeat.")
        if not self.open:
            raise InputError("the shifts are never open", "Give a window, or leave them out.")
        for window in self.open:
            if window[1] > self.period:
                raise InputError(
                    f"the shift {_shown(window)} ends after its period of {self.period}",
                    f"Split it at {self.period}, and let the rest begin at 0.",
                )


@dataclass(frozen=True)
class Resource:
    """A machine of `count` identical units, each with this state, matrix and calendar.

    `changeovers[a][b]` is the time between neighbours of families a and b, and `state` the
    family at time 0. The machine is open in its `shifts`, and closed during `downtime`.
    """

    name: str
    _: KW_ONLY
    count: int = 1
    state: str | None = None
    changeovers: Mapping[str, Mapping[str, Number]] = field(default=FrozenMapping())
    shifts: Shifts | None = None
    downtime: tuple[Window, ...] = ()

    def __post_init__(self) -> None:
        _set(self, "name", name_text(self.name, "a machine's name"))
        try:
            _set(self, "count", whole(self.count, "the count", least=1))
            if self.count > MOST_UNITS:
                raise InputError(f"the count is {self.count}", f"Use at most {MOST_UNITS:,}.")
            if self.state is not None:
                _set(self, "state", name_text(self.state, "the state"))
            _set(self, "changeovers", _matrix(self.changeovers))
            _set(self, "shifts", _shifts(self.shifts))
            _set(self, "downtime", _windows(self.downtime, "downtime"))
        except InputError as error:
            raise InputError(f"{error.cause}, on machine {self.name!r}", error.remedy) from None

    @property
    def units(self) -> tuple[str, ...]:
        """The names that schedules use."""
        if self.count == 1:
            return (self.name,)
        return tuple(f"{self.name}/{number}" for number in range(1, self.count + 1))

    def changeover(self, before: str | None, after: str) -> Number:
        """Nothing is needed on a machine that is set up for no family."""
        return 0 if before is None else self.changeovers.get(before, {}).get(after, 0)


def has_changeovers(resource: Resource) -> bool:
    return any(any(row.values()) for row in resource.changeovers.values())


def times_of(resource: Resource) -> Iterator[Number]:
    for row in resource.changeovers.values():
        yield from row.values()
    for window in resource.downtime:
        yield from window
    if resource.shifts is not None:
        yield resource.shifts.period
        yield from (time for window in resource.shifts.open for time in window)


def open_hours(resource: Resource, scale: int) -> OpenHours | None:
    """In ticks of 1 / `scale`. None for a machine that never closes."""

    def ticks(windows: Iterable[Window]) -> list[tuple[int, int]]:
        return [(scaled(begin, scale), scaled(end, scale)) for begin, end in windows]

    downtime = ticks(resource.downtime)
    if (shifts := resource.shifts) is not None:
        hours = OpenHours(scaled(shifts.period, scale), ticks(shifts.open), downtime)
        if hours.open_per_period < hours.period:
            return hours
    return OpenHours(downtime=downtime) if downtime else None


def _matrix(given: object) -> Mapping[str, Mapping[str, Number]]:
    remedy = 'Write them as {"white": {"red": 1}}, for a changeover from white to red.'
    if not isinstance(given, Mapping) or not all(isinstance(r, Mapping) for r in given.values()):
        raise InputError("the changeovers are not a matrix", remedy)
    matrix = {
        name_text(before, "a family"): FrozenMapping(
            {
                name_text(after, "a family"): non_negative(
                    time, f"the changeover from {before!r} to {after!r}"
                )
                for after, time in row.items()
            }
        )
        for before, row in given.items()
    }
    if len(matrix) < len(given) or sum(map(len, matrix.values())) < sum(map(len, given.values())):
        raise InputError("a family stands twice in the changeovers", "List each once.")
    if len(set(matrix).union(*matrix.values())) > MOST_FAMILIES:
        cause = f"the changeovers name more than {MOST_FAMILIES:,} families"
        raise InputError(cause, "Give the operations that need the same changeovers one family.")
    return FrozenMapping(matrix)


def _shifts(given: object) -> Shifts | None:
    if given is None or isinstance(given, Shifts):
        return given
    if not isinstance(given, Mapping) or not given.keys() >= {"period", "open"}:
        remedy = 'Write them as {"period": 24, "open": [[6, 14]]}.'
        raise InputError("the shifts need a period and their open windows", remedy)
    for key in given.keys() - {"period", "open"}:
        raise InputError(f"the shifts have the key {key!r}", suggest(str(key), ["period", "open"]))
    return Shifts(given["period"], given["open"])


def _windows(given: object, what: str) -> tuple[Window, ...]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    windows = []
    for window in given if is_list else [None]:  # type: ignore[attr-defined]
        if isinstance(window, str) or not isinstance(window, Sequence) or len(window) != 2:
            remedy = "Give a list of [begin, end] pairs, such as [[6, 14]]."
            raise InputError(f"a {what} is not a begin and an end", remedy)
        begin, end = (non_negative(time, f"a time of a {what}") for time in window)
        if end <= begin:
            cause = f"the {what} {_shown((begin, end))} does not end after it begins"
            raise InputError(cause, "Give the earlier time first.")
        windows.append((begin, end))
    return tuple(windows)


def _shown(window: Window) -> str:
    return f"from {number_text(window[0])} to {number_text(window[1])}"

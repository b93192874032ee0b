"""Shifts by weekday and clock time, as windows in the week that begins at the shop's time 0."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from fractions import Fraction

from jobshop.constraints.resources import Window
from jobshop.dates import SECONDS, Calendar, seconds_in
from jobshop.errors import InputError
from jobshop.formats.tables.cells.content import Cell, cell_text
from jobshop.numbers import Number

_DAY, _WEEK = SECONDS["days"], SECONDS["weeks"]
_NAMES = (
    "monday mon mo montag",
    "tuesday tues tue tu di dienstag",
    "wednesday wed we mi mittwoch",
    "thursday thurs thur thu th do donnerstag",
    "friday fri fr freitag",
    "saturday sat sa samstag",
    "sunday sun su so sonntag",
)
_NUMBER_OF = {name: number for number, names in enumerate(_NAMES) for name in names.split()}
_GROUPS = {"daily": "mon-sun", "all": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun"}
_RANGE = re.compile(r" ?(?:[-–]|\bto\b|\bbis\b) ?")
_CLOCK = re.compile(r"([0-9]{1,2})(?::([0-5][0-9])(?::([0-5][0-9]))?)? ?(?:([ap])\.?m\.?)?")


def week_of(calendar: Calendar) -> Number:
    if calendar.start is None:
        raise InputError(
            "shifts by weekday need the date and time at which the plan starts",
            "Add --start and --unit, or the rows 'start' and 'unit' to a sheet named Settings.",
        )
    return calendar.time_of(Fraction(_WEEK))


def weekly_windows(days: str, opens: Cell, closes: Cell, calendar: Calendar) -> Iterator[Window]:
    """A shift that closes no later than it opens ends on the next day."""
    start = calendar.start
    assert start is not None
    since_monday = start.weekday() * _DAY + seconds_in(start - _midnight(start))
    length = (_seconds(closes) - _seconds(opens)) % _DAY or Fraction(_DAY)
    for day in _days(days):
        begin = (day * _DAY + _seconds(opens) - since_monday) % _WEEK
        end = begin + length
        spans = [(begin, min(end, Fraction(_WEEK))), (Fraction(0), end - _WEEK)]
        try:
            for first, last in spans[: 1 + (end > _WEEK)]:
                yield calendar.time_of(first), calendar.time_of(last)
        except InputError as error:
            shift = f"from {cell_text(opens)} to {cell_text(closes)}"
            raise InputError(f"the shift {shift} has a time, {error.cause}", error.remedy) from None


def _midnight(moment: datetime) -> datetime:
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


def _days(text: str) -> list[int]:
    days: list[int] = []
    ranges = _RANGE.sub("-", " ".join(text.casefold().replace(".", "").split()))
    for part in filter(None, re.split(r"[ ,;/+&]|\band\b", ranges)):
        ends = [_NUMBER_OF.get(name) for name in _GROUPS.get(part, part).split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise InputError(f"the days are {text[:40]!r}", "Write them like Mon-Fri or Mon, Wed.")
        days += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
    if not days:
        raise InputError(f"the days are {text[:40]!r}", "Write them like Mon-Fri or Mon, Wed.")
    return days


def _seconds(cell: Cell) -> Fraction:
    """Since midnight."""
    seconds = seconds_in(cell) if isinstance(cell, timedelta) else None
    if seconds is None and (clock := _CLOCK.fullmatch(cell_text(cell).casefold())):
        hours = int(clock[1])
        if clock[4]:
            hours = hours % 12 + 12 * (clock[4] == "p") if 0 < hours <= 12 else -1
        seconds = Fraction(3600 * hours + 60 * int(clock[2] or 0) + int(clock[3] or 0))
    if seconds is None or not 0 <= seconds <= _DAY:
        raise InputError(f"{cell_text(cell)[:40]!r} is no time of day", "Write it like 06:00.")
    return seconds

"""From a table's cells to names, numbers and times in the shop's unit."""

import re
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from jobshop.date_text import DATE_REMEDY, WrittenDate, written_date
from jobshop.dates import SECONDS, Calendar, seconds_in, unit_named
from jobshop.errors import InputError
from jobshop.formats.common.notices import notice
from jobshop.formats.tables.cells.content import Cell, Fault, FormattedNumber, cell_text
from jobshop.formats.tables.cells.headings import DATE_COLUMNS, NAME_COLUMNS, TIME_COLUMNS, Heading
from jobshop.formats.tables.cells.numerals import Habit, Numerals
from jobshop.numbers import Number

_NO_VALUE = frozenset(("-", "–", "—", "na", "n/a", "nan", "nat", "null", "none", "\\n"))
_WITH_UNIT = re.compile(r"(.{0,60}[0-9])\s?([A-Za-z]{1,7}\.?)")
_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,6})?))?")
_STEP = re.compile(r"(?i)(?:o|op|operation|step)[ ._-]{0,2}([0-9]{1,9})")
_NOT_BEFORE_START = ("release", "expected", "latest")


class Values:
    """Reads the cells of one table, which (by heading) also show how it writes them."""

    def __init__(
        self, cells: Mapping[Heading, Collection[Cell]], calendar: Calendar, habit: Habit
    ) -> None:
        self.calendar = _with_unit_of(cells, calendar)
        texts = {
            heading: [cell for cell in column if isinstance(cell, str) and not cell.isdigit()]
            for heading, column in cells.items()
            if heading.column not in NAME_COLUMNS
        }
        numbers = (t for h, column in texts.items() if h.column != "operation" for t in column)
        self._numerals = Numerals((_split_unit(text)[0] for text in numbers), habit)
        self._dates = {
            text: written
            for heading, column in texts.items()
            if heading.column in DATE_COLUMNS
            for text in column
            if (written := written_date(text))
        }
        self._day_first = _order_shown(self._dates)
        self._has_noticed = False

    def read(self, cell: Cell, heading: Heading) -> str | Number | None:
        """None for a cell that says it has no value. Text is a name, or an operation's label."""
        try:
            if isinstance(cell, Fault):
                raise InputError("", cell.remedy)
            if heading.column in NAME_COLUMNS:
                return cell_text(cell)
            if isinstance(cell, str):
                return None if cell.casefold() in _NO_VALUE else self._from_text(cell, heading)
            if isinstance(cell, datetime):
                return self._from_date(cell, heading)
            if isinstance(cell, timedelta):
                return self._from_clock(seconds_in(cell), heading)
            if not isinstance(cell, FormattedNumber):
                return self._in_unit(cell, heading.unit)
            own_unit = cell.unit if heading.column in TIME_COLUMNS else None
            return self._in_unit(cell.number, own_unit or heading.unit)
        except InputError as error:
            text = cell_text(cell)
            shown = text if isinstance(cell, Fault) else repr(text[:40] + "…" * (len(text) > 40))
            cause = f"{heading.text!r} is {shown}, {error.cause}".removesuffix(", ")
            raise InputError(cause, error.remedy) from None

    def _from_text(self, text: str, heading: Heading) -> str | Number:
        if text.isascii() and text.isdigit() and len(text) < 16:
            return self._in_unit(int(text), heading.unit)
        is_time = heading.column in TIME_COLUMNS
        digits, unit = _split_unit(text) if is_time else (text, None)
        is_count = heading.column in ("quantity", "operation")
        if (number := self._numerals.number(digits, is_count)) is not None:
            return self._in_unit(number, unit or heading.unit)
        if heading.column == "operation":
            return int(step[1]) if (step := _STEP.fullmatch(text)) else text
        if is_time and (clock := _CLOCK.fullmatch(text)):
            return self._from_clock(self._clock_seconds(clock, heading), heading)
        if heading.column not in DATE_COLUMNS:
            raise InputError("not a number", "Write it like 12 or 2.5.")
        if text not in self._dates:
            raise InputError("not a number or a date", f"{DATE_REMEDY[:-1]}, or like 12 or 2.5.")
        return self._from_date(self._moment(self._dates[text], heading), heading)

    def _in_unit(self, number: Number, unit: str | None) -> Number:
        if unit is None or unit not in SECONDS or unit == self.calendar.unit:
            return number
        return self.calendar.time_of(Fraction(number) * SECONDS[unit])

    def _moment(self, written: WrittenDate, heading: Heading) -> datetime:
        start = self.calendar.start
        if start is None and (either := written.day_first or written.month_first):
            return either  # The missing start is the first thing to say.
        try:
            moment = written.moment(
                self._day_first if heading.day_first is None else heading.day_first
            )
        except InputError as error:
            if not written.is_ambiguous:
                raise
            remedy = f"{error.remedy[:-1]}, or add (dd/mm/yyyy) or (mm/dd/yyyy) to the heading."
            raise InputError(error.cause, remedy) from None
        is_guess = self._day_first is heading.day_first is None and written.is_ambiguous
        if is_guess and not self._has_noticed:
            self._has_noticed = True
            notice(
                f"Dates with dots are read with the day first: {moment:%d.%m.} is {moment:%d %B}."
            )
        if written.has_short_year and start and abs(moment.year - start.year) > 1:
            raise InputError("whose year is unclear", DATE_REMEDY)
        return moment

    def _from_date(self, moment: datetime, heading: Heading) -> Number:
        if heading.column not in DATE_COLUMNS:
            remedy = "Format the cell as a number, and type the number again."
            raise InputError("a date where a number belongs", remedy)
        time = self.calendar.time_at(moment)
        if time < 0 and heading.column in _NOT_BEFORE_START:
            remedy = "Move --start back, or write 0 in the cell to mean the start."
            raise InputError("which is before --start", remedy)
        return time

    def _clock_seconds(self, clock: re.Match[str], heading: Heading) -> Fraction:
        pair = Fraction(int(clock[1]) * 60 + int(clock[2]))
        if clock[3]:
            return pair * 60 + Fraction(Decimal(clock[3]))
        unit = heading.unit or self.calendar.unit
        if heading.clock_unit is None and unit in ("minutes", "seconds"):
            remedy = "Add (h:mm) or (mm:ss) to the heading."
            raise InputError("which may be hours and minutes or minutes and seconds", remedy)
        return pair if heading.clock_unit == "minutes" else pair * 60

    def _from_clock(self, seconds: Fraction, heading: Heading) -> Number:
        if heading.column not in TIME_COLUMNS:
            raise InputError("a time where a number belongs", "Format the cell as a number.")
        start = self.calendar.start
        if heading.column in DATE_COLUMNS and start and start.time() != datetime.min.time():
            cause = "which may be a time of day or the time since --start"
            raise InputError(cause, "Write its date before it, or a plain number.")
        return self.calendar.time_of(seconds)


def _with_unit_of(cells: Mapping[Heading, Collection[Cell]], calendar: Calendar) -> Calendar:
    """Without a unit of its own, the calendar takes that of the headings and the durations."""
    units = {heading.unit: heading.text for heading in cells if heading.unit}
    for heading, column in cells.items():
        if heading.column == "duration" and not heading.unit and (unit := _shared_unit(column)):
            units[unit] = heading.text
    unknown = [unit for unit in units if unit not in SECONDS]
    if unknown and (len(units) > 1 or calendar.unit):
        raise InputError(
            f"the unit {unknown[0]!r} of the column {units[unknown[0]]!r} cannot be converted",
            f"Use one of {', '.join(SECONDS)}, or remove it from the heading if it is no unit.",
        )
    if unknown:
        notice(
            f"{unknown[0]!r} in {units[unknown[0]]!r} is no known unit, so all times are read as "
            "they stand, with durations per part and setups per lot."
        )
    if calendar.unit or unknown or not units:
        return calendar
    if len(units) > 1:
        raise InputError(
            f"the columns {' and '.join(map(repr, units.values()))} have different units",
            f"Add --unit {min(units, key=SECONDS.__getitem__)} to convert them. Results, and "
            "columns without a unit, are then in that unit.",
        )
    return Calendar(unit=next(iter(units)))


def _shared_unit(cells: Collection[Cell]) -> str | None:
    """The unit that every cell of a column states, as "90 min" does."""
    units = {
        cell.unit if isinstance(cell, FormattedNumber) else _split_unit(cell_text(cell))[1]
        for cell in cells
    }
    return units.pop() if len(units) == 1 else None


def _split_unit(text: str) -> tuple[str, str | None]:
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], unit) if match and (unit := unit_named(match[2])) else (text, None)


def _order_shown(dates: Mapping[str, WrittenDate]) -> bool | None:
    """Whether the day comes first, if some date can be read only one way."""
    examples = {
        written.month_first is None: text
        for text, written in dates.items()
        if (written.day_first is None) != (written.month_first is None)
    }
    if len(examples) > 1:
        cause = f"{examples[True]!r} has the day first, but {examples[False]!r} the month"
        raise InputError(cause, "Write all dates one way, best like 2027-01-31.")
    return next(iter(examples), None)

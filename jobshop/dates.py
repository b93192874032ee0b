"""From dates and lengths of time to a shop's times, and back. Time runs around the clock."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from fractions import Fraction

from jobshop.date_text import DATE_REMEDY, date_text, written_date
from jobshop.errors import InputError, suggest
from jobshop.numbers import MAX_DECIMALS, Number, NumberLike, non_negative, number_text, unscaled

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}

_SHORT_FORMS = {
    "seconds": ("s", "sec", "secs", "sek"),
    "minutes": ("m", "min", "mins", "minuten"),
    "hours": ("h", "hr", "hrs", "std", "stunden"),
    "days": ("d", "tage"),
    "weeks": ("w", "wk", "wks"),
}
_UNITS = {word: unit for unit, words in _SHORT_FORMS.items() for word in (unit, unit[:-1], *words)}
_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Calendar:
    """What a shop's times mean: their `unit`, and the `start` that is time 0.

    Either may be unknown. Neither is part of the problem, so no solver looks here.
    """

    start: datetime | None = None
    unit: str | None = None

    @classmethod
    def of(cls, start: str | date | None = None, unit: str | None = None) -> "Calendar":
        """The calendar of `--start` and `--unit`, checked."""
        if unit is None:
            if start is not None:
                remedy = f"Add --unit with one of {', '.join(SECONDS)}."
                raise InputError("--start needs the unit of the shop's times", remedy)
            return cls()
        if (known := unit_named(str(unit))) is None:
            raise InputError(f"the unit {unit!r} is unknown", suggest(str(unit), SECONDS))
        return cls(None if start is None else _start(start), known)

    def moment(self, shop_time: Number) -> datetime | None:
        """The date of a time; None without a start, or outside the years 1 to 9999."""
        if self.start is None or self.unit is None:
            return None
        numerator, denominator = shop_time.as_integer_ratio()
        try:
            return self.start + numerator * SECONDS[self.unit] * 10**6 // denominator * _MICROSECOND
        except OverflowError:
            return None

    def text(self, shop_time: Number) -> str:
        """A time for people to read: its date where it has one, else the number."""
        moment = self.moment(shop_time)
        return date_text(moment) if moment else number_text(shop_time)

    def time_at(self, moment: datetime) -> Number:
        """The time of a date. An error's cause continues a sentence about the date."""
        if self.start is None:
            raise InputError(
                "a date, but nothing says when the schedule starts",
                "Give the date of time 0 and the unit of the durations, as in "
                f"--start {moment.replace(day=1).date()} --unit {self.unit or 'hours'}.",
            )
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=self.start.tzinfo)
        elif self.start.tzinfo is None:
            remedy = f"Give --start one too, such as {self.start:%Y-%m-%dT%H:%M}{moment:%z}."
            raise InputError("which has a time zone", remedy)
        return self.time_of(seconds_in(moment - self.start))

    def time_given(self, value: NumberLike | date, what: str) -> Number:
        """A time, 0 or later, that a user gave as a number or as a date."""
        written = written_date(value) if isinstance(value, str) else None
        if written is None and not isinstance(value, date):
            return non_negative(value, what)
        try:
            time = self.time_at(written.moment() if written else _start(value))  # type: ignore[arg-type]
        except InputError as error:
            raise InputError(f"{what} is {str(value)!r}, {error.cause}", error.remedy) from None
        if time < 0:
            raise InputError(
                f"{what} is {str(value)!r}, which is before time 0", "Check the start."
            )
        return time

    def time_of(self, seconds: Fraction) -> Number:
        """A length of time in the unit. An error's cause continues a sentence about the length."""
        if self.unit is None:
            remedy = f"Add --unit with one of {', '.join(SECONDS)}."
            raise InputError("a length of time, but nothing says in which unit to count", remedy)
        scale = 10**MAX_DECIMALS
        if (ticks := seconds * scale / SECONDS[self.unit]).denominator == 1:
            return unscaled(ticks.numerator, scale)
        finer = "minutes" if (seconds * scale / 60).denominator == 1 else "seconds"
        raise InputError(
            f"which is not exact in {self.unit} ({float(ticks / scale):.7f}…)",
            f"Round it, or use --unit {finer} and keep the other times' meaning with headings "
            f"such as 'duration ({self.unit})'.",
        )

    def __str__(self) -> str:
        since = f" since {date_text(self.start)}" if self.start else ""
        return f"{self.unit or 'units of time'}{since}"


def unit_named(word: str) -> str | None:
    return _UNITS.get(word.strip().rstrip(".").casefold())


def seconds_in(length: timedelta) -> Fraction:
    return Fraction(length // _MICROSECOND, 10**6)


def plain_datetime(moment: datetime) -> datetime:
    """With a fixed offset, since an hour that summer time skips must not count as worked."""
    zone = None if (offset := moment.utcoffset()) is None else timezone(offset)
    return datetime.combine(moment.date(), moment.time(), zone)


def _start(value: str | date) -> datetime:
    if isinstance(value, date) and not isinstance(value, datetime):
        return datetime.combine(value, time())
    if isinstance(value, datetime) and value == value:  # pandas' NaT is a datetime too.
        return plain_datetime(value)
    written = written_date(str(value))
    try:
        if written is None or written.has_short_year:
            raise InputError("which is not a date with its year in full", DATE_REMEDY)
        return written.moment()
    except InputError as error:
        raise InputError(f"--start is {value!r}, {error.cause}", error.remedy) from None

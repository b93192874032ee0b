"""Exact numbers: `int` where whole, otherwise `Decimal`, and their scaling to integers."""

import math
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Integral, Real

from jobshop.errors import InputError

Number = int | Decimal
NumberLike = int | float | str | Decimal | Fraction

MAX_DECIMALS = 6
MAX_DIGITS = 30
# CP-SAT reports objectives as doubles, which hold every integer up to here.
EXACT_LIMIT = 2**53


def exact(value: object, what: str, max_decimals: int = MAX_DECIMALS) -> Number:
    """`value` as an exact number. A float means the decimal that it prints as."""
    if type(value) is int and abs(value) < EXACT_LIMIT:
        return value
    if type(value) is Decimal and _is_tidy(value, max_decimals):
        return value
    number = _as_decimal(value)
    if number is None or not number.is_finite():
        raise InputError(f"{what} is {_shown(value)}, not a number", "Write it like 12 or 2.5.")
    if not number:
        return 0
    if number.adjusted() >= MAX_DIGITS:
        raise InputError(f"{what} has more than {MAX_DIGITS} digits", "Use a coarser unit.")
    places = decimal_places(number)
    if places > max_decimals:
        raise InputError(
            f"{what} is {_shown(value)}, which has more than {max_decimals} decimals",
            "Round it yourself or use a finer unit.",
        )
    return unscaled(scaled(number, 10**places), 10**places)


def non_negative(value: object, what: str) -> Number:
    if type(value) is int and 0 <= value < EXACT_LIMIT:
        return value
    number = exact(value, what)
    if number < 0:
        raise InputError(f"{what} is {number}, which is negative", "Use 0 or more.")
    return number


def whole(value: object, what: str, least: int = 0) -> int:
    if type(value) is int and least <= value < EXACT_LIMIT:
        return value
    number = exact(value, what)
    if not isinstance(number, int) or number < least:
        raise InputError(f"{what} is {number}", f"Use a whole number, {least} or more.")
    return number


def check_seconds(seconds: object, what: str) -> None:
    """Refuse anything but None or a finite time that the clock can count down."""
    if seconds is not None and not (isinstance(seconds, Real) and 0 <= float(seconds) < math.inf):
        raise InputError(f"{what} is {seconds!r}", "Give it in seconds, 0 or more.")


def decimal_places(number: Number) -> int:
    """How many decimals `number` needs; trailing zeros do not count."""
    if isinstance(number, int) or not number:
        return 0
    if (decimals := str(number).partition(".")[2]).isdigit():
        return len(decimals.rstrip("0"))
    _, digits, exponent = number.as_tuple()
    trailing_zeros = len(digits) - len(bytes(digits).rstrip(b"\0"))
    return max(0, -int(exponent) - trailing_zeros)


def scaled(number: Number, scale: int) -> int:
    """`number` × `scale`, rounded down; exact whenever `scale` covers its decimals."""
    if isinstance(number, int):
        return number * scale
    numerator, denominator = number.as_integer_ratio()
    return numerator * scale // denominator


def unscaled(integer: int, scale: int) -> Number:
    """`integer` / `scale` for a power of ten, whatever the caller's decimal context."""
    if integer % scale == 0:
        return integer // scale
    places = len(str(scale)) - 1
    while integer % 10 == 0:
        integer //= 10
        places -= 1
    return Decimal(f"{integer}e-{places}")


def number_text(number: Number) -> str:
    """`number` in full, never with an exponent."""
    return str(number) if isinstance(number, int) else f"{number:f}"


def _is_tidy(number: Decimal, max_decimals: int) -> bool:
    """Whether `number` is already as `exact` would make it, as nearly all are."""
    units, _, decimals = str(number).partition(".")
    is_short = len(units) < MAX_DIGITS and len(decimals) <= max_decimals
    return is_short and decimals.isdigit() and decimals[-1] != "0"


def _as_decimal(value: object) -> Decimal | None:
    if isinstance(value, bool):
        return None
    if isinstance(value, Decimal):
        return value
    if isinstance(value, Integral):
        return Decimal(int(value))
    if isinstance(value, Fraction):
        scale = 10**MAX_DIGITS
        # Rounding up leaves a last digit on any fraction that is no short decimal.
        return Decimal(f"{-(-value.numerator * scale // value.denominator)}e-{MAX_DIGITS}")
    if isinstance(value, Real | str) and "_" not in str(value):
        try:
            return Decimal(str(value))
        except InvalidOperation:
            return None
    return None


def _shown(value: object) -> str:
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 40 else f"{text[:37]}…"

"""The replay counts in millionths, which hold every time exactly."""

from jobshop.numbers import Number

MILLION = 1_000_000


def micros(number: Number) -> int:
    if isinstance(number, int):
        return number * MILLION
    numerator, denominator = number.as_integer_ratio()
    return numerator * MILLION // denominator

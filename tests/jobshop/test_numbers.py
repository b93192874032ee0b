"""The short cuts for common numbers give what exact fractions give."""

from decimal import Decimal
from fractions import Fraction
from itertools import count, product

import pytest

from jobshop import InputError
from jobshop.numbers import decimal_places, exact, non_negative, whole

DIGITS = ("0", "-0", "5", "-5", "50", "105", "1500", "123456789", "9" * 30, "1" + "0" * 36 + "1")


def test_decimals_in_every_spelling():
    for digits, exponent in product(DIGITS, range(-10, 4)):
        number = Decimal(f"{digits}e{exponent}")
        places = next(k for k in count() if (Fraction(number) * 10**k).denominator == 1)
        assert decimal_places(number) == places
        if places > 6 or abs(Fraction(number)) >= 10**30:
            with pytest.raises(InputError):
                exact(number, "it")
        else:
            tidy = exact(number, "it")
            assert tidy == number
            assert tidy.as_tuple().exponent == -places if places else type(tidy) is int


@pytest.mark.parametrize("read", [non_negative, whole])
@pytest.mark.parametrize("value", [-1, True, 10**30, Decimal("NaN"), Decimal("-0.5")])
def test_no_short_cut_lets_a_bad_number_through(read, value):
    with pytest.raises(InputError):
        read(value, "it")

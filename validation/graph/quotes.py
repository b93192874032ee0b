"""The rules for the dates quoted to orders."""

from collections.abc import Iterator, Mapping

from jobshop.instance import Instance
from jobshop.numbers import Number, decimal_places, number_text, unscaled
from validation.report import Violation, ViolationKind


def quote_violations(instance: Instance, quotes: Mapping[str, Number]) -> Iterator[Violation]:
    known = {order.name for order in instance.orders}
    for name in quotes:
        if name not in known:
            yield Violation(ViolationKind.QUOTE, f"order {name!r} is quoted, but does not exist")
    for order in instance.orders:
        quote = quotes.get(order.name)
        if quote is None:
            yield Violation(ViolationKind.QUOTE, f"order {order.name!r} has no quote")
            continue
        quoted = f"order {order.name!r} is quoted for {number_text(quote)}"
        if quote > order.latest:
            message = f"{quoted}, after its latest date, {number_text(order.latest)}"
            yield Violation(ViolationKind.QUOTE, message, times=(quote, order.latest))
        elif 10 ** decimal_places(quote) > instance.time_scale:
            tick = number_text(unscaled(1, instance.time_scale))
            message = f"{quoted}, which is not a multiple of the instance's tick, {tick}"
            yield Violation(ViolationKind.QUOTE, message, times=(quote,))

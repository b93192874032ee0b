"""Shaving: assume something, and where propagation refutes it, keep the opposite."""

from collections.abc import Generator

from cpmodels.engine.propagation import Propagation

Steps = Generator[None, None, bool]
"""Work that may be dropped at any pause, and ends by saying whether a schedule may be left."""


def settling(state: Propagation) -> Steps:
    """`Propagation.settle`, with a pause after each round."""
    while state.step():
        yield
    yield
    return not state.status["failed"]


def shaving(state: Propagation, orders: bool = False) -> Steps:
    """Shave both ends of every window, and with `orders` every open pair, to a fixed point."""
    if not (yield from settling(state)):
        return False
    low, windows = state.store.low, 2 * state.shop.operation_count
    while True:
        before = low.copy()
        for variable in range(windows):
            if not (yield from _shave_window(state, variable)):
                return False
        for pair in state.open_orders().tolist() if orders else ():
            for order in (pair, pair + 1):
                is_open = not (low[pair] or low[pair + 1])
                if is_open and (yield from _refutes(state, order, 1)):
                    state.deduce(order ^ 1, 1)
                    if not (yield from settling(state)):
                        return False
        if (low == before).all():
            return True


def _shave_window(state: Propagation, variable: int) -> Steps:
    """Find by bisection the first start that is not refuted. Most windows take one probe."""
    low, width = state.store.low, int(state.store.width[variable])
    least = probe = int(low[variable])
    most = -int(low[variable ^ 1]) - width
    while least < most:
        if (yield from _refutes(state, variable ^ 1, -(probe + width))):
            least = probe + 1
        else:
            most = probe
        probe = least + (most - least) // 4
    if least == low[variable]:
        return True
    state.deduce(variable, least)
    return (yield from settling(state))


def _refutes(state: Propagation, variable: int, value: int) -> Steps:
    state.assume(variable, value)
    try:
        if (yield from settling(state)):
            return False
        state.reject()
        return True
    finally:
        state.undo()

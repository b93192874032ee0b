"""A fixed set of shops, each made so that one of the usual bugs has nowhere to hide.

A bug shows only if the scheduler's own choices lead it there. So where the order of jobs or options
matters, a shop has the trap in both orders. Every shop has a schedule, with any features left out.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from jobshop.constraints.resources import Resource, Shifts
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option, Order
from jobshop.numbers import Number, unscaled


def _step(*option: Any, **more: Any) -> Operation:
    return Operation((Option(*option),), **more)


def _job(name: str, *route: tuple[Any, ...] | Operation, **more: Any) -> Job:
    steps = tuple(step if isinstance(step, Operation) else _step(*step) for step in route)
    return Job(name, steps, **{"due": 6, **more})


def _either(*options: tuple[Any, ...]) -> Operation:
    return Operation(tuple(Option(*option) for option in options))


def odd_shops(decimals: int) -> Iterator[Instance]:
    for shop in (*_routes(), *_times(unscaled(1, 10**decimals)), *_options(), *_constraints()):
        yield shop
        yield replace(shop, jobs=shop.jobs[::-1])


def _routes() -> Iterator[Instance]:
    yield Instance((_job("0", ("0", 2)),))
    # Routes that differ in length and skip machines, and jobs that come back to one.
    yield Instance((_job("0", ("2", 3)), _job("1", ("0", 2), ("2", 4), ("1", 1), ("3", 2))))
    yield Instance(
        (_job("0", ("0", 2), ("0", 3), ("1", 4), ("0", 1)), _job("1", ("1", 2), ("0", 5)))
    )
    # Routes that cross, where the first job that comes to hand is the wrong one.
    yield Instance((_job("0", ("0", 9), ("1", 1)), _job("1", ("0", 1), ("1", 9), release=1)))
    # Ties everywhere, and names that sort differently as text and as numbers.
    yield Instance(tuple(_job(str(job), ("10", 2), ("2", 2)) for job in range(11)))
    yield Instance((_job("a b", ("é", 2), ("M", 1)), _job("a,b", ("m", 3), ("é", 4), ("M", 2))))


def _times(tick: Number) -> Iterator[Instance]:
    # An operation of no length that arrives in the middle of another, and several at one instant.
    yield Instance((_job("0", ("0", 9)), _job("1", ("1", 3), ("0", 0), ("1", 2))))
    yield Instance((_job("0", ("0", 0), ("1", 0)), _job("1", ("1", 0), ("0", 0), ("0", 0))))
    # A release long after all other work, and times beyond 32 bits.
    yield Instance((_job("0", ("0", 2), ("1", 2), release=40), _job("1", ("1", 3), release=1)))
    yield Instance((_job("0", ("0", 2**31), ("1", 2)), _job("1", ("1", 2**24 + 1), ("0", 3))))
    yield Instance(tuple(_job(str(j), ("0", 1 + j * tick), ("1", 3 * tick)) for j in range(3)))
    # Early, just on time, late before it begins, without a date and without a weight.
    dates = [(90, 3), (4, 2), (-3, 4), (None, 2), (1, 0)]
    yield Instance(
        tuple(_job(str(j), (str(j), 4), due=due, weight=w) for j, (due, w) in enumerate(dates))
    )
    order = Order("A", expected=3, latest=30, penalty=1)
    jobs = (_job(str(j), ("0", 2 + j), ("1", 3), due=None, order="A", weight=3) for j in range(2))
    yield Instance((*jobs, _job("2", ("0", 2))), orders=(order,))


def _options() -> Iterator[Instance]:
    # A setup cannot begin before time 0, nor overlap the operation before it.
    yield Instance((_job("0", ("0", 2, 3), ("1", 2, 4)), _job("1", ("0", 1, 2), ("1", 3, 1))))
    # Whichever way it picks a machine, it meets a duration and a setup that no other option has.
    for setups in ((0, 3), (3, 0)):
        for durations in ((2, 20), (20, 2)):
            step = _either(*zip("01", durations, setups, strict=True))
            yield Instance(tuple(_job(str(job), step, step) for job in range(2)))
    lots = (
        _job(str(j), ("0", 2, 1), _either(("1", 3), ("2", 4)), quantity=3 + j) for j in range(2)
    )
    yield Instance(tuple(lots), sublots=2)


def _constraints() -> Iterator[Instance]:
    def three(*route: tuple[Any, ...] | Operation, **more: Any) -> tuple[Job, ...]:
        return tuple(_job(str(job), *route, family="xyz"[job], **more) for job in range(3))

    yield Instance(three(("0", 4), ("1", 1)), resources=(Resource("0", count=2),))
    # Every changeover differs from its reverse, a detour is quicker, and the first is not free.
    matrix = {"w": {"x": 2, "y": 2, "z": 2}, "x": {"y": 1, "z": 9}, "y": {"x": 5, "z": 1}}
    booth = Resource("0", changeovers=matrix | {"z": {"x": 3, "y": 6}}, state="w")
    yield Instance(three(("0", 2, 1)), resources=(booth,))
    # Work that ends as a break begins, that spans one, and that cannot pause.
    shifts = Resource("0", shifts=Shifts(10, ((1, 5),)), downtime=((12, 13),))
    yield Instance(three(("0", 4), ("0", 5), ("1", 1)), resources=(shifts,))
    yield Instance(three(_step("0", 3, pausable=False)), resources=(shifts,))
    yield Instance(three(("0", 1), _step("1", 2, min_wait=4)))
    # The first step must be held back, and the job that any rule puts last has the deadline.
    yield Instance(three(("0", 1), _step("1", 5, max_wait=1)))
    yield Instance((_job("0", ("0", 2), due=2, weight=4), _job("1", ("0", 7), due=30, deadline=7)))
    past = _job("0", _step("0", 9, fixed_start=0, fixed_end=2), ("1", 2))
    yield Instance((past, _job("1", ("1", 4)), _job("2", _step("1", 2, fixed_start=5))), now=3)

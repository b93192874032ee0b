"""Simpler versions of a shop. None has a feature that the shop lacks, but it may be infeasible."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from jobshop.errors import InputError
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation
from jobshop.numbers import Number
from validation.shops.switches import WITHOUT, rebuilt

T = TypeVar("T")
# A simpler version may contradict itself, which shows only when it is made.
Maker = Callable[[], T]


def simpler_shops(shop: Instance) -> Iterator[Instance]:
    """The boldest first. A shop with due dates keeps one, as the tests promise."""
    has_dates = any(job.due is not None for job in shop.jobs)
    for make in _shops(shop):
        try:
            simpler = make()
        except InputError:
            continue
        if simpler != shop and has_dates == any(job.due is not None for job in simpler.jobs):
            yield simpler


def _shops(shop: Instance) -> Iterator[Maker[Instance]]:
    def with_jobs(make: Maker[tuple[Job, ...]]) -> Instance:
        return rebuilt(shop, make())

    for first, *rest in _shorter(shop.jobs):
        yield partial(rebuilt, shop, (first, *rest))
        if first.order is None and all(job.due is None for job in (first, *rest)):
            yield partial(rebuilt, shop, (replace(first, due=0), *rest))
    yield from (partial(without, shop) for without in WITHOUT.values())
    for resources in _shorter(shop.resources, least=0):
        yield partial(replace, shop, resources=resources)
    for simplify in (_shorter_routes, _simpler_jobs):
        yield from (partial(with_jobs, make) for make in _with_one(shop.jobs, simplify))


def _shorter(items: tuple[T, ...], least: int = 1) -> Iterator[tuple[T, ...]]:
    if len(items) > 3:
        yield from (items[: len(items) // 2], items[len(items) // 2 :])
    if len(items) > least:
        yield from (items[:index] + items[index + 1 :] for index in range(len(items)))


def _with_one(
    items: tuple[T, ...], simplify: Callable[[T], Iterator[Maker[T]]]
) -> Iterator[Maker[tuple[T, ...]]]:
    def changed(index: int, make: Maker[T]) -> tuple[T, ...]:
        return (*items[:index], make(), *items[index + 1 :])

    for index, item in enumerate(items):
        yield from (partial(changed, index, make) for make in simplify(item))


def _inside(owner: Any, field: str, make: Maker[Any]) -> Any:
    return replace(owner, **{field: make()})


def _shorter_routes(job: Job) -> Iterator[Maker[Job]]:
    for first, *rest in _shorter(job.operations):
        yield partial(replace, job, operations=(replace(first, min_wait=0, max_wait=None), *rest))


def _simpler_jobs(job: Job) -> Iterator[Maker[Job]]:
    yield from _plainer(job, release=0, due=None, weight=1, quantity=1, deadline=None)
    for make in _with_one(job.operations, _simpler_steps):
        yield partial(_inside, job, "operations", make)


def _simpler_steps(step: Operation) -> Iterator[Maker[Operation]]:
    yield from (partial(replace, step, options=options) for options in _shorter(step.options))
    yield from _plainer(step, min_wait=0, max_wait=None, pausable=True)
    for make in _with_one(step.options, lambda option: _plainer(option, setup=0, duration=1)):
        yield partial(_inside, step, "options", make)


def _plainer(owner: Any, **plain: Number | None) -> Iterator[Maker[Any]]:
    """Each field at its plain value, and then at smaller whole numbers above 0."""
    for field, value in plain.items():
        if (now := getattr(owner, field)) != value:
            smaller = sorted({1, int(now) // 2, int(now) - 1, int(now)})
            values = dict.fromkeys([value, *(number for number in smaller if 0 < number < now)])
            yield from (partial(replace, owner, **{field: each}) for each in values)

"""The features that a test may switch off, and a shop without each of them."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from jobshop.errors import InputError
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation
from jobshop.numbers import MAX_DECIMALS, whole

ON_BY_DEFAULT = ("zero_durations", "releases", "due_dates")
_NEVER_WITH_SUBLOTS = {"changeovers", "calendars", "min_waits", "max_waits", "fixed_starts"}


def rebuilt(shop: Instance, jobs: Iterable[Job], **changes: Any) -> Instance:
    """With other jobs, and only the orders and the machines' entries that those need."""
    jobs = tuple(jobs)
    options = (option for job in jobs for step in job.operations for option in step.options)
    machines = {
        name for option in options for name in (option.machine, option.machine.split("/")[0])
    }
    orders = tuple(order for order in shop.orders if any(job.order == order.name for job in jobs))
    resources = tuple(resource for resource in shop.resources if resource.name in machines)
    return replace(shop, **{"jobs": jobs, "orders": orders, "resources": resources, **changes})


def _jobs(shop: Instance, **changes: Any) -> Instance:
    return rebuilt(shop, (replace(job, **changes) for job in shop.jobs))


def _steps(shop: Instance, change: Callable[[Operation], Operation]) -> Instance:
    jobs = (replace(job, operations=tuple(map(change, job.operations))) for job in shop.jobs)
    return rebuilt(shop, jobs)


def _steps_with(shop: Instance, **changes: Any) -> Instance:
    return _steps(shop, lambda step: replace(step, **changes))


def _options(shop: Instance, change: Callable[[Any], Any]) -> Instance:
    return _steps(shop, lambda step: replace(step, options=tuple(map(change, step.options))))


def _resources(shop: Instance, **changes: Any) -> Instance:
    return replace(shop, resources=tuple(replace(each, **changes) for each in shop.resources))


WITHOUT: dict[str, Callable[[Instance], Instance]] = {
    "fixed_starts": lambda s: replace(_steps_with(s, fixed_start=None, fixed_end=None), now=0),
    "deadlines": lambda s: _jobs(s, deadline=None),
    "max_waits": lambda s: _steps_with(s, max_wait=None),
    "min_waits": lambda s: _steps_with(s, min_wait=0),
    "calendars": lambda s: _resources(_steps_with(s, pausable=True), shifts=None, downtime=()),
    "changeovers": lambda s: _resources(
        _steps_with(_jobs(s, family=None), family=None), changeovers={}, state=None
    ),
    "identical_machines": lambda s: _resources(s, count=1),
    "orders": lambda s: _jobs(s, order=None),
    "sublots": lambda s: s.with_sublots(1),
    "quantities": lambda s: _jobs(s, quantity=1),
    "setups": lambda s: _options(s, lambda option: replace(option, setup=0)),
    "alternatives": lambda s: _steps(s, lambda step: replace(step, options=step.options[:1])),
    "due_dates": lambda s: _jobs(s, due=None, weight=1),
    "releases": lambda s: _jobs(s, release=0),
    "zero_durations": lambda s: _options(s, lambda o: replace(o, duration=o.duration or 1)),
}
"""By the names of the switches of `validation.testing.instances`."""


def check_settings(sizes: Mapping[str, int], decimals: int, switches: Collection[str]) -> None:
    for name, size in sizes.items():
        whole(size, name, least=1)
    if whole(decimals, "decimals") > MAX_DECIMALS:
        raise InputError(f"decimals is {decimals}", f"Use at most {MAX_DECIMALS}.")
    if "sublots" in switches and not _NEVER_WITH_SUBLOTS.isdisjoint(switches):
        cause = "sublots combine only with identical_machines and deadlines"
        raise InputError(cause, "Switch off sublots, or the other constraints.")


def restricted(shop: Instance, switches: Iterable[str]) -> Instance:
    """Without any feature but those of the `switches`."""
    kept = set(switches)
    for switch, without in WITHOUT.items():
        shop = shop if switch in kept else without(shop)
    return shop

"""The dispatching rules, each as a `Priority` over a shop's operations."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jobshop.instance import Instance
from jobshop.numbers import scaled
from jobshop.solver.arrays import Floats, Shop
from metaheuristics.dispatching.ranking import ATC, MDD, SLACK, STATIC, Priority

# Stands in for a zero length or weight, so that ratios stay finite and keep their order.
_TINY = 1e-9


class Facts(NamedTuple):
    """What the rules know of each operation. `length` is its least setup and processing."""

    length: Floats
    before: Floats
    after: Floats
    due: Floats
    weight: Floats


def facts_of(instance: Instance, shop: Shop) -> Facts:
    """A job in an order counts as due when the order is expected."""
    scale = instance.time_scale
    expected = {order.name: min(order.expected, order.latest) for order in instance.orders}
    wished = [job.due if job.order is None else expected[job.order] for job in instance.jobs]
    dates = [None if date is None else scaled(date, scale) for date in wished]
    blocks = np.minimum.reduceat(shop.option_setup + shop.option_length, shop.option_first[:-1])
    never_late = shop.horizon + max(0, *(date or 0 for date in dates))
    due = np.array([never_late if date is None else date for date in dates], dtype=float)
    return Facts(
        blocks.astype(float),
        shop.work_before().astype(float),
        shop.work_after().astype(float),
        due[shop.job_of],
        np.array([float(job.weight) for job in instance.jobs])[shop.job_of],
    )


def static(key: Floats) -> Priority:
    return Priority(STATIC, key, key)


def _length_per_weight(facts: Facts) -> Floats:
    return np.maximum(facts.length, _TINY) / np.maximum(facts.weight, _TINY)


def _operation_due_date(facts: Facts) -> Priority:
    done = facts.before + facts.length
    return static(facts.due * done / np.maximum(done + facts.after, _TINY))


def apparent_tardiness_cost(
    facts: Facts, look_ahead: float = 2.0, waiting: float = 0.4
) -> Priority:
    """Vepsalainen and Morton (1987), as a negated logarithm, which cannot underflow."""
    latest_start = facts.due - facts.length - (1 + waiting) * facts.after
    return Priority(ATC, np.log(_length_per_weight(facts)), latest_start, float(look_ahead))


RULES: dict[str, Callable[[Facts], Priority]] = {
    "spt": lambda facts: static(facts.length),
    "lpt": lambda facts: static(-facts.length),
    "wspt": lambda facts: static(_length_per_weight(facts)),
    "srpt": lambda facts: static(facts.length + facts.after),
    "lrpt": lambda facts: static(-facts.length - facts.after),
    "edd": lambda facts: static(facts.due),
    "odd": _operation_due_date,
    "atc": apparent_tardiness_cost,
    "mdd": lambda facts: Priority(MDD, facts.due, facts.length + facts.after),
    "slack": lambda facts: Priority(SLACK, facts.due - facts.length - facts.after, facts.due),
}

"""A small set of an infeasible shop's rules that cannot hold together.

Rules are dropped for as long as what is left is still proved infeasible. A trial that runs out of
time drops nothing, so the set is always a true clash, if not always a least one.
"""

import math
import time
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from cpmodels.sat.constraints.alone import times_alone
from cpmodels.sat.cpsat import carry_out
from cpmodels.sat.lots.slots import has_exact_model
from cpmodels.sat.request import Message, Request
from cpmodels.sat.solver import SatOutcome, Settings
from jobshop.errors import InternalError
from jobshop.solver.arrays import NEVER, Shop
from jobshop.solver.run import Run
from jobshop.solver.time_rules import UNSET

Kind = Literal["deadline", "max-wait", "fixed-start", "calendar"]

_LEAST_SECONDS = 3.0
_TRIALS_IN_THE_TIME = 8
_SETTINGS: Settings = {
    "num_workers": 1,
    "linearization_level": 0,
    "stop_after_first_solution": True,
}


class Limit(NamedTuple):
    """A rule that waiting cannot meet. A deadline belongs to its job's last operation."""

    kind: Kind
    operation: int


def hopeless_jobs(shop: Shop) -> list[int]:
    """Those that could not keep their own rules in an empty shop."""
    if shop.rules is not None:
        return times_alone(shop, shop.rules).hopeless
    if shop.deadline is None or shop.has_sublots:
        return []
    return list(np.flatnonzero(shop.release + shop.job_work() > shop.deadline).tolist())


def find_clash(run: Run, is_interrupted: Callable[[], bool]) -> list[Limit]:
    """For a shop that is proved infeasible, in the run's remaining time or a few seconds."""
    shop, limits = run.shop, _limits(run.shop)
    seconds = max(_LEAST_SECONDS, run.remaining if run.time_limit else 0)
    ends_at = time.monotonic() + seconds

    def is_over() -> bool:
        return is_interrupted() or time.monotonic() > ends_at

    def is_infeasible(kept: list[Limit]) -> bool:
        if hopeless:
            return hopeless[0] in hopeless_jobs(_with_only(shop, kept))
        gives_up = time.monotonic() + seconds / _TRIALS_IN_THE_TIME
        return _refuted(
            run, _with_only(shop, kept), lambda: is_over() or time.monotonic() > gives_up
        )

    if hopeless := hopeless_jobs(shop):
        limits = [limit for limit in limits if shop.job_of[limit.operation] == hopeless[0]]
    size = len(limits)
    while size:
        first = 0
        while first < len(limits) and not is_over():
            rest = limits[:first] + limits[first + size :]
            limits, first = (rest, first) if is_infeasible(rest) else (limits, first + size)
        size = min(len(limits), (size + 1) // 2) if size > 1 else 0
    return limits or _records_ahead(shop, hopeless[:1])


def _limits(shop: Shop) -> list[Limit]:
    """Records are facts, and are never dropped."""
    found: dict[Kind, list[int]] = {}
    if shop.deadline is not None:
        found["deadline"] = shop.job_last[shop.deadline < NEVER].tolist()
    if (rules := shop.rules) is not None:
        found["max-wait"] = np.flatnonzero(rules.max_wait != UNSET).tolist()
        is_fixed = (rules.fixed_start != UNSET) & ~rules.is_record
        found["fixed-start"] = np.flatnonzero(is_fixed).tolist()
        found["calendar"] = np.flatnonzero(rules.is_rigid).tolist()
    limits = (Limit(kind, operation) for kind, own in found.items() for operation in own)
    return sorted(limits, key=lambda limit: limit.operation)


def _records_ahead(shop: Shop, jobs: list[int]) -> list[Limit]:
    """The records that work is still to precede. With no other rule, only they can clash."""
    assert shop.rules is not None
    is_record = shop.rules.is_record
    ahead = np.flatnonzero(is_record[1:] & ~is_record[:-1] & (np.diff(shop.job_of) == 0)) + 1
    return [Limit("fixed-start", k) for k in ahead.tolist() if not jobs or shop.job_of[k] in jobs]


def _with_only(shop: Shop, limits: list[Limit]) -> Shop:
    def kept(kind: Kind) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
        operations = [limit.operation for limit in limits if limit.kind == kind]
        return np.isin(np.arange(shop.operation_count), operations)

    if shop.deadline is not None:
        shop = shop._replace(
            deadline=np.where(kept("deadline")[shop.job_last], shop.deadline, NEVER)
        )
    if (rules := shop.rules) is not None:
        rules = rules._replace(
            max_wait=np.where(kept("max-wait"), rules.max_wait, UNSET),
            fixed_start=np.where(kept("fixed-start") | rules.is_record, rules.fixed_start, UNSET),
            is_rigid=kept("calendar"),
        )
    return shop._replace(rules=rules)


def _refuted(run: Run, shop: Shop, should_stop: Callable[[], bool]) -> bool:
    bounds = []

    def report(message: Message) -> None:
        if isinstance(message, InternalError):
            raise message
        if isinstance(message, SatOutcome):
            bounds.append(message.bound)

    floor, is_relaxed = run.trivial_bound.value, not has_exact_model(shop)
    request = Request(shop, run.costs, None, floor, [], _SETTINGS, is_relaxed=is_relaxed)
    carry_out(request, 1, should_stop, report)
    return math.inf in bounds

"""Test a scheduler in one call: on odd shops, then on random ones, with any failure shrunk."""

import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any, NamedTuple

from hybrid.no_schedule import NoScheduleError
from hybrid.registry import find_method
from hybrid.result import Result
from hybrid.solving import solve
from hybrid.study.programs.external import program_for
from hybrid.verifying import CALLED_INFEASIBLE, MethodError
from jobshop.errors import InputError, suggest
from jobshop.instance import Instance
from jobshop.numbers import check_seconds, number_text, whole
from jobshop.schedule import MachineOrders, Schedule
from jobshop.solver.arrays import flatten
from jobshop.solver.method import as_built_in
from jobshop.solver.objectives import OBJECTIVES, objective_for
from validation import Report, validate
from validation.shops.dense import dense_shop
from validation.shops.odd import odd_shops
from validation.shops.shrinking import simpler_shops
from validation.shops.switches import ON_BY_DEFAULT, WITHOUT, check_settings, restricted
from validation.testing import as_python, violation_lines

__all__ = ["check_scheduler"]

Scheduler = Callable[[Instance], Schedule | MachineOrders | None]

_SIZES = {"max_jobs": 4, "max_operations": 4, "max_machines": 3}
_SECONDS_TO_SHRINK, _SECONDS_TO_SOLVE = 5.0, 2.0


class _Failure(NamedTuple):
    """A shop is shrunk only for as long as it fails with the same `kind`."""

    kind: str
    lines: Sequence[str]
    error: BaseException | None = None


def check_scheduler(
    scheduler: Scheduler | str | Sequence[str],
    objective: str | None = None,
    *,
    examples: int = 100,
    seed: int = 0,
    optimal: bool = False,
    time_limit: float = 1.0,
    **settings: Any,
) -> None:
    """Raise `AssertionError`, with the smallest shop found, unless the scheduler passes them all.

    It is a function of an instance, or a command as for `jobshop compare --external`, which gets
    `time_limit` seconds a shop. It fails by a crash, an invalid schedule or a false claim, and if
    it should be `optimal`, by a schedule that we can beat. `settings` are those of
    `validation.testing.instances`, and `examples` counts the random shops.
    """
    __tracebackhide__ = True
    check_seconds(time_limit, "the time limit")
    if optimal and objective is None:
        raise InputError("optimal=True needs an objective", 'Name it, such as "makespan".')
    shops = _shops(objective, whole(examples, "examples"), whole(seed, "the seed"), settings)
    trial = _Trial(scheduler, objective, optimal, time_limit, seed)
    for origin, shop in shops:
        if failure := trial.failure(shop):
            shop, failure = trial.shrunk(shop, failure)
            heading = f"the scheduler fails on {origin}, shrunk to the instance below:"
            lines = [heading, *failure.lines, f"instance = {as_python(shop)}"]
            raise AssertionError("\n".join(lines)) from failure.error


def _shops(
    objective: str | None, examples: int, seed: int, settings: dict[str, Any]
) -> Iterator[tuple[str, Instance]]:
    for key in settings.keys() - (known := [*WITHOUT, *_SIZES, "decimals"]):
        raise InputError(f"there is no setting {key!r}", suggest(key, known))
    switches = {name for name in WITHOUT if settings.get(name, name in ON_BY_DEFAULT)}
    sizes, decimals = (
        {key: settings.get(key, n) for key, n in _SIZES.items()},
        settings.get("decimals", 0),
    )
    check_settings(sizes, decimals, switches)
    switches |= {"quantities"} if "sublots" in switches else set()
    if objective is not None:
        goal = objective_for(Instance.from_lists([[(0, 1)]], due_dates=[0]), objective)
        if OBJECTIVES[goal.name].needs_due_dates and "due_dates" not in switches:
            raise InputError(f"{objective} needs due dates", "Leave due_dates switched on.")
    for shop in dict.fromkeys(restricted(shop, switches) for shop in odd_shops(decimals)):
        own = len(shop.jobs), max(len(job.operations) for job in shop.jobs), len(shop.machines)
        if all(size <= settings.get(key, size) for key, size in zip(_SIZES, own, strict=True)):
            yield "an odd shop", shop
    rng, (jobs, operations, machines) = random.Random(seed), sizes.values()
    for number in range(1, examples + 1):
        shop = dense_shop(rng, switches, (jobs, operations, machines), decimals)
        yield f"random shop {number} of seed {seed}", shop


class _Trial:
    def __init__(
        self,
        scheduler: Scheduler | str | Sequence[str],
        objective: str | None,
        optimal: bool,
        time_limit: float,
        seed: int,
    ) -> None:
        self._objective, self._is_optimal = objective, optimal
        if callable(scheduler):
            self._schedule = scheduler
            return
        if not isinstance(scheduler, str | list | tuple):
            cause = f"the scheduler is a {type(scheduler).__name__}"
            raise InputError(cause, "Give a function of an instance, or a command.")
        program = program_for("scheduler", scheduler)
        program.check_installed("scheduler")
        self._schedule = lambda shop: program.answer(
            shop, objective_for(shop, objective).name, time_limit, seed, workers=1
        )

    def failure(self, shop: Instance) -> _Failure | None:
        """A heuristic may find nothing where there are hard limits. That is no failure."""
        try:
            schedule = self._schedule(shop)
        except NoScheduleError as error:
            if error.status == "infeasible":
                return _Failure("infeasible", ["  it says that the shop is infeasible"], error)
            schedule = None
        except MethodError as error:
            if error.kind != "unknown":
                kind = "infeasible" if error.reason == CALLED_INFEASIBLE else error.kind
                return _Failure(kind, [f"  {error.reason}"])
            schedule = None
        except (Exception, SystemExit) as error:
            name = type(error).__name__
            return _Failure(name, [f"  it raised {name}: {error}"], error)
        if schedule is None and flatten(shop).has_hard_limits and not self._is_optimal:
            return None
        if not isinstance(schedule, Schedule | MachineOrders):
            given = "no schedule" if schedule is None else f"a {type(schedule).__name__}"
            return _Failure("no-schedule", [f"  it gave {given}, where a schedule was due"])
        report = validate(shop, schedule, self._objective)
        if not report.valid:
            return _Failure(report.violations[0].kind, violation_lines(report))
        return self._refuted(shop, schedule, report)

    def shrunk(self, shop: Instance, failure: _Failure) -> tuple[Instance, _Failure]:
        ends_at = time.monotonic() + _SECONDS_TO_SHRINK
        while True:
            for simpler in takewhile(lambda _: time.monotonic() < ends_at, simpler_shops(shop)):
                found = self.failure(simpler)
                if found and found.kind == failure.kind and _has_schedule(simpler):
                    shop, failure = simpler, found
                    break
            else:
                return shop, failure

    def _refuted(
        self, shop: Instance, schedule: Schedule | MachineOrders, report: Report
    ) -> _Failure | None:
        claims, value = schedule.claims, report.value
        is_about_this = claims.objective in (None, report.objective)
        least = claims.bound if is_about_this else None
        if self._is_optimal or (is_about_this and claims.status == "optimal"):
            least = value
        best = None if least is None else _solved(shop, report.objective)
        if least is None or best is None or best.value >= least:
            return None
        what = "is not optimal at" if least == value else "claims a lower bound of"
        better = f"a valid schedule has {report.objective} {number_text(best.value)}"
        return _Failure("bound", [f"  its schedule {what} {number_text(least)}: {better}"])


def _solved(shop: Instance, objective: str) -> Result | None:
    # On shops this small, a dispatched start would only cost the time to compile it.
    method = as_built_in(find_method("cpsat"), needs_start=False)
    with suppress(NoScheduleError):
        return solve(shop, objective, method=method, time_limit=_SECONDS_TO_SOLVE, workers=1)
    return None


def _has_schedule(shop: Instance) -> bool:
    return not flatten(shop).has_hard_limits or _solved(shop, "makespan") is not None

"""Planning again from a given time: the old schedule's past stays, and its future is the start."""

from dataclasses import replace
from datetime import date

from jobshop.errors import InputError
from jobshop.instance import Instance
from jobshop.numbers import NumberLike
from jobshop.rescheduling import freeze_past
from jobshop.schedule import Claims, MachineOrders, Schedule
from jobshop.solver.run import Run
from jobshop.solver.ticks import is_between_ticks_for_good
from validation import validate


def with_times(instance: Instance, old: Schedule | MachineOrders) -> Schedule:
    """Machine orders have a past only as far as the shop still gives them times."""
    if not isinstance(old, MachineOrders):
        return old
    report = validate(replace(instance, now=0), replace(old, claims=Claims()))
    if report.schedule is None:
        cause = f"the old machine orders have no times, since {report.violations[0].message}"
        raise InputError(cause, "Give the old schedule with its times.")
    return report.schedule


def as_of(
    instance: Instance,
    old: Schedule | MachineOrders | None,
    now: NumberLike | date | None,
    redo_setups: bool = False,
) -> Instance:
    """The instance that `--start-from`, `--now` and `--redo-setups` define."""
    if redo_setups and (old is None or now is None):
        raise InputError("--redo-setups is for replanning", "Add --start-from and --now.")
    if now is None:
        return instance
    if old is None:
        return replace(instance, now=max(instance.now, instance.calendar.time_given(now, "now")))
    return freeze_past(instance, with_times(instance, old), now, redo_setups=redo_setups)


class Replanning:
    """The old schedule's part in one run."""

    def __init__(self, run: Run, old: Schedule) -> None:
        from metaheuristics.constrained.old_plan import old_plan

        self.run, self.plan = run, old_plan(run, old)
        quotes = {order.name: order.latest for order in run.instance.orders}
        kept = validate(run.instance, Schedule(old.operations, quotes), run.objective.name).schedule
        self.valid = None
        if kept is not None and not is_between_ticks_for_good(run.instance, kept):
            latest = max(row.start for row in kept.operations) * run.instance.time_scale
            self.valid = replace(kept, quotes={}) if latest <= 2 * run.shop.horizon else None

    def prepare(self) -> None:
        from metaheuristics.constrained.old_plan import prepare_old_plan

        prepare_old_plan(self.run)

    def start(self) -> None:
        """The old schedule itself goes first, so that it stays unless another is better."""
        from metaheuristics.constrained.old_plan import WARM_START, offer_mended

        if self.valid is not None:
            self.run.offer(self.valid, WARM_START)
        offer_mended(self.run, self.plan)

    def finish(self) -> None:
        from metaheuristics.constrained.old_plan import keep_close

        keep_close(self.run, self.plan)

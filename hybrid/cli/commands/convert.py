"""`jobshop convert`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import jobshop
import validation
from hybrid.cli import options
from hybrid.cli.inputs import (
    check_outputs,
    load_as_of,
    load_instance,
    load_schedule,
    notice_unmatched,
    varied,
)
from hybrid.cli.output.wording import instance_text
from hybrid.cli.terminal import notice, print_json, say
from hybrid.text import counted
from jobshop.errors import InputError
from jobshop.formats.common.notices import listed
from jobshop.formats.common.options import NO_OPTIONS, ReadOptions
from jobshop.formats.files import instance_or_schedule_in
from jobshop.formats.sources.opening import locate, names_a_file, opened
from jobshop.instance import Instance
from jobshop.schedule import Claims, MachineOrders, Schedule
from jobshop.solver.objectives import objective_for

ShopOption = Annotated[
    str | None,
    typer.Option("--instance", metavar="INSTANCE", help="IN is a schedule of this instance."),
]


def convert(
    source: Annotated[
        str, typer.Argument(metavar="IN", help="An instance, as for solve, or a schedule's file.")
    ],
    target: Annotated[str, typer.Argument(metavar="OUT", help="Its extension sets the format.")],
    shop: ShopOption = None,
    objective: options.ObjectiveOption = None,
    due_factor: options.DueFactorOption = None,
    sublots: options.SublotsOption = None,
    start_from: options.OldScheduleOption = None,
    now: options.NowOption = None,
    redo_setups: options.RedoSetupsOption = False,
    reading: ReadOptions = NO_OPTIONS,
    schedule_format: options.ScheduleFormatOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Write an instance or a schedule in another format.

    A format that cannot hold all of it is refused.
    """
    check_outputs([target], filter(None, [source, shop, start_from]))
    past = start_from, now, redo_setups, reading
    instance = None
    if shop is not None:
        instance = load_instance(shop, reading, due_factor, sublots, now=now, is_alone=False)
        instance = load_as_of(instance, *past)
    item: Instance | Schedule | MachineOrders
    if instance is None and schedule_format is None:
        item = _instance_or_schedule(source, replace(reading, now=now))
    else:
        item = load_schedule(source, instance, reading, schedule_format)
    if isinstance(item, Instance):
        item = load_as_of(varied(item, due_factor, sublots), *past)
        _convert_instance(item, objective, target, as_json)
    elif instance is None and any(past[:3]):
        cause = "--start-from, --now and --redo-setups change an instance, not a schedule"
        raise InputError(cause, "Leave them out, or give --instance.", source)
    elif objective is not None or (instance is None and (due_factor or sublots)):
        cause = "--objective, --due-factor and --sublots do not change a schedule"
        raise InputError(cause, "Leave them out.", source)
    else:
        _convert_schedule(item, instance, target, as_json)


def write_instance(instance: Instance, path: str, as_json: bool) -> None:
    jobshop.write(instance, path)
    if as_json:
        print_json(
            {
                "output": path,
                "instance": instance.name,
                "jobs": len(instance.jobs),
                "machines": len(instance.machines),
                "operations": instance.operation_count,
                "ignored": instance.ignored,
            }
        )
    else:
        say(f"Wrote {path} ({instance_text(instance)}){_without(instance.ignored)}")


def _without(ignored: Sequence[str]) -> str:
    return f", without {listed(list(map(repr, ignored)))}" if ignored else ""


def _instance_or_schedule(source: str, reading: ReadOptions) -> Instance | Schedule | MachineOrders:
    if not names_a_file(locate(source)[0]):
        return load_instance(source, reading)
    with opened(source, reading) as file:
        item = instance_or_schedule_in(file)
    notice_unmatched(reading, item)
    return item


def _convert_instance(instance: Instance, objective: str | None, path: str, as_json: bool) -> None:
    if objective is not None:
        objective_for(instance, objective)
        instance = replace(instance, objective=objective if _is_json(path) else None)
        if instance.objective is None:
            notice("Note: only JSON holds an objective; give --objective when solving.")
    write_instance(instance, path, as_json)
    if (calendar := instance.calendar).unit:
        advice = "; give --start and --unit when solving" if calendar.start else ""
        notice(f"Note: times are written as numbers of {calendar}{advice}.")


def _convert_schedule(
    schedule: Schedule | MachineOrders, instance: Instance | None, path: str, as_json: bool
) -> None:
    is_table = not _is_json(path)
    ignored = list(dict.fromkeys((instance.ignored if instance else ()) + schedule.ignored))
    if is_table and isinstance(schedule, MachineOrders):
        schedule = _timed(schedule, instance)
    jobshop.write(schedule, path, instance)
    if is_table and replace(schedule.claims, instance=None) != Claims():
        notice("Note: a table holds no claims, such as a value or bound, for validate.")
    if isinstance(schedule, Schedule):
        count = len(schedule.operations)
    else:
        count = sum(map(len, schedule.orders.values()))
    if as_json:
        print_json({"output": path, "operations": count, "ignored": ignored})
    else:
        say(f"Wrote {path} (a schedule of {counted(count, 'operation')}){_without(ignored)}")


def _is_json(path: str) -> bool:
    return Path(path).suffix.lower() == ".json"


def _timed(orders: MachineOrders, instance: Instance | None) -> Schedule:
    """The earliest times that keep `orders`."""
    if instance is None:
        cause = "a table needs times, and this schedule has only machine orders"
        raise InputError(cause, "Give --instance to work them out, or write .json.")
    report = validation.validate(instance, orders)
    if report.schedule is None:
        cause = f"the machine orders have no times, since {report.violations[0].message}"
        raise InputError(cause, "See every fault with jobshop validate.")
    return replace(report.schedule, claims=orders.claims)

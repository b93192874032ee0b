"""What follows from a schedule, as tables for people: its jobs, machines and orders."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from jobshop.blocks import Block, begin_of, blocks_of, open_time
from jobshop.dates import Calendar
from jobshop.features import CALENDARS, Feature
from jobshop.formats.tables.cells.content import Sheet, Value
from jobshop.instance import Instance
from jobshop.numbers import Number, exact, unscaled
from jobshop.schedule import Claims, Schedule, ScheduledOperation

Move = tuple[ScheduledOperation, ScheduledOperation]
"""An operation's old row and its new one."""

_DATES: tuple[str, ...] = (
    "release",
    "completion",
    "due",
    "must finish by",
    "first start",
    "last end",
)
_DATES += ("expected", "latest", "quote")
_CLAIMS = ("instance", "objective", "value", "bound", "status", "method", "seed")


def summaries(instance: Instance, schedule: Schedule) -> list[Sheet]:
    """Nothing for a schedule that lacks some of the instance's operations or has others."""
    blocks = blocks_of(instance, schedule)
    if blocks is None:
        return []
    completions: dict[str, Number] = {}
    for block in blocks:
        completions[block.job] = max(block.end, completions.get(block.job, block.end))
    sheets = [_jobs(instance, schedule, completions), _machines(instance, blocks)]
    if instance.orders:
        sheets.append(_orders(instance, schedule, completions))
    return [with_dates(_tidied(s), instance.calendar, _DATES) for s in sheets]


def moved_sheet(moves: Sequence[Move], calendar: Calendar) -> Sheet:
    """Its headings are no schedule's, so that the workbook still holds only one."""
    rows = [
        (row.job, row.operation, was.machine or row.machine, was.start, row.machine, row.start)
        for was, row in sorted(moves, key=lambda move: move[1].start)
    ]
    header = ("moved job", "operation", "was on", "was at", "now on", "now at")
    return with_dates(Sheet("Moved", header, rows), calendar, ("was at", "now at"))


def run_sheet(claims: Claims, instance: Instance | None) -> Sheet:
    calendar, ignored = (instance.calendar, instance.ignored) if instance else (Calendar(), ())
    facts = {key: getattr(claims, key) for key in _CLAIMS}
    facts |= {"unit of time": calendar.unit, "time 0": calendar.start}
    rows = [(key, value) for key, value in facts.items() if value not in (None, "")]
    rows += [("ignored", name) for name in dict.fromkeys((*(claims.ignored or ()), *ignored))]
    return Sheet("Summary", ("fact", "value"), rows)


def with_dates(sheet: Sheet, calendar: Calendar, columns: Sequence[str]) -> Sheet:
    """Where the calendar has a start, each of `columns` again as dates, after the others."""
    dated = [index for index, title in enumerate(sheet.header) if title in columns]
    if calendar.start is None:
        return sheet

    def date(value: Value) -> Value:
        return calendar.moment(value) if isinstance(value, int | Decimal) else None

    header = [*sheet.header, *(f"{sheet.header[index]} date" for index in dated)]
    return Sheet(sheet.name, header, [[*r, *(date(r[i]) for i in dated)] for r in sheet.rows])


def _jobs(instance: Instance, schedule: Schedule, completions: dict[str, Number]) -> Sheet:
    rows = []
    for job in instance.jobs:
        end = completions[job.name]
        due = job.due if job.order is None else schedule.quotes.get(job.order)
        lateness = (None, None) if due is None else (end - due, max(0, end - due))
        given = job.name, job.order, job.weight, job.release
        rows.append((*given, end, due, *lateness, job.deadline))
    header = ("job", "order", "weight", "release", "completion", "due", "lateness", "tardiness")
    return Sheet("Jobs", (*header, "must finish by"), rows)


def _machines(instance: Instance, blocks: Sequence[Block]) -> Sheet:
    """Idle time and utilisation are of the open time from 0 to the end of the whole schedule."""
    work: dict[str, list[Block]] = {machine: [] for machine in instance.machines}
    for block in blocks:
        work[block.machine].append(block)
    makespan, rows = max(block.end for block in blocks), []
    has_changeovers = Feature.CHANGEOVERS in instance.features
    has_calendars = not instance.features.isdisjoint(CALENDARS)
    for machine, own in work.items():
        processing = sum(open_time(instance, machine, b.start, b.end) for b in own)
        setup, changeover = sum(b.setup for b in own), sum(b.changeover for b in own)
        load, available = processing + setup + changeover, open_time(instance, machine, 0, makespan)
        share = unscaled(round(1000 * Fraction(load) / Fraction(available or 1)), 10)
        begins = (begin_of(instance, machine, b.start, b.setup + b.changeover) for b in own)
        span = min(begins, default=None), max((block.end for block in own), default=None)
        busy = processing, setup, changeover if has_changeovers else None, load
        spare = available if has_calendars else None, available - load, share
        rows.append((machine, len(own), *busy, *spare, *span))
    header = ("machine", "operations", "processing", "setup", "changeover", "load", "open", "idle")
    return Sheet("Machines", (*header, "utilisation %", "first start", "last end"), rows)


def _orders(instance: Instance, schedule: Schedule, completions: dict[str, Number]) -> Sheet:
    ends = defaultdict(list)
    for job in instance.jobs:
        ends[job.order].append(completions[job.name])
    rows = []
    for order in instance.orders:
        own, quote = ends[order.name], schedule.quotes.get(order.name)
        lateness = None if quote is None else max(own) - quote
        rows.append((order.name, len(own), order.expected, order.latest, quote, max(own), lateness))
    header = ("order", "jobs", "expected", "latest", "quote", "completion", "lateness")
    return Sheet("Orders", header, rows)


def _tidied(sheet: Sheet) -> Sheet:
    """Without empty columns, and without the zeros that sums of decimals end in."""
    kept = [i for i in range(len(sheet.header)) if any(row[i] is not None for row in sheet.rows)]
    rows = [[_shortest(row[i]) for i in kept] for row in sheet.rows]
    return Sheet(sheet.name, [sheet.header[i] for i in kept], rows)


def _shortest(value: Value) -> Value:
    return exact(value, "a time") if isinstance(value, Decimal) else value

"""When a schedule's jobs and orders are done and due, as `solve` and `validate` show it."""

from dataclasses import asdict

from hybrid.cli.terminal import print_table, say
from jobshop.instance import Instance
from jobshop.numbers import exact, number_text
from jobshop.rescheduling import moves
from jobshop.schedule import Schedule
from validation import Report

_JOB_HEADINGS = ("Job", "Completion", "Due", "Lateness")
_ORDER_HEADINGS = ("Order", "Expected", "Latest", "Quote", "Completion", "Tardiness", "Cost")
_MOST_JOBS_SHOWN = 30
_MOST_ORDERS_SHOWN = 200


def print_deliveries(instance: Instance, report: Report) -> None:
    """A table of jobs where the instance has a start date, and one of any orders."""
    _print_jobs(instance, report)
    _print_orders(instance, report)


def date_facts(instance: Instance, report: Report) -> list[tuple[str, str]]:
    calendar = instance.calendar
    facts = [("Times", f"in {calendar}")] if calendar.unit else []
    if calendar.start and report.completions:
        facts.append(("Ends", calendar.text(max(report.completions.values()))))
    return facts


def orders_document(report: Report) -> dict[str, object]:
    """The keys that JSON gains where there are orders."""
    if not report.orders:
        return {}
    orders = [asdict(outcome) for outcome in report.orders]
    return {"coordination_index": report.coordination_index, "orders": orders}


def print_moves(instance: Instance, old: Schedule, new: Schedule) -> None:
    """What replanning has changed, the soonest first."""
    when, found = instance.calendar.text, sorted(moves(old, new), key=lambda pair: pair[1].start)
    rows = [
        (
            row.job,
            row.operation,
            was.machine or row.machine,
            when(was.start),
            row.machine,
            when(row.start),
        )
        for was, row in found[:_MOST_JOBS_SHOWN]
    ]
    if rows:
        print_table(rows, ("Moved job", "Operation", "Was on", "Was at", "Now on", "Now at"))
        if hidden := len(found) - len(rows):
            say(f"… and {hidden:,} more, which a workbook lists (--output FILE.xlsx)")
        say()


def _print_jobs(instance: Instance, report: Report) -> None:
    """The latest jobs first. Those of orders are left to the table of quotes."""
    calendar, ends = instance.calendar, report.completions
    jobs = [job for job in instance.jobs if job.order is None]
    if calendar.start is None or not ends or not jobs:
        return
    jobs.sort(key=lambda job: (job.due is None, (job.due or 0) - ends[job.name]))
    rows = []
    for job in jobs[:_MOST_JOBS_SHOWN]:
        end = ends[job.name]
        due = (
            ()
            if job.due is None
            else (calendar.text(job.due), number_text(exact(end - job.due, "a time")))
        )
        rows.append((job.name, calendar.text(end), *due))
    print_table(rows, _JOB_HEADINGS[: len(rows[0])], _JOB_HEADINGS[3:])
    if hidden := len(jobs) - len(rows):
        say(f"… and {hidden:,} more, which a workbook lists (solve --output FILE.xlsx)")
    say()


def _print_orders(instance: Instance, report: Report) -> None:
    if not report.orders or report.coordination_index is None:
        return
    rows = []
    for order, got in zip(instance.orders, report.orders[:_MOST_ORDERS_SHOWN], strict=False):
        dates = map(
            instance.calendar.text, (order.expected, order.latest, got.quote, got.completion)
        )
        rows.append((order.name, *dates, number_text(got.tardiness), number_text(got.cost)))
    print_table(rows, _ORDER_HEADINGS, _ORDER_HEADINGS[1:])
    if hidden := len(report.orders) - len(rows):
        say(f"… and {hidden:,} more, which --json lists")
    index = number_text(report.coordination_index)
    say(f"Coordination index {index}: how far an order's jobs end from their mean, on average")
    say()

"""Test your own scheduler: an assertion, and Hypothesis strategies for awkward shops."""

from __future__ import annotations

from dataclasses import MISSING, fields, is_dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option, Order
from jobshop.numbers import Number, number_text, unscaled
from jobshop.schedule import MachineOrders, Schedule
from validation.report import Report
from validation.shops.drawing import Switches, constrained
from validation.shops.switches import check_settings
from validation.validator import validate

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

__all__ = ["assert_valid", "instances"]

_MOST_VIOLATIONS_SHOWN = 10
_MOST_OPERATIONS_SHOWN = 30


def assert_valid(
    instance: Instance, schedule: Schedule | MachineOrders, objective: str | None = None
) -> Report:
    """Return the report, or raise `AssertionError` with the violations, cause first.

    The message shows a small instance as Python, ready to paste into a regression test.
    """
    __tracebackhide__ = True
    report = validate(instance, schedule, objective)
    if report.valid:
        return report
    lines = violation_lines(report)
    if instance.operation_count <= _MOST_OPERATIONS_SHOWN:
        lines.append(f"instance = {as_python(instance)}")
    raise AssertionError("\n".join(["the schedule is not valid:", *lines]))


def violation_lines(report: Report) -> list[str]:
    lines = [f"  {violation}" for violation in report.violations[:_MOST_VIOLATIONS_SHOWN]]
    more = len(report.violations) - len(lines)
    return lines + [f"  and {more} more"] * (more > 0)


def instances(
    *,
    max_jobs: int = 4,
    max_operations: int = 4,
    max_machines: int = 3,
    decimals: int = 0,
    zero_durations: bool = True,
    releases: bool = True,
    due_dates: bool = True,
    alternatives: bool = False,
    setups: bool = False,
    quantities: bool = False,
    sublots: bool = False,
    orders: bool = False,
    identical_machines: bool = False,
    changeovers: bool = False,
    calendars: bool = False,
    min_waits: bool = False,
    max_waits: bool = False,
    deadlines: bool = False,
    fixed_starts: bool = False,
) -> SearchStrategy[Instance]:
    """Shops with ragged routes, revisited machines and ties, which shrink to one operation.

    `max_operations` is for each job, and times have up to `decimals` places. Each switch lets
    a feature appear, so turn on those that your scheduler handles. With `due_dates` jobs have
    weights and one job at least has a date, so that every objective applies. Every shop has a
    schedule: its deadlines, maximum waits, fixed starts and `now` are drawn around one.
    """
    try:
        from hypothesis import strategies as st
    except ImportError as error:
        message = "validation.testing.instances needs Hypothesis: pip install hypothesis"
        raise ImportError(message, name="hypothesis") from error

    sizes = {"max_jobs": max_jobs, "max_operations": max_operations, "max_machines": max_machines}
    wanted = Switches(
        identical_machines, changeovers, calendars, min_waits, max_waits, deadlines, fixed_starts
    )
    switches = [name for name, is_on in {**wanted._asdict(), "sublots": sublots}.items() if is_on]
    check_settings(sizes, decimals, switches)

    def times(least: int, most: int) -> SearchStrategy[Number]:
        # Whole numbers come first: they make ties, and a failure shrinks towards them.
        unit = 10**decimals
        fine = st.integers(min(least, least * unit), most * unit).map(lambda t: unscaled(t, unit))
        return st.integers(least, most) | fine if decimals else st.integers(least, most)

    def some(is_on: bool, values: SearchStrategy[Number], default: int) -> SearchStrategy[Number]:
        return st.just(default) | values if is_on else st.just(default)

    machines = st.integers(0, max_machines - 1).map(str)
    durations = times(1, 9) | st.just(0) if zero_durations else times(1, 9)
    options = st.lists(
        st.builds(Option, machines, durations, some(setups, times(0, 3), 0)),
        min_size=1,
        max_size=max_machines if alternatives else 1,
        unique_by=lambda option: option.machine,
    )
    dates = times(-3, 5 * (max_jobs + max_operations))
    jobs = st.fixed_dictionaries(
        {
            "operations": st.lists(
                st.builds(Operation, options), min_size=1, max_size=max_operations
            ),
            "release": some(releases, times(0, 50), 0),
            "due": st.none() | dates if due_dates else st.none(),
            "weight": some(due_dates or orders, st.integers(0, 4), 1),
            "quantity": some(quantities or sublots, st.integers(1, 6), 1),
            "order": st.sampled_from([None, "A", "B"] if orders else [None]),
        }
    )
    splits: list[int | Literal["machines"]] = [1, 2, 3, "machines"] if sublots else [1]

    @st.composite
    def shops(draw: st.DrawFn) -> Instance:
        drawn = draw(st.lists(jobs, min_size=1, max_size=max_jobs))
        drawn = [job | {"due": None} if job["order"] else job for job in drawn]
        if due_dates and all(job["due"] is None for job in drawn):
            drawn[0] = drawn[0] | {"due": draw(dates), "order": None}
        shop = tuple(Job(str(index), **job) for index, job in enumerate(drawn))  # type: ignore[arg-type]
        book = tuple(
            Order(name, draw(times(0, 20)), draw(times(0, 60)), draw(st.integers(0, 3)))
            for name in sorted({job.order for job in shop if job.order})
        )
        exponent = draw(st.sampled_from([2, 1])) if book else 2
        plain = Instance(shop, "", book, draw(st.sampled_from(splits)), exponent)
        if not any(wanted):
            return plain
        return constrained(
            plain, wanted, lambda a, b: draw(times(a, b)), lambda n: draw(st.integers(0, n - 1))
        )

    return shops()


def as_python(value: object) -> str:
    """An expression for `value` that needs only names from `jobshop`, without the defaults."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(as_python, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key!r}: {as_python(item)}' for key, item in value.items())}}}"
    if not is_dataclass(value):
        return repr(number_text(value) if isinstance(value, Decimal) else value)
    arguments = [
        ("" if field.default is MISSING else f"{field.name}=") + as_python(item)
        for field in fields(value)
        # What only records how a file was read has no bearing on a failure.
        if field.compare and (item := getattr(value, field.name)) != field.default
    ]
    return f"{type(value).__name__}({', '.join(arguments)})"

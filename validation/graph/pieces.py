"""Match a schedule's rows to the instance's operations, before any time is compared."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from jobshop.constraints.hours import ALWAYS_OPEN, OpenHours
from jobshop.constraints.resources import Resource
from jobshop.errors import suggest
from jobshop.features import TIME_RULES
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option
from jobshop.numbers import Number, decimal_places, number_text, scaled, unscaled
from jobshop.schedule import ScheduledOperation
from validation.objectives import UNIT
from validation.report import Step, Violation, step_text
from validation.report import ViolationKind as Kind


class Rules(NamedTuple):
    """What binds a piece beyond its setup. Nothing binds a record but its own times."""

    family: str
    fixed_start: int | None = None
    is_record: bool = False
    hours: OpenHours = ALWAYS_OPEN
    changing: Resource | None = None
    is_rigid: bool = False
    min_wait: int = 0
    max_wait: int | None = None
    not_before: int = 0


@dataclass(slots=True, eq=False)
class Piece:
    """An operation or sublot on its machine. Times are integers in the layout's scale."""

    row: int
    step: Step
    machine: str
    parts: int
    per_part: int
    setup: int
    start: int
    rules: Rules | None = None
    """None in a shop without such rules."""

    @property
    def work(self) -> int:
        return self.parts * self.per_part

    @property
    def length(self) -> int:
        """In clock time, from its present start."""
        return self.parts * self.per_part if self.rules is None else self.end - self.start

    @property
    def end(self) -> int:
        if self.rules is None:
            return self.start + self.parts * self.per_part
        return self.rules.hours.end(self.start, self.work)

    @property
    def is_fixed(self) -> bool:
        return self.rules is not None and self.rules.fixed_start is not None


class Layout:
    """The pieces of every operation whose rows make sense, and the faults of the others.

    `routes` holds, for each job, one list of pieces for each such operation. Leaving the
    others out keeps one fault from being reported again as many.
    """

    def __init__(self, instance: Instance, rows: Sequence[ScheduledOperation]) -> None:
        self.instance = instance
        self.rows = rows
        places = max((decimal_places(row.start) for row in rows), default=0)
        self.scale: int = max(instance.time_scale, 10**places)
        self.has_time_rules = not instance.features.isdisjoint(TIME_RULES)
        self.violations: list[Violation] = []
        rows_of: defaultdict[Step, list[int]] = defaultdict(list)
        for index, row in enumerate(rows):
            rows_of[row.job, row.operation].append(index)
        self.routes = [self._route(job, rows_of) for job in instance.jobs]
        self.violations += _unknown_operations(instance, list(rows_of))

    def pieces(self) -> Iterator[Piece]:
        return (piece for route in self.routes for lot in route for piece in lot)

    def time(self, ticks: int) -> Number:
        return unscaled(ticks, self.scale)

    def text(self, ticks: int) -> str:
        return number_text(self.time(ticks))

    def when(self, ticks: int) -> str:
        """An instant, as a date if the shop has them."""
        return self.instance.calendar.text(self.time(ticks))

    def _route(self, job: Job, rows_of: dict[Step, list[int]]) -> list[list[Piece]]:
        route = []
        for number, operation in enumerate(job.operations):
            step = (job.name, number)
            indices = rows_of.pop(step, [])
            if fault := self._lot_fault(job, step, indices):
                self.violations.append(fault)
                continue
            lot = [p for index in indices if (p := self._piece(job, operation, step, index))]
            if len(lot) == len(indices):
                route.append(lot)
        return route

    def _lot_fault(self, job: Job, step: Step, indices: list[int]) -> Violation | None:
        if len(indices) == 1 and self.rows[indices[0]].quantity in (None, job.quantity):
            return None
        sizes = [self.rows[index].quantity or job.quantity for index in indices]
        limit = self.instance.max_sublots(job, job.operations[step[1]])
        if not sizes:
            kind, fault = Kind.MISSING, "is not in the schedule"
        elif set(sizes) == {job.quantity}:
            kind, fault = Kind.REPEATED, f"is in the schedule {len(sizes)} times"
            if limit > 1:
                fault += ", each time with the whole lot"
        elif sum(sizes) != job.quantity:
            kind = Kind.QUANTITY
            fault = f"has a quantity of {sum(sizes)} in all, but the job's is {job.quantity}"
        elif len(sizes) > limit:
            kind, fault = Kind.SUBLOTS, f"is split into {len(sizes)} sublots; the limit is {limit}"
        else:
            return None
        return Violation(kind, f"{step_text(step)} {fault}", (step,))

    def _piece(self, job: Job, operation: Operation, step: Step, index: int) -> Piece | None:
        row, scale = self.rows[index], self.scale
        options = self.instance.options_of(operation)
        option = _option_on(options, row.machine)
        if option is None:
            self.violations.append(_wrong_machine(step, options, row.machine))
            return None
        per_part, setup = scaled(option.duration, scale), scaled(option.setup, scale)
        parts = row.quantity or job.quantity
        piece = Piece(index, step, option.machine, parts, per_part, setup, scaled(row.start, scale))
        if self.has_time_rules:
            self._add_rules(piece, job, operation)
        if row.end is not None and scaled(row.end, UNIT) * scale != piece.end * UNIT:
            self.violations.append(self._wrong_end(piece, row.end))
        return piece

    def _add_rules(self, piece: Piece, job: Job, step: Operation) -> None:
        scale, units, family = self.scale, self.instance.units, job.family_of(step)
        fixed = None if step.fixed_start is None else scaled(step.fixed_start, scale)
        if fixed is not None and step.fixed_end is not None:
            piece.parts, piece.per_part, piece.setup = 1, scaled(step.fixed_end, scale) - fixed, 0
            piece.rules = Rules(family, fixed, is_record=True)
            return
        piece.rules = Rules(
            family,
            fixed,
            hours=units.hours(piece.machine, scale) or ALWAYS_OPEN,
            changing=units.changing(piece.machine),
            is_rigid=not step.pausable,
            min_wait=scaled(step.min_wait, scale),
            max_wait=None if step.max_wait is None else scaled(step.max_wait, scale),
            not_before=scaled(self.instance.now, scale) if fixed is None else 0,
        )

    def _wrong_end(self, piece: Piece, end: Number) -> Violation:
        runs = f"runs from {self.when(piece.start)} to {self.instance.calendar.text(end)}"
        takes = f"takes {self.text(piece.work)} on machine {piece.machine!r}"
        if piece.rules is not None and piece.rules.is_record:
            takes = f"is recorded as taking {self.text(piece.work)}"
        elif piece.length > piece.work:
            takes += f", whose breaks put its end at {self.when(piece.end)}"
        message, times = f"{step_text(piece.step)} {runs}, but {takes}", (end, self.time(piece.end))
        return Violation(Kind.DURATION, message, (piece.step,), piece.machine, times)


def _option_on(options: Sequence[Option], machine: str | None) -> Option | None:
    for option in options:
        if option.machine == machine or (machine is None and len(options) == 1):
            return option
    return None


def _wrong_machine(step: Step, options: Sequence[Option], machine: str | None) -> Violation:
    fault = "names no machine" if machine is None else f"is on machine {machine!r}"
    eligible = " or ".join(repr(option.machine) for option in options)
    message = f"{step_text(step)} {fault}, but needs machine {eligible}"
    return Violation(Kind.MACHINE, message, (step,), machine)


def _unknown_operations(instance: Instance, steps: list[Step]) -> Iterator[Violation]:
    if not steps:
        return
    lengths = {job.name: len(job.operations) for job in instance.jobs}
    for index, step in enumerate(steps):
        if step[0] in lengths:
            reason = f"the job's operations are numbered 0 to {lengths[step[0]] - 1}"
        else:
            # A suggestion reads every name, so one for each row would take quadratic time.
            reason = "there is no such job" + ("" if index else f". {suggest(step[0], lengths)}")
        message = f"{step_text(step)} is not in the instance: {reason}"
        yield Violation(Kind.UNKNOWN_OPERATION, message, (step,))

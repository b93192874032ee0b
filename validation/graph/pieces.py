"""Match a schedule's rows to the instance's operations, before any time is compared."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from jobshop.errors import suggest
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option
from jobshop.numbers import Number, decimal_places, number_text, scaled, unscaled
from jobshop.schedule import ScheduledOperation
from validation.objectives import UNIT
from validation.report import Step, Violation, step_text
from validation.report import ViolationKind as Kind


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

    @property
    def length(self) -> int:
        return self.parts * self.per_part

    @property
    def end(self) -> int:
        return self.start + self.parts * self.per_part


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
        option = _option_on(operation, row.machine)
        if option is None:
            self.violations.append(_wrong_machine(step, operation, row.machine))
            return None
        per_part, setup = scaled(option.duration, scale), scaled(option.setup, scale)
        parts = row.quantity or job.quantity
        piece = Piece(index, step, option.machine, parts, per_part, setup, scaled(row.start, scale))
        if row.end is not None and scaled(row.end, UNIT) * scale != piece.end * UNIT:
            message = (
                f"{step_text(step)} runs from {number_text(row.start)} to {number_text(row.end)}, "
                f"but takes {self.text(piece.length)} on machine {piece.machine!r}"
            )
            times = (row.end, self.time(piece.end))
            self.violations.append(Violation(Kind.DURATION, message, (step,), piece.machine, times))
        return piece


def _option_on(operation: Operation, machine: str | None) -> Option | None:
    for option in operation.options:
        if option.machine == machine or (machine is None and len(operation.options) == 1):
            return option
    return None


def _wrong_machine(step: Step, operation: Operation, machine: str | None) -> Violation:
    fault = "names no machine" if machine is None else f"is on machine {machine!r}"
    eligible = " or ".join(repr(option.machine) for option in operation.options)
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

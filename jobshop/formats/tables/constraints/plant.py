"""All that a table and its workbook say about constraints, from finding it to applying it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from jobshop.constraints.resources import Resource
from jobshop.constraints.units import Units
from jobshop.dates import Calendar
from jobshop.errors import InputError
from jobshop.formats.common.notices import notice
from jobshop.formats.common.omissions import Omissions
from jobshop.formats.tables.cells.content import Place
from jobshop.formats.tables.cells.table import Positions, Record, Spare, Table, at, merge
from jobshop.formats.tables.columns.predecessors import StepRow
from jobshop.formats.tables.constraints import columns
from jobshop.formats.tables.constraints.columns import DEADLINE, JOB_TERMS, STEP_TERMS
from jobshop.formats.tables.constraints.machines import Machines
from jobshop.formats.tables.constraints.rows import read_machines
from jobshop.formats.tables.constraints.settings import settings_in
from jobshop.formats.tables.constraints.sheets import machine_sheets
from jobshop.formats.tables.constraints.terms import others, read_terms
from jobshop.formats.tables.other_sheets import ShopNames
from jobshop.jobs import Job
from jobshop.numbers import Number, NumberLike

_FIXING = ("fixed start", "remaining time")


class Plant:
    """`table` is the given one without the sheets that are read here, which `read` names."""

    def __init__(
        self, table: Table, calendar: Calendar, omissions: Omissions, now: NumberLike | date | None
    ) -> None:
        self.calendar, self._omissions = calendar, omissions
        self._now, self._written_now = now, None
        self._sheets = machine_sheets(table.other_sheets, omissions)
        self.read = [sheet.source.name for sheet in self._sheets]
        for sheet in table.other_sheets:
            if settings := settings_in(sheet, self.calendar):
                self.calendar, self._written_now = settings
                self.read.append(sheet.name)
        rest = [sheet for sheet in table.other_sheets if sheet.name not in self.read]
        self.table = replace(table, other_sheets=rest)
        self.has_changeovers = any(sheet.kind == "changeovers" for sheet in self._sheets)
        self._columns: Positions = {}
        self._jobs: dict[str, Record] = defaultdict(dict)
        self._steps: dict[tuple[str, int], Record] = defaultdict(dict)
        self._places: dict[tuple[str, int], Place] = {}

    def take_columns(self, spare: Sequence[Spare]) -> list[Spare]:
        """Gives those that are still spare."""
        terms = JOB_TERMS | STEP_TERMS
        self._columns = columns.constraint_columns(spare, terms, self.has_changeovers)
        return others(spare, self._columns)

    def read_steps(self, rows: Sequence[StepRow], calendar: Calendar) -> Calendar:
        if not self._columns:
            return calendar
        lines = [(row.place, row.cells) for row in rows]
        records, calendar = read_terms(lines, self._columns, calendar, self.table.habit)
        columns.drop_placeholders(records, self._columns)
        for row, record in zip(rows, records, strict=True):
            job, own = row.step[0], {k: v for k, v in record.items() if k not in JOB_TERMS}
            self._places.setdefault(row.step, row.place)
            at(row.place, self.add_to_job, job, {k: record[k] for k in JOB_TERMS if k in record})
            at(row.place, merge, self._steps[row.step], own, f"this step of job {job!r}")
            if any(name in own for name in _FIXING):
                # Of a step's alternative rows, the one with a start says where it runs.
                self._steps[row.step].setdefault("machines", []).extend(row.machines)
        return calendar

    def add_to_job(self, job: str, record: Record) -> None:
        own = {
            key: record[key]
            for key in (*JOB_TERMS, "family", "colour")
            if record.get(key, "-") != "-"
        }
        merge(self._jobs[job], own, f"job {job!r}")

    def apply(
        self,
        jobs: Sequence[Job],
        routes: Mapping[str, Sequence[int]],
        shop: ShopNames,
        calendar: Calendar,
    ) -> tuple[tuple[Job, ...], tuple[Resource, ...], Number, Calendar]:
        """The constrained jobs, the resources, the instance's `now`, and the calendar."""
        if not (self.read or self._columns or self._jobs):
            return tuple(jobs), (), 0, calendar
        machines, calendar = read_machines(self._sheets, shop, calendar, self._omissions)
        resources = tuple(machines.resources())
        given = self._now if self._written_now is None else self._written_now
        now = None if given is None else calendar.time_given(given, "now")
        steps = {job.name: [self._steps[job.name, k] for k in routes[job.name]] for job in jobs}
        if "move" in self._columns:
            columns.check_moves(steps, self._columns["move"][1].text)
        self._settle_colours()
        units = Units(resources)
        built = tuple(self._job(job, routes[job.name], machines, units, now) for job in jobs)
        self._check_families(built, resources)
        # --now alone is the command's business, since replanning needs the shop as it was.
        is_running = any(step.get("remaining time") for step in self._steps.values())
        is_needed = self._written_now is not None or is_running
        return built, resources, (now or 0) if is_needed else 0, calendar

    def _settle_colours(self) -> None:
        """A colour is the family only where no sheet gives one."""
        records = [*self._jobs.values(), *self._steps.values()]
        coloured = [record for record in records if "colour" in record]
        if not any(name in record for record in records for name in columns.FAMILIES):
            for record in coloured:
                record["family"] = record["colour"]
        elif coloured:
            notice("Changeovers depend on the families, so the colours are ignored.")
            self._omissions.add(["colour"])

    def _job(
        self, job: Job, route: Sequence[int], machines: Machines, units: Units, now: Number | None
    ) -> Job:
        own, steps = self._jobs[job.name], [self._steps[job.name, k] for k in route]
        family = own.get("job family") or own.get("family") or columns.job_family(steps)
        operations = []
        for number, (key, plain, step) in enumerate(zip(route, job.operations, steps, strict=True)):
            if step.get("family", "-") not in ("-", family):
                step.setdefault("operation family", step["family"])
            place = self._places.get((job.name, key), "")
            before = steps[number - 1] if number else {}
            constrained = at(place, columns.constrained, plain, step, before, units, now)
            operations.append(at(place, machines.by_unit, constrained))
        built, deadline = tuple(operations), own.get(DEADLINE)
        return at(
            self._places.get((job.name, route[0]), f"job {job.name!r}"),
            lambda: replace(job, operations=built, family=family, deadline=deadline),
        )

    def _check_families(self, jobs: Sequence[Job], resources: Sequence[Resource]) -> None:
        """Otherwise a column of families under a heading that we do not know would go unheeded."""
        named = {family for resource in resources for family in resource.changeovers}
        has_own = any(job.family or any(step.family for step in job.operations) for job in jobs)
        if named and not has_own and named.isdisjoint(job.name for job in jobs):
            raise InputError(
                f"the changeovers are between families such as {min(named)!r}, but no job has one",
                "Head the column that gives them 'family'.",
            )

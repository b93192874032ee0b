"""What a workbook's sheets say about each unit, gathered into resources."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from jobshop.constraints.resources import Resource, Shifts, Window
from jobshop.errors import InputError, suggest
from jobshop.jobs import Operation
from jobshop.numbers import Number

_EVERY = ("all", "all machines", "*", "alle")


@dataclass
class Facts:
    """Of one unit, or of every machine."""

    period: Number | None = None
    shifts: list[Window] = field(default_factory=list)
    downtime: list[Window] = field(default_factory=list)
    changeovers: dict[str, dict[str, Number]] = field(default_factory=dict)

    def add_shifts(self, period: Number, windows: Iterable[Window]) -> None:
        if self.period not in (None, period):
            cause = f"the period is {period} here, but {self.period} on another row of the machine"
            raise InputError(cause, "Give all its shifts one period.")
        self.period = period
        self.shifts += Shifts(period, tuple(windows)).open

    def add_changeover(self, before: str, after: str, time: Number) -> None:
        if time < 0:
            raise InputError(
                f"the changeover from {before!r} to {after!r} is {time}", "Use 0 or more."
            )
        if (known := self.changeovers.setdefault(before, {}).setdefault(after, time)) != time:
            cause = (
                f"the changeover from {before!r} to {after!r} is {time} here, but {known} before"
            )
            raise InputError(cause, "Give it once for each machine.")


class Machines:
    """A machine's own shifts or changeovers replace those of every machine. Downtime adds up."""

    def __init__(self, named: Iterable[str]) -> None:
        self._named = dict.fromkeys(named)
        self._listed: dict[str, Resource] = {}
        self._facts: dict[str, Facts] = {}
        self._every = Facts()
        self._apart: set[str] = set()

    def add(self, resource: Resource) -> None:
        if self._listed.setdefault(resource.name, resource) is not resource:
            raise InputError(f"machine {resource.name!r} is listed twice", "Keep one row.")

    def knows(self, name: str) -> bool:
        return name in self._named or name in self._listed

    def facts(self, cell: str | None) -> list[Facts]:
        """For the machines or units that a cell names. An empty one names every machine."""
        if cell is None or (not self.knows(cell) and cell.casefold() in _EVERY):
            return [self._every]
        names = [cell] if self.knows(cell) else filter(None, map(str.strip, cell.split(";")))
        units = (unit for name in names for unit in self._units(name))
        return [self._facts.setdefault(unit, Facts()) for unit in dict.fromkeys(units)]

    def _units(self, name: str) -> Sequence[str]:
        if name in self._listed:
            return self._listed[name].units
        owner = self._listed.get(name.rpartition("/")[0])
        if name not in self._named and not (owner and name in owner.units):
            hint = suggest(name, [*self._named, *self._listed])
            remedy = f"{hint} If it is idle, list it on a sheet named Machines."
            raise InputError(f"no operation is on the machine {name!r}", remedy)
        return [name]

    def resources(self) -> Iterator[Resource]:
        """Units that differ, as by a breakdown of one, become machines under the same names."""
        units = {unit for resource in self._listed.values() for unit in resource.units}
        names = dict.fromkeys([*self._listed, *self._facts, *self._named])
        for name in (name for name in names if name in self._listed or name not in units):
            listed = self._listed.get(name, Resource(name))
            each = [self._with_facts(listed, unit) for unit in listed.units]
            if all(unit == each[0] for unit in each):
                yield each[0]
            else:
                self._apart.add(name)
                yield from (
                    replace(r, name=u, count=1) for r, u in zip(each, listed.units, strict=True)
                )

    def by_unit(self, step: Operation) -> Operation:
        """With an option for each unit of the machines that `resources` has taken apart."""
        if not self._apart:
            return step
        options = (
            replace(option, machine=unit)
            for option in step.options
            for unit in (
                self._listed[option.machine].units
                if option.machine in self._apart
                else [option.machine]
            )
        )
        return replace(step, options=tuple(options))

    def _with_facts(self, listed: Resource, unit: str) -> Resource:
        own = self._facts.get(unit, Facts())
        timed = own if own.shifts else self._every
        matrix = own.changeovers or self._every.changeovers
        return replace(
            listed,
            changeovers=matrix if any(any(row.values()) for row in matrix.values()) else {},
            shifts=None if timed.period is None else Shifts(timed.period, tuple(timed.shifts)),
            downtime=(*self._every.downtime, *own.downtime),
        )

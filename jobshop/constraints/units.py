"""From the machines that options name to the units that schedules name."""

from collections.abc import Iterable, Sequence

from jobshop.constraints.hours import OpenHours
from jobshop.constraints.resources import Resource, has_changeovers, open_hours
from jobshop.errors import InputError
from jobshop.jobs import Operation, Option


class Units:
    """Each resource, under its own name and under those of its units."""

    def __init__(self, resources: Sequence[Resource]) -> None:
        self._resources = {resource.name: resource for resource in resources}
        self._groups = {r.name: r.units for r in resources if r.count > 1}
        self._changing = {resource.name for resource in resources if has_changeovers(resource)}
        self._spread: dict[Option, tuple[Option, ...]] = {}
        self._hours: dict[tuple[str, int], OpenHours | None] = {}
        for name, units in self._groups.items():
            for unit in units:
                if self._resources.setdefault(unit, self._resources[name]).name != name:
                    raise InputError(
                        f"{unit!r} is a unit of machine {name!r}, and also a machine of its own",
                        "Rename one. Units that differ are separate machines, "
                        "which an operation lists as its options.",
                    )

    def resource(self, machine: str) -> Resource | None:
        return self._resources.get(machine)

    def names(self, machine: str) -> tuple[str, ...]:
        return self._groups.get(machine, (machine,))

    def options_of(self, operation: Operation) -> tuple[Option, ...]:
        """One for each unit that can run the operation."""
        if not self._groups:
            return operation.options
        return tuple(each for option in operation.options for each in self._by_unit(option))

    def changing(self, machine: str) -> Resource | None:
        """Its resource, if any of its changeovers takes time."""
        resource = self._resources.get(machine)
        return resource if resource is not None and resource.name in self._changing else None

    def hours(self, machine: str, scale: int) -> OpenHours | None:
        """In ticks of 1 / `scale`. None for a machine that never closes."""
        if (resource := self._resources.get(machine)) is None:
            return None
        if (key := (resource.name, scale)) not in self._hours:
            self._hours[key] = open_hours(resource, scale)
        return self._hours[key]

    def in_order(self, machines: Iterable[str]) -> tuple[str, ...]:
        """Their units: by number if all the machines are numbers, else as they first appear."""
        used = dict.fromkeys(unit for machine in machines for unit in self.names(machine))
        owners = (r.name if (r := self._resources.get(unit)) else unit for unit in used)
        names = list(dict.fromkeys(owners))
        if self._resources:
            names = _side_by_side(names)
        if all(name.isascii() and name.isdigit() for name in names):
            names.sort(key=lambda name: (len(name.lstrip("0")), name.lstrip("0")))
        return tuple(unit for name in names for unit in self.names(name) if unit in used)

    def _by_unit(self, option: Option) -> tuple[Option, ...]:
        if option.machine not in self._groups:
            return (option,)
        if option not in self._spread:
            units = self._groups[option.machine]
            self._spread[option] = tuple(Option(u, option.duration, option.setup) for u in units)
        return self._spread[option]


def _side_by_side(names: Sequence[str]) -> list[str]:
    """Units that differ are machines of their own, such as 'lathe/2', but belong together."""
    groups: dict[str, list[str]] = {}
    for name in names:
        stem, _, digits = name.rpartition("/")
        groups.setdefault(stem if stem and digits.isdigit() else name, []).append(name)
    return [name for group in groups.values() for name in sorted(group, key=lambda n: (len(n), n))]

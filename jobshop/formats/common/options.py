"""What a user may say about how files are to be read."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any, Self

from jobshop.dates import Calendar
from jobshop.errors import InputError
from jobshop.formats.common.decoding import check_encoding
from jobshop.instance import Instance
from jobshop.numbers import NumberLike


@dataclass(frozen=True)
class ReadOptions:
    """Reaches every reader as `source.options`.

    Each field is a keyword of `read` and an option of the commands. All but the last two are also
    keywords of `read_schedule` and keys of study files. `ignore` names the columns and sheets to
    leave out, `sheets` adds CSV files to a table, and its remaining times count from `now`.
    """

    format: str | None = None
    encoding: str | None = None
    start: str | date | None = None
    unit: str | None = None
    ignore: Sequence[str] | None = None
    sheets: Mapping[str, str | os.PathLike[str]] | None = None
    now: NumberLike | date | None = None

    def __post_init__(self) -> None:
        if self.ignore is not None:
            object.__setattr__(self, "ignore", _names(self.ignore))
        if self.encoding is not None:
            check_encoding(self.encoding)
        if self.sheets is not None and not isinstance(self.sheets, Mapping):
            raise InputError("'sheets' is not a mapping", "Give a file for each sheet's name.")
        Calendar.of(self.start, self.unit)

    def for_schedules(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("sheets", "now")}

    @property
    def calendar(self) -> Calendar:
        return Calendar.of(self.start, self.unit)

    def dated(self, instance: Instance) -> Instance:
        """`instance` with these options' start and unit, if they have any."""
        if self.unit is None or instance.calendar == self.calendar:
            return instance
        if self.start is None and instance.calendar.unit == self.calendar.unit:
            return instance
        return replace(instance, calendar=self.calendar)

    @classmethod
    def among(cls, settings: Mapping[str, Any]) -> Self:
        """The reading options in `settings`, which may hold other things too."""
        return cls(**{f.name: settings[f.name] for f in fields(cls) if f.name in settings})


def _names(given: object) -> tuple[str, ...]:
    """One name may stand for a list of one."""
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"'ignore' holds {name!r}", "Name a column or a sheet, as text.")
    return tuple(dict.fromkeys(map(str, names)))


NO_OPTIONS = ReadOptions()

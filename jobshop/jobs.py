"""What an instance is made of: jobs, their operations and options, and orders."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral

from jobshop.errors import InputError, refuse_repeats
from jobshop.numbers import Number, exact, non_negative, whole


def name_text(value: object, what: str) -> str:
    """A name as text. Whole numbers may stand for their digits."""
    if type(value) is str and value.isascii() and value.strip():
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(int(value))
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} is {value!r}", "Give it a name, as text.")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{what} is {value!r}, which is broken Unicode", "Type it again.")
    return str(value)


_set = object.__setattr__


@dataclass(frozen=True, slots=True)
class Option:
    """One machine that can run an operation. `duration` is per part."""

    machine: str
    duration: Number
    setup: Number = 0

    def __post_init__(self) -> None:
        _set(self, "machine", name_text(self.machine, "a machine's name"))
        _set(self, "duration", non_negative(self.duration, "the duration"))
        _set(self, "setup", non_negative(self.setup, "the setup"))


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a job, with the machines that can run it."""

    options: tuple[Option, ...]

    def __post_init__(self) -> None:
        _set(self, "options", tuple_of(Option, self.options, "an operation's options"))
        if not self.options:
            raise InputError("the operation has no machine", "Give it at least one.")
        if len(self.options) > 1:
            refuse_repeats("machine", (option.machine for option in self.options))


@dataclass(frozen=True, slots=True)
class Job:
    """A chain of operations. A job in an `order` has no due date of its own."""

    name: str
    operations: tuple[Operation, ...]
    release: Number = 0
    due: Number | None = None
    weight: Number = 1
    quantity: int = 1
    order: str | None = None

    def __post_init__(self) -> None:
        _set(self, "name", name_text(self.name, "a job's name"))
        job = f"job {self.name!r}"
        _set(self, "operations", tuple_of(Operation, self.operations, f"the operations of {job}"))
        if not self.operations:
            raise InputError(f"{job} has no operations", "Give it at least one, or remove it.")
        _set(self, "release", non_negative(self.release, f"the release of {job}"))
        _set(self, "weight", non_negative(self.weight, f"the weight of {job}"))
        _set(self, "quantity", whole(self.quantity, f"the quantity of {job}", least=1))
        if self.due is not None:
            _set(self, "due", exact(self.due, f"the due date of {job}"))
        if self.order is not None:
            _set(self, "order", name_text(self.order, f"the order of {job}"))
            if self.due is not None:
                raise InputError(
                    f"{job} has both a due date and an order",
                    "Remove one: the date of an order's jobs is quoted by the solver.",
                )


@dataclass(frozen=True, slots=True)
class Order:
    """Jobs that share one quoted date: free up to `expected`, never after `latest`."""

    name: str
    expected: Number
    latest: Number
    penalty: Number

    def __post_init__(self) -> None:
        _set(self, "name", name_text(self.name, "an order's name"))
        for key in ("expected", "latest", "penalty"):
            what = f"{key!r} of order {self.name!r}"
            _set(self, key, non_negative(getattr(self, key), what))


def tuple_of(kind: type, items: object, what: str) -> tuple[object, ...]:
    values = tuple(items) if isinstance(items, (tuple, Iterable)) else (None,)
    for value in values:
        if not isinstance(value, kind):
            raise InputError(
                f"{what} must be a list of {kind.__name__} objects",
                "To build from plain pairs, use Instance.from_lists.",
            )
    return values

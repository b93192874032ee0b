"""What an instance is made of: jobs, their operations and options, and orders."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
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
    """One step of a job, with the machines that can run it.

    The waits count from the end of the job's previous operation. With a `fixed_end` it is a
    *record* of what happened, whose times no rule judges.
    """

    options: tuple[Option, ...]
    _: KW_ONLY
    family: str | None = None
    pausable: bool = True
    min_wait: Number = 0
    max_wait: Number | None = None
    fixed_start: Number | None = None
    fixed_end: Number | None = None

    def __post_init__(self) -> None:
        _set(self, "options", tuple_of(Option, self.options, "an operation's options"))
        if not self.options:
            raise InputError("the operation has no machine", "Give it at least one.")
        if len(self.options) > 1:
            refuse_repeats("machine", (option.machine for option in self.options))
        if not self.is_plain:
            self._check_constraints()

    @property
    def is_plain(self) -> bool:
        """Whether its options are all that it states."""
        unset = self.family is None and self.max_wait is self.fixed_start is self.fixed_end is None
        return unset and self.pausable is True and type(self.min_wait) is int and not self.min_wait

    def _check_constraints(self) -> None:
        if self.family is not None:
            _set(self, "family", name_text(self.family, "the family"))
        if self.pausable is not True and self.pausable is not False:
            raise InputError(f"pausable is {self.pausable!r}", "Write true or false.")
        _set(self, "min_wait", non_negative(self.min_wait, "min_wait"))
        for key in ("max_wait", "fixed_start", "fixed_end"):
            if (time := getattr(self, key)) is not None:
                _set(self, key, non_negative(time, key))
        if self.max_wait is not None and self.max_wait < self.min_wait:
            cause = f"max_wait is {self.max_wait}, which is below min_wait, {self.min_wait}"
            raise InputError(cause, "Correct one of them.")
        if self.fixed_start is None:
            if self.fixed_end is not None:
                raise InputError("the operation has a fixed_end but no fixed_start", "Give both.")
        elif len(self.options) > 1:
            cause = f"the operation has a fixed_start, but {len(self.options)} machines"
            raise InputError(cause, "Keep the one that it runs on.")
        elif self.fixed_end is not None and self.fixed_end < self.fixed_start:
            cause = f"fixed_end is {self.fixed_end}, before fixed_start, {self.fixed_start}"
            raise InputError(cause, "Correct one of them.")


@dataclass(frozen=True, slots=True)
class Job:
    """A chain of operations. A job in an `order` has no due date of its own.

    `due` is a matter of cost, but the job must be complete by its `deadline`.
    """

    name: str
    operations: tuple[Operation, ...]
    release: Number = 0
    due: Number | None = None
    weight: Number = 1
    quantity: int = 1
    order: str | None = None
    _: KW_ONLY
    family: str | None = None
    deadline: Number | None = None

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
        if self.family is not None:
            _set(self, "family", name_text(self.family, f"the family of {job}"))
        if self.deadline is not None:
            _set(self, "deadline", non_negative(self.deadline, f"the deadline of {job}"))
        if self.operations[0].min_wait or self.operations[0].max_wait is not None:
            raise InputError(
                f"the first operation of {job} has a wait, but no operation to wait after",
                "A wait belongs to the later of two operations. To start later, give a release.",
            )

    def family_of(self, operation: Operation) -> str:
        """What the changeovers before and after `operation` depend on."""
        return operation.family or self.family or self.name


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

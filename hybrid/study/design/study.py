"""What a study is: which methods run on which cases, and on what terms."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

from hybrid.registry import MethodLike
from hybrid.solving import DEFAULT_TIME_LIMIT
from hybrid.study.programs.external import DEFAULT_GRACE
from jobshop.errors import InputError, refuse_repeats, suggest
from jobshop.instance import Instance
from jobshop.jobs import name_text
from jobshop.numbers import Number, check_seconds, whole

DEFAULT_SEEDS = 5
RANKED_BY = ("value", "own_value", "time_to_proof", "nodes", "conflicts", "coordination_index")


class Limits(NamedTuple):
    """Of one run, which ends at the first of them."""

    seconds: float | None
    iterations: int | None = None
    evaluations: int | None = None


class Reference(NamedTuple):
    """A best-known value from elsewhere. It is shown with its source, and proves nothing."""

    value: Number
    lower: Number | None
    source: str


@dataclass(frozen=True)
class Case:
    """An instance with an objective, under the label that results show."""

    label: str
    instance: Instance
    objective: str
    time_limit: float | None = None
    reference: Reference | None = None

    def __post_init__(self) -> None:
        check_seconds(self.time_limit, f"the time limit of {self.label!r}")


@dataclass(frozen=True)
class Contender:
    """A method with its settings. Labels tell two settings of one method apart.

    `time_limit`, `iterations` and `evaluations` replace the study's limits for this method. With
    `time_of`, each run gets as long as the method with that label took on the same instance and
    seed.
    """

    method: MethodLike
    label: str = ""
    _: KW_ONLY
    params: Mapping[str, object] = field(default_factory=dict)
    time_limit: float | None = None
    iterations: int | None = None
    evaluations: int | None = None
    time_of: str | None = None

    def __post_init__(self) -> None:
        label = name_text(self.label or _default_label(self.method), "a method's label")
        object.__setattr__(self, "label", label)
        check_seconds(self.time_limit, f"the time limit of {label!r}")
        if self.iterations is not None:
            whole(self.iterations, f"the number of iterations of {label!r}")
        if self.evaluations is not None:
            whole(self.evaluations, f"the number of evaluations of {label!r}", least=1)
        if self.time_of is not None and self.time_limit is not None:
            raise InputError(f"method {label!r} has both time_limit and time_of", "Remove one.")


@dataclass(frozen=True)
class Study:
    """Every contender runs on every case with the seeds 0 to `seeds` − 1."""

    cases: tuple[Case, ...]
    contenders: tuple[Contender, ...]
    name: str = "study"
    seeds: int = DEFAULT_SEEDS
    time_limit: float | None = None
    iterations: int | None = None
    workers: int = 1
    bound_time_limit: float | None = None
    grace: float = DEFAULT_GRACE
    proof: bool = False
    evaluations: int | None = None
    rank_by: str = "value"
    relative_to: str | None = None
    """The label of the method against which the table `relative` sets the others."""

    def __post_init__(self) -> None:
        if not self.cases:
            raise InputError("the study has no instances", "Name at least one.")
        object.__setattr__(self, "seeds", whole(self.seeds, "the number of seeds", least=1))
        object.__setattr__(self, "workers", whole(self.workers, "workers", least=1))
        if self.iterations is not None:
            whole(self.iterations, "the number of iterations")
        if self.evaluations is not None:
            whole(self.evaluations, "the number of evaluations", least=1)
        object.__setattr__(self, "rank_by", checked_measure(self.rank_by))
        check_seconds(self.time_limit, "the time limit")
        check_seconds(self.bound_time_limit, "the bounding run's time limit")
        check_seconds(self.grace, "the grace")
        refuse_repeats("instance", (case.label for case in self.cases))
        refuse_repeats("method", (c.label for c in self.contenders), "Give each its own label.")
        self.running_order()

    def limits(self, case: Case, contender: Contender) -> Limits:
        """Those of a run, unless `time_of` supplies the time."""
        seconds, *counts = own = contender.time_limit, contender.iterations, contender.evaluations
        if own == (None, None, None):
            seconds = self.time_limit if case.time_limit is None else case.time_limit
            counts = [None, None] if contender.time_of else [self.iterations, self.evaluations]
        if seconds is None:
            return Limits(DEFAULT_TIME_LIMIT if counts == [None, None] else None, *counts)
        return Limits(float(seconds), *counts)

    def bounding_seconds(self, case: Case) -> float:
        limits = (self.bound_time_limit, case.time_limit, self.time_limit, DEFAULT_TIME_LIMIT)
        return float(next(limit for limit in limits if limit is not None))

    def running_order(self) -> list[Contender]:
        """The contenders, each after the one whose time it takes."""
        by_label = {contender.label: contender for contender in self.contenders}

        def depth(contender: Contender, steps: int = 0) -> int:
            if contender.time_of is None:
                return steps
            if contender.time_of not in by_label:
                raise InputError(
                    f"method {contender.label!r} takes the time of {contender.time_of!r}, "
                    "which is not in the study",
                    suggest(contender.time_of, by_label),
                )
            if steps > len(by_label):
                cause = f"method {contender.label!r} waits for its own time through time_of"
                raise InputError(cause, "Give one of those methods a limit of its own.")
            return depth(by_label[contender.time_of], steps + 1)

        return sorted(self.contenders, key=depth)


def checked_measure(name: str) -> str:
    """What a study ranks by, with dashes or underscores."""
    if (measure := str(name).replace("-", "_")) not in RANKED_BY:
        raise InputError(f"a study cannot rank by {name!r}", suggest(measure, RANKED_BY))
    return measure


def _default_label(method: MethodLike) -> str:
    if isinstance(method, str):
        return method
    return str(getattr(method, "name", None) or getattr(method, "__name__", "method"))

"""Evidence for a lower bound, as plain data that `validation` can check."""

from dataclasses import dataclass

from jobshop.numbers import Number
from jobshop.proof import Proof


@dataclass(frozen=True)
class JobChains:
    """Each job needs its release plus its own work, even in an empty shop."""


@dataclass(frozen=True)
class Bottleneck:
    """These `operations`, each a (job, operation), can run nowhere but on these `machines`."""

    machines: tuple[str, ...]
    operations: tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Prices:
    """A price for each tick of each machine's time, the same for `bucket` ticks running.

    `rows` pairs a machine with its prices from the first release on; other time is free. A
    price is a whole number of 1 / `denominator` of the objective's finest unit.
    """

    bucket: int
    denominator: int
    rows: tuple[tuple[str, tuple[int, ...]], ...]


@dataclass(frozen=True)
class Workload:
    """As `Bottleneck`, with setups and sublots. A machine's time counts by its whole weight."""

    weights: tuple[tuple[str, int], ...]
    operations: tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class TimedPrices:
    """As `Prices`, for cells of `cell` ticks from time 0, and the same for `bucket` cells running.

    A machine stands for all its units. It has one of the `rows`, or else its operations have
    prices of their own there: `operation_rows` holds ((job, operation), machine, prices).
    """

    cell: int
    bucket: int
    buckets: int
    denominator: int
    rows: tuple[tuple[str, tuple[int, ...]], ...]
    operation_rows: tuple[tuple[tuple[str, int], str, tuple[int, ...]], ...] = ()


Evidence = JobChains | Bottleneck | Prices | TimedPrices | Workload | Proof


@dataclass(frozen=True)
class Certificate:
    """No schedule of the instance with this `fingerprint` has a value below `bound`."""

    fingerprint: str
    objective: str
    bound: Number
    evidence: Evidence = JobChains()


@dataclass(frozen=True)
class ArcCertificate:
    """Every schedule of value `upper_bound` or less has the arcs that the proof lists."""

    fingerprint: str
    objective: str
    upper_bound: Number
    evidence: Proof | None = None

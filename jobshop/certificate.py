"""Evidence for a lower bound, as plain data that `validation` can check."""

from dataclasses import dataclass

from jobshop.numbers import Number


@dataclass(frozen=True)
class Certificate:
    """No schedule of the instance with this `fingerprint` has a value below `bound`."""

    fingerprint: str
    objective: str
    bound: Number

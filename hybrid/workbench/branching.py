"""The method `branch-and-bound`, able to load users' propagators."""

from dataclasses import dataclass, replace

from cpmodels import branch_and_bound
from cpmodels.machine import Propagator
from hybrid.workbench.loading import find_propagator


@dataclass(frozen=True)
class Parameters(branch_and_bound.Parameters):
    @staticmethod
    def find(reference: str | Propagator) -> Propagator:
        return find_propagator(reference)


METHOD = replace(branch_and_bound.METHOD, parameters=Parameters)

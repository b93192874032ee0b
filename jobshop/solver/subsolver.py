"""What a built-in search or bound says about itself, so that it never misreads a shop."""

from collections.abc import Set
from dataclasses import dataclass

from jobshop.features import Feature


@dataclass(frozen=True, eq=False)
class Subsolver:
    """Its schedules obey the features that it `models`. Those that it `relaxes` it may ignore,
    which can only weaken a bound. It must stay away from a shop with any other feature.

    The object itself signs what it offers to a `Run`; `name` is only for people.
    """

    name: str
    models: tuple[Feature, ...]
    relaxes: tuple[Feature, ...] = ()

    def takes(self, features: Set[Feature]) -> bool:
        return features <= {*self.models, *self.relaxes}

    @property
    def instance_features(self) -> tuple[Feature, ...]:
        """What a method built on it takes. A run shows identical machines as alternatives."""
        units = [Feature.IDENTICAL_MACHINES] * (Feature.ALTERNATIVE_MACHINES in self.models)
        return (*self.models, *units)

"""What a solving method is, and how its parameters are read."""

import dataclasses
import math
import types
import typing
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from jobshop.errors import InputError, UnsupportedError, suggest
from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.schedule import Schedule
from jobshop.solver.objectives import OBJECTIVES, Objective, objective_for
from jobshop.solver.run import Run


@dataclass(frozen=True)
class NoParameters:
    """The parameters of a method that has none."""


@dataclass(frozen=True)
class Method:
    """A way to schedule: `search(instance, objective, parameters, run)`.

    The search offers schedules to the run, or returns one. `parameters` is a frozen dataclass
    with a default for every field. `prepare(run, parameters)` imports and compiles before the
    clock starts. With `needs_start`, the run already holds a dispatched schedule.
    `default_objective` replaces the instance's default wherever the instance allows it.
    """

    name: str
    search: Callable[[Instance, Objective, Any, Run], Schedule | None]
    parameters: type = NoParameters
    _: dataclasses.KW_ONLY
    objectives: Collection[str] = tuple(OBJECTIVES)
    features: Collection[Feature] = (Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES)
    prepare: Callable[[Run, Any], None] | None = None
    needs_start: bool = False
    default_objective: str | None = None
    # For our own methods: whether every schedule scored is counted, and whether the dispatched
    # start is part of the method itself.
    is_counted: bool = False
    owns_start: bool = False
    # Only a built-in method's bounds count as proved. No argument can set this.
    is_built_in: bool = dataclasses.field(default=False, init=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.parameters, type) and dataclasses.is_dataclass(self.parameters)):
            cause = f"the parameters of method {self.name!r} are not a dataclass"
            raise InputError(cause, "Give the class itself, with a default for every field.")
        self._check_declared("objective", self.objectives, OBJECTIVES)
        self._check_declared("feature", self.features, [feature.value for feature in Feature])
        if self.default_objective is not None:
            self._check_declared("objective", [self.default_objective], OBJECTIVES)

    def objective_on(self, instance: Instance) -> Objective:
        """The objective to use when the user names none."""
        if instance.objective is not None:
            return objective_for(instance)
        if self.default_objective is not None and not instance.orders:
            with suppress(InputError):
                return objective_for(instance, self.default_objective)
        fallback = objective_for(instance)
        if fallback.name in self.objectives or self.default_objective is None:
            return fallback
        return objective_for(instance, self.default_objective)

    def check_handles(self, instance: Instance, objective: Objective) -> None:
        """Refuse, by name, an objective or a feature that the method did not declare."""
        remedy = "Choose a method that does, such as hybrid, or remove them from the instance."
        if not self.is_built_in:
            remedy = (
                "If it does, wrap it in a jobshop.Method and declare its features, such as "
                "features=Evaluator.features. Otherwise choose another method, such as hybrid."
            )
        refuse_features(instance, self.features, f"method {self.name!r}", remedy)
        if objective.name not in self.objectives:
            raise UnsupportedError(
                f"method {self.name!r} does not handle {objective.name}",
                f"It handles {', '.join(self.objectives)}.",
            )

    def read_parameters(self, values: Mapping[str, object]) -> Any:
        """The parameter dataclass with `values` set. Text is converted to each field's type."""
        hints = typing.get_type_hints(self.parameters)
        known = [field.name for field in dataclasses.fields(self.parameters)]
        converted = {}
        for key, value in values.items():
            name = key.replace("-", "_")
            if name not in known:
                remedy = suggest(name, known) if known else "It takes none."
                raise InputError(f"method {self.name!r} has no parameter {key!r}", remedy)
            converted[name] = _convert(name, value, hints[name])
        # One of our baselines' `form`s is a set of defaults for its other parameters.
        forms = getattr(self.parameters, "FORMS", {}) if self.is_built_in else {}
        return self.parameters(**forms.get(converted.get("form"), {}) | converted)

    def _check_declared(self, kind: str, given: Collection[str], known: Collection[str]) -> None:
        if isinstance(given, str):
            cause = f"the {kind}s of method {self.name!r} are one text"
            raise InputError(cause, f"Write [{str(given)!r}].")
        for name in given:
            if name not in known:
                cause = f"method {self.name!r} declares the unknown {kind} {name!r}"
                raise InputError(cause, suggest(str(name), known))


def as_built_in(method: Method, **changes: Any) -> Method:
    """A copy of one of our own methods, marked as such."""
    method = dataclasses.replace(method, **changes)
    object.__setattr__(method, "is_built_in", True)
    return method


def refuse_features(
    instance: Instance,
    handled: Collection[Feature],
    who: str,
    remedy: str = "Remove them from the instance.",
) -> None:
    """Refuse, by name, whatever the instance holds that `who` does not handle."""
    if unhandled := sorted(instance.features.difference(handled)):
        raise UnsupportedError(f"{who} does not handle {' or '.join(unhandled)}", remedy)


def require(condition: bool, name: str, value: object, wanted: str) -> None:
    """Reject a bad parameter, from a parameter dataclass's `__post_init__`."""
    if not condition:
        raise InputError(f"parameter {name} is {value!r}", f"It must be {wanted}.")


_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def _convert(name: str, value: object, hint: Any) -> object:
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    kinds = typing.get_args(hint) if is_union else (hint,)
    if type(None) in kinds and (value is None or str(value).lower() == "none"):
        return None
    kind = next(kind for kind in kinds if kind is not type(None))
    kind = float if kind is int and float in kinds else kind
    if typing.get_origin(kind) is typing.Literal:
        choices = {str(choice): choice for choice in typing.get_args(kind)}
        require(str(value) in choices, name, value, f"one of {', '.join(choices)}")
        return choices[str(value)]
    if kind not in _WANTED or (kind is str and callable(value)):
        return value
    try:
        result = _TRUTH[str(value).lower()] if kind is bool else kind(str(value))
    except (KeyError, ValueError):
        result = math.nan
    require(result == result, name, value, _WANTED[kind])
    return result

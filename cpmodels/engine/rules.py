"""The built-in propagators in the form in which the engine runs them."""

from collections.abc import Sequence

from cpmodels import propagators
from cpmodels.engine.compiling import kernel
from cpmodels.engine.views import QUADRATIC_RULES
from cpmodels.machine import Machine, Propagator
from cpmodels.propagators import input_or_output, input_output
from cpmodels.shop import ShopRule

BUILT_IN: dict[str, Propagator] = {name: getattr(propagators, name) for name in propagators.__all__}
COSTLY_SIZE = 30
"""The quartic rules leave alone machines with more operations than this."""


def _on_small_machines(rule: Propagator) -> Propagator:
    compiled = kernel(rule)

    def limited(machine: Machine) -> None:
        if len(machine.length) <= COSTLY_SIZE:
            compiled(machine)

    return limited


_COSTLY = {rule: _on_small_machines(rule) for rule in (input_output, input_or_output)}
ALL_RULES = (*QUADRATIC_RULES, *_COSTLY.values())


def fastest_form(rule: Propagator) -> Propagator:
    return next((fast for plain, fast in _COSTLY.items() if plain is rule), rule)


def is_dominance(rule: Propagator) -> bool:
    return isinstance(rule, ShopRule) and rule.is_dominance


def are_built_in(rules: Sequence[Propagator]) -> bool:
    """Only then is what they deduce a proof of ours."""
    return all(rule in BUILT_IN.values() or rule in ALL_RULES for rule in rules)

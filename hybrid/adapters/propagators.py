"""A propagator or a branching heuristic from a name or a function. Its faults are the user's."""

import inspect
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from jobshop.errors import InputError, suggest
from jobshop.loading import load_object

if TYPE_CHECKING:
    from cpmodels.engine.shop_view import Heuristic
    from cpmodels.machine import Propagator

PropagatorLike = str | Callable[..., Any]

_HOW_TO_DEDUCE = "Deduce with raise_start, lower_end, fix_arc and fail, from cpmodels.{}."
_HOW_IT_IS_CALLED = {
    "machine": "It is called as rule(machine). Mark a rule over the whole shop with @shop_rule.",
    "shop": "It is called with a ShopState, whose helpers are in cpmodels.shop.",
}


def name_of(propagator: PropagatorLike) -> str:
    return propagator if isinstance(propagator, str) else getattr(propagator, "__name__", "rule")


def references_in(given: Any) -> list[PropagatorLike]:
    """From None, a function, a list, or names with commas between them."""
    if isinstance(given, list | tuple):
        return [reference for item in given for reference in references_in(item) or [item]]
    if callable(given):
        return [given]
    return [name.strip() for name in str(given).split(",")] if given else []


def find_propagators(given: object) -> "list[Propagator]":
    return [find_propagator(reference) for reference in references_in(given)]


def find_sound_propagators(given: object, user: str) -> "list[Propagator]":
    """For a `user` whose deductions must hold in every schedule within the cap."""
    from cpmodels.engine.rules import is_dominance

    rules = find_propagators(given)
    for rule in filter(is_dominance, rules):
        raise InputError(
            f"{name_of(rule)!r} is a dominance rule, which {user} cannot use",
            "It keeps only some optimum, so use it with --method branch-and-bound.",
        )
    return rules


def find_branching(given: object) -> "Heuristic | None":
    if given is None:
        return None
    found = load_object(given) if isinstance(given, str) else given
    name = given if isinstance(given, str) else getattr(given, "__name__", "branching")
    if not callable(found):
        raise InputError(f"{name} is not a branching heuristic", "Give a function of a ShopState.")
    return _guarded(found, f"branching heuristic {name!r}", "shop")


def find_propagator(propagator: PropagatorLike) -> "Propagator":
    """A built-in one by its bare name, `MODULE:NAME`, `FILE.py:NAME`, or the function itself."""
    from cpmodels.engine.rules import BUILT_IN
    from cpmodels.shop import ShopRule

    name = name_of(propagator)
    found: object = propagator
    if isinstance(propagator, str):
        if ":" not in name and name not in BUILT_IN:
            remedy = f"{suggest(name, BUILT_IN)} Write your own as MODULE:NAME."
            raise InputError(f"there is no built-in propagator {name!r}", remedy)
        found = BUILT_IN.get(name) or load_object(name)
    if not callable(found):
        raise InputError(f"{name} is not a propagator", "Give a function of one Machine.")
    if found in BUILT_IN.values():
        return found
    if not isinstance(found, ShopRule):
        return _deducing(found, name, "machine")
    rule = ShopRule(_deducing(found.function, name, "shop"), found.is_dominance)
    rule.__name__ = name
    return rule


def _deducing(rule: Callable[..., object], name: str, scope: str) -> Callable[[Any], None]:
    guarded = _guarded(rule, f"propagator {name!r}", scope)

    def deducing(shown: object) -> None:
        if (returned := guarded(shown)) is not None:
            cause = f"propagator {name!r} returned a {type(returned).__name__}, which means nothing"
            raise InputError(cause, _HOW_TO_DEDUCE.format(scope))

    return deducing


def _guarded(function: Callable[..., object], who: str, scope: str) -> Callable[[Any], object]:
    def guarded(shown: object) -> object:
        try:
            return function(shown)
        except (Exception, SystemExit) as error:
            raise _crash(function, who, scope, error) from error

    return guarded


def _crash(rule: Callable[..., object], who: str, scope: str, error: BaseException) -> InputError:
    code = getattr(inspect.unwrap(rule), "__code__", None)
    file = code and code.co_filename
    lines = [
        frame.lineno
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == file
    ]
    # numba's messages run to pages, and begin with what matters.
    what = " ".join(str(error).strip().splitlines()[:2])
    remedy = _HOW_TO_DEDUCE.format(scope) if "read-only" in what else _HOW_IT_IS_CALLED[scope]
    cause = f"{who} raised {type(error).__name__}: {what}".removesuffix(": ")
    return InputError(cause, remedy, file, lines[-1] if lines else None)

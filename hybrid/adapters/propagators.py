"""A propagator from a name or a function, with a user's mistakes reported as theirs."""

import inspect
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from jobshop.errors import InputError, suggest
from jobshop.loading import load_object

if TYPE_CHECKING:
    from cpmodels.machine import Machine, Propagator

PropagatorLike = str | Callable[..., Any]

_HOW_TO_DEDUCE = "Deduce with raise_start, lower_end, fix_arc and fail, from cpmodels.machine."


def name_of(propagator: PropagatorLike) -> str:
    return propagator if isinstance(propagator, str) else getattr(propagator, "__name__", "rule")


def find_propagators(given: object) -> "list[Propagator]":
    """From a method's parameter: None, a function, or names with commas between them."""
    references = [given] if callable(given) else str(given).split(",") if given else []
    return [find_propagator(reference) for reference in references]


def find_propagator(propagator: PropagatorLike) -> "Propagator":
    """A built-in one by its bare name, `MODULE:NAME`, `FILE.py:NAME`, or the function itself."""
    from cpmodels.engine.rules import BUILT_IN

    name = name_of(propagator)
    found: object = propagator
    if isinstance(propagator, str):
        if ":" not in name and name not in BUILT_IN:
            remedy = f"{suggest(name, BUILT_IN)} Write your own as MODULE:NAME."
            raise InputError(f"there is no built-in propagator {name!r}", remedy)
        found = BUILT_IN.get(name) or load_object(name)
    if not callable(found):
        raise InputError(f"{name} is not a propagator", "Give a function of one Machine.")
    return found if found in BUILT_IN.values() else _guarded(found, name)


def _guarded(rule: Callable[..., object], name: str) -> "Propagator":
    def guarded(machine: "Machine") -> None:
        try:
            returned = rule(machine)
        except (Exception, SystemExit) as error:
            raise _crash(rule, name, error) from error
        if returned is not None:
            cause = f"propagator {name!r} returned a {type(returned).__name__}, which means nothing"
            raise InputError(cause, _HOW_TO_DEDUCE)

    return guarded


def _crash(rule: Callable[..., object], name: str, error: BaseException) -> InputError:
    code = getattr(inspect.unwrap(rule), "__code__", None)
    file = code and code.co_filename
    lines = [
        frame.lineno
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == file
    ]
    # numba's messages run to pages, and begin with what matters.
    what = " ".join(str(error).strip().splitlines()[:2])
    remedy = _HOW_TO_DEDUCE if "read-only" in what else "It is called as rule(machine)."
    cause = f"propagator {name!r} raised {type(error).__name__}: {what}".removesuffix(": ")
    return InputError(cause, remedy, file, lines[-1] if lines else None)

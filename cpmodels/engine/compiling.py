"""Kernel helpers that are compiled once, whatever kind of integer they are called with.

numba compiles a function again for each constant and each width of integer that reaches it.
The engine's records are full of narrow integers, and that doubled its time to compile.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import types

from jobshop.solver.compilation import inline as plain_inline
from jobshop.solver.compilation import kernel as plain_kernel
from jobshop.solver.compilation import subroutine as plain_subroutine

F = TypeVar("F", bound=Callable[..., Any])


def _widening(dispatcher: Any) -> Any:
    typed_call = dispatcher.get_call_template

    def widened_call(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        wide = [types.int64 if isinstance(kind, types.Integer) else kind for kind in arguments]
        return typed_call(tuple(wide), keywords)

    dispatcher.get_call_template = widened_call
    return dispatcher


def inline(function: F) -> F:
    return _widening(plain_inline(function))  # type: ignore[no-any-return]


def subroutine(function: F) -> F:
    return _widening(plain_subroutine(function))  # type: ignore[no-any-return]


def kernel(function: F) -> F:
    return _widening(plain_kernel(function))  # type: ignore[no-any-return]

"""The decorators for numba kernels, and the cache that they share.

Kernels run without the GIL and without numba's reference counting, which costs more than
the work itself once arrays travel in named tuples. So a kernel cannot allocate: give it
its buffers. Importing this module imports numba.
"""

import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from jobshop.solver.kernel_cache import KernelFiles

F = TypeVar("F", bound=Callable[..., Any])

# Casts for kernels, typed as the plain integers that they are to the reader. An unsigned index
# spares the test for a negative one.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)
unsigned32 = cast(Callable[[Any], int], np.uint32)

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile an entry point that Python calls, and cache it where that is possible."""
    compiled = numba.njit(**_OPTIONS)(function)
    # A function from a notebook has no file to key a cache on.
    with suppress(OSError):
        compiled._cache = _Cache(function, KernelFiles(Path(function.__code__.co_filename)))
    return cast(F, compiled)


def inline(function: F) -> F:
    """Compile a small helper into the kernels that call it. Python cannot call it."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def subroutine(function: F) -> F:
    """Compile a larger helper once, for kernels to call. Python cannot call it."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


@contextmanager
def announcing(on_compile: Callable[[], None]) -> Iterator[None]:
    """Call `on_compile` once if anything in the block is compiled rather than loaded."""
    pending = [on_compile]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            while pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


class _Cache(NullCache):  # type: ignore[misc]
    """numba's own cache watches one source file, and fails for good once a file is damaged."""

    def __init__(self, function: Callable[..., Any], files: KernelFiles) -> None:
        self._function = function
        self._files = files

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if (stored := self._files.load(self._name(signature, context.codegen()))) is None:
            return None
        try:
            stored_signature, parts = pickle.loads(stored)
        except (ImportError, AttributeError):
            return None
        # Two types may have one name.
        return CompileResult._rebuild(context, *parts) if stored_signature == signature else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:
            content = dumps((signature, compiled._reduce()))
            self._files.save(self._name(signature, compiled.codegen), content)

    def _name(self, signature: Any, codegen: Any) -> str:
        function = self._function
        captured = [cell.cell_contents for cell in function.__closure__ or ()]
        origin = function.__module__, function.__qualname__, function.__code__.co_firstlineno
        tools = sys.version, numba.__version__, np.__version__, codegen.magic_tuple()
        facts = origin, dumps(captured), signature, tools, numba.config.BOUNDSCHECK
        return f"{function.__name__.strip('<>')}-{sha256(repr(facts).encode()).hexdigest()[:16]}"

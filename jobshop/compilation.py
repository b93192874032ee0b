"""The decorators for numba kernels, and the cache that they share.

Kernels run without the GIL and without numba's reference counting, which costs more than
the work itself once arrays travel in named tuples. So a kernel cannot allocate: give it
its buffers. Importing this module imports numba.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from jobshop.storage import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

# Casts for kernels, typed as the plain integers that they are to the reader. An unsigned index
# spares the test for a negative one.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)
unsigned32 = cast(Callable[[Any], int], np.uint32)

_ROOT = Path(__file__).parent.parent
_OWN_IMPORT = re.compile(r"^from ((?:jobshop|cpmodels|metaheuristics)\.[\w.]+) import", re.M)
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile an entry point that Python calls, and cache it where that is possible."""
    folder = _kernel_cache(Path(function.__code__.co_filename))
    if folder is None:
        return cast(F, numba.njit(**_OPTIONS)(function))
    # numba reads this setting only while it decorates, so other users of it are unaffected.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous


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


@cache
def _kernel_cache(source: Path) -> Path | None:
    """A folder keyed on `source` and all that it imports, since numba watches one file only."""
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    try:
        for path in sorted(_imported_sources(source, set())):
            digest.update(path.read_bytes())
        folder = cache_folder() / "kernels" / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _imported_sources(source: Path, found: set[Path]) -> set[Path]:
    found.add(source)
    for path in _direct_imports(source):
        if path not in found:
            _imported_sources(path, found)
    return found


@cache
def _direct_imports(source: Path) -> list[Path]:
    modules = _OWN_IMPORT.findall(source.read_text(encoding="utf-8"))
    paths = (_ROOT.joinpath(*module.split(".")).with_suffix(".py") for module in modules)
    return [path for path in paths if path.is_file()]

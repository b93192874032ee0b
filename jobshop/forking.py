"""Give work to another core, in a copy of this process that already holds the shop."""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import BinaryIO, TypeVar

T = TypeVar("T")

_is_allowed = ContextVar("is_allowed", default=False)


@contextmanager
def forks_allowed() -> Iterator[None]:
    """Let `meanwhile` fork on this thread. Only for a caller who knows all the process's threads:
    a lock that one of them holds at that moment stays locked in the child.
    """
    # Windows has no fork, and the system libraries of macOS do not survive one.
    token = _is_allowed.set(sys.platform == "linux")
    try:
        yield
    finally:
        _is_allowed.reset(token)


@contextmanager
def meanwhile(work: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """A function to call once for what `work` returns, which a child may work out meanwhile.

    Unless a child hands over a whole answer, the call does the work itself. So `work` must
    change nothing, and raises just as it would have without a child.
    """
    with ExitStack() as cleanup:
        pipe = None
        with suppress(OSError):
            if _is_allowed.get() and _has_room():
                pipe = _fork(work, cleanup)

        def answer() -> T:
            if pipe is not None:
                with suppress(EOFError, pickle.UnpicklingError):
                    received: T = pickle.loads(pipe.read())
                    return received
            return work()

        yield answer


def _has_room() -> bool:
    """Whether memory would suffice for two children that each copied all of this process."""
    import psutil

    return bool(psutil.virtual_memory().available > 2 * psutil.Process().memory_info().rss)


def _fork(work: Callable[[], object], cleanup: ExitStack) -> BinaryIO:
    read_end, write_end = os.pipe()
    pipe = cleanup.enter_context(os.fdopen(read_end, "rb"))
    with os.fdopen(write_end, "wb") as to_parent, _signals_held():
        # Python 3.12 warns of a fork beside any thread at all.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
        if not child:
            # Signals stay held here: Ctrl-C is for the parent, which then ends the child.
            try:
                pipe.close()
                # A warning is for the parent to show, when it does the work itself.
                warnings.showwarning = lambda *_, **__: os._exit(0)
                to_parent.write(pickle.dumps(work()))
                to_parent.close()
            finally:
                os._exit(0)
        cleanup.callback(_end, child)
    return pipe


@contextmanager
def _signals_held() -> Iterator[None]:
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _end(child: int) -> None:
    # Where SIGCHLD is ignored, a child that has ended is gone already.
    with suppress(ChildProcessError, ProcessLookupError):
        if not os.waitpid(child, os.WNOHANG)[0]:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)

"""A CP-SAT solve in a child process that can be ended at any moment.

CP-SAT can overrun its time limit by minutes on a large model, and its memory has no limit.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import IO

from cpmodels.sat.request import Message, Request, solve_here
from cpmodels.sat.solver import POLL_SECONDS
from jobshop.errors import InternalError
from jobshop.processes import python_child

_SECONDS_TO_EXIT = 0.2
# ortools imports pandas, which loads pyarrow unless it seems to be missing.
_PROGRAM = f"import sys; sys.modules['pyarrow'] = None; from {__name__} import serve; serve()"


def may_deadlock_here(workers: int) -> bool:
    """On macOS, CP-SAT's threads wait on pyarrow's copy of a lock (google/or-tools#5119)."""
    return sys.platform == "darwin" and workers > 1 and "pyarrow" in sys.modules


def solve_in_child(
    request: Request, should_stop: Callable[[], bool], report: Callable[[Message], None]
) -> None:
    """A child that runs out of memory or crashes just ends: what it reported still stands."""
    with python_child(_PROGRAM) as child, ThreadPoolExecutor(1) as pool:
        assert child.stdin is not None
        assert child.stdout is not None
        talking = pool.submit(_converse, request, child.stdin, child.stdout, report)
        try:
            while not talking.done() and not should_stop():
                wait([talking], POLL_SECONDS)
            if talking.done():
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_SECONDS_TO_EXIT)
        finally:
            child.kill()
            wait([talking])
            with suppress(OSError):
                child.stdin.close()
        talking.result()
    if child.returncode == 1 and sys.platform != "win32":
        raise InternalError(f"CP-SAT's process could not start with {sys.executable}")


def _converse(
    request: Request, to_child: IO[bytes], from_child: IO[bytes], report: Callable[[Message], None]
) -> None:
    try:
        pickle.dump(request, to_child)
        to_child.flush()
    except OSError:
        return
    while True:
        try:
            message = pickle.load(from_child)
        except (EOFError, pickle.UnpicklingError):
            return
        report(message)


def serve() -> None:
    """The child's side: read a request, then write messages until the solve ends."""
    output = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    request: Request = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    threading.Thread(target=_end_above, args=(request.memory_limit,), daemon=True).start()
    lock = threading.Lock()

    def send(message: Message) -> None:
        with lock:
            pickle.dump(message, output)
            output.flush()

    try:
        solve_here(request, lambda: False, send)
    except MemoryError:
        pass
    except Exception as error:
        send(InternalError(f"CP-SAT's process failed ({type(error).__name__}: {error})"))
    os._exit(0)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _end_above(limit: int) -> None:
    import psutil

    process = psutil.Process()
    while process.memory_info().rss <= limit:
        time.sleep(POLL_SECONDS)
    os._exit(0)

"""Compile a run's kernels on all its workers.

numba compiles one function at a time in a process. So child processes take some of the work,
and hand over their kernels through the cache.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from jobshop.processes import python_child
from jobshop.solver.compilation import announcing
from jobshop.solver.kernel_cache import is_writable
from jobshop.solver.objectives import OBJECTIVES
from jobshop.solver.run import Run

Preparation = Callable[[Run], None]
"""Compiles or loads some kernels. Children find it by its module and name."""


def prepare_together(run: Run, preparations: Sequence[Preparation]) -> None:
    """Children start only once something has to be compiled, and work from the last one back."""
    waiting, children = deque(preparations), list["subprocess.Popen[bytes]"]()
    done = []
    with ThreadPoolExecutor(run.workers) as pool:

        def start_children() -> None:
            with suppress(OSError):
                for _ in range(min(run.workers - 1, len(waiting)) if is_writable() else 0):
                    children.append(python_child(f"from {__name__} import serve; serve()"))
                    pool.submit(_feed, children[-1], run, waiting)

        try:
            with announcing(start_children):
                for prepare in _taken(waiting.popleft):
                    prepare(run)
                    done.append(prepare)
            pool.shutdown()
        finally:
            for child in children:
                child.kill()
    # This loads what the children compiled, and makes up for any that failed.
    for prepare in preparations[len(done) :]:
        prepare(run)


def _taken(take: Callable[[], Preparation]) -> Iterator[Preparation]:
    while True:
        try:
            yield take()
        except IndexError:
            return


def _feed(child: "subprocess.Popen[bytes]", run: Run, waiting: deque[Preparation]) -> None:
    assert child.stdin is not None
    assert child.stdout is not None
    with suppress(OSError), child:
        pickle.dump((run.instance, run.objective.name), child.stdin)
        for prepare in _taken(waiting.pop):
            pickle.dump(prepare, child.stdin)
            child.stdin.flush()
            if not child.stdout.read(1):
                return


def serve() -> None:
    """The child's program. It answers each preparation with a byte, and ends with its input."""
    gc.disable()  # It is short-lived, and numba makes a great many objects.
    instance, objective = pickle.load(sys.stdin.buffer)
    run = Run(instance, OBJECTIVES[objective], iterations=0)
    with suppress(EOFError):
        while True:
            pickle.load(sys.stdin.buffer)(run)
            os.write(sys.stdout.fileno(), b".")
    os._exit(0)

"""What a command may do about its overhead, and a library in another's process may not."""

import gc
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from hybrid.cli.terminal import owns_process
from hybrid.registry import BUILT_IN
from hybrid.solving import available_cores
from jobshop.forking import forks_allowed
from jobshop.instance import Instance

# Checking fewer takes about as long as a fork.
LEAST_OPERATIONS_TO_FORK = 2000


def checking_side_by_side(
    instance: Instance, method: str, workers: int | None
) -> AbstractContextManager[None]:
    """Let a large shop's checks run at the same time, if the run has more than one core."""
    # A user's method may leave threads behind. Ours only show the progress by then.
    is_safe = owns_process() and method in BUILT_IN
    has_cores = workers != 1 and available_cores() > 1
    is_large = instance.operation_count >= LEAST_OPERATIONS_TO_FORK
    return forks_allowed() if is_safe and has_cores and is_large else nullcontext()


@contextmanager
def sparing_the_collector() -> Iterator[Callable[[str], None]]:
    """Look for cycles only while compiling and searching. Tell the function of each phase.

    Reading, checking and writing make millions of objects, and hardly any garbage.
    """
    if not owns_process():
        yield lambda _: None
        return

    def on_phase(name: str) -> None:
        if name == "verifying":
            gc.disable()
        elif not gc.isenabled():
            gc.freeze()
            gc.enable()

    gc.disable()
    try:
        yield on_phase
    finally:
        on_phase("done")

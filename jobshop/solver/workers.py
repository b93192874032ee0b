"""Several threads on one run."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from jobshop.solver.run import Run


def run_together(run: Run, tasks: Sequence[Callable[[], None]]) -> None:
    """Run each task on a thread of its own. One that fails stops the run, and is raised here."""
    if len(tasks) == 1:
        tasks[0]()
        return

    def guarded(task: Callable[[], None]) -> None:
        try:
            task()
        except BaseException:
            run.stop()
            raise

    with ThreadPoolExecutor(len(tasks)) as pool:
        futures = [pool.submit(guarded, task) for task in tasks]
        try:
            # Short waits, since a long one is deaf to Ctrl-C on Windows.
            while wait(futures, timeout=0.1).not_done:
                pass
        except BaseException:
            run.stop()
            raise
    for future in futures:
        future.result()

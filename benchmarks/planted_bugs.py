"""How long `check_scheduler` takes to catch and shrink each planted bug. Run it from the root."""

import runpy
import sys
import time

from hybrid.testing import check_scheduler
from jobshop.formats import instance_to_json, schedule_from_json

PLANTED = "tests/hybrid/planted.py"
SEEDS = 3


def seconds_to_catch(scheduler, **settings):
    started = time.perf_counter()
    try:
        check_scheduler(scheduler, **settings)
    except AssertionError:
        return time.perf_counter() - started
    return float("inf")


def main():
    planted = runpy.run_path(PLANTED)
    print(f"{'slowest of the seeds, s':<36}{'function':>10}{'command':>10}")
    for bug, needed in planted["BUGS"].items():

        def function(instance, bug=bug):
            return schedule_from_json(planted["answer"](instance_to_json(instance), bug))

        command = [sys.executable, PLANTED, bug, "{instance}", "{output}"]
        settings = planted["HANDLED"] | needed
        slowest = (
            max(seconds_to_catch(scheduler, seed=seed, **settings) for seed in range(SEEDS))
            for scheduler in (function, command)
        )
        print(f"{bug:<36}{next(slowest):>10.2f}{next(slowest):>10.2f}", flush=True)


if __name__ == "__main__":
    main()

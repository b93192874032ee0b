"""What `jobshop solve` takes beyond its time limit, on 100,000 operations of many shapes.

Each run reads a JSON instance and writes a JSON schedule. A run that compiles is made again.
A shop with sublots has fewer operations, and can be split into 100,000 rows. Those with
constraints have 10,000.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from jobshop import Instance, Job, Operation, Option, Order, write
from jobshop.generators import generate
from jobshop.numbers import unscaled

OPERATIONS = 100_000


def shop(jobs, machines, *, choices=1, setups=False, due=False, orders=0, decimals=0, sublots=1):
    """Routes of equal length that use the machines in turn, in a random order."""
    rng, scale = random.Random(0), 10**decimals
    steps = OPERATIONS // sublots // jobs
    busy = 50 * max(steps, jobs * steps // machines)

    def time_up_to(most):
        return unscaled(rng.randint(scale, most * scale), scale)

    def operation(first):
        eligible = ((first + offset) % machines for offset in range(choices))
        return Operation([Option(m, time_up_to(99), setups * time_up_to(20)) for m in eligible])

    def job(number):
        visits = rng.sample(range(machines), min(steps, machines))
        route = [operation(visits[step % len(visits)]) for step in range(steps)]
        return Job(
            str(number),
            route,
            due=time_up_to(busy) if due else None,
            weight=rng.randint(1, 4),
            quantity=1 if sublots == 1 else 10 * sublots,
            order=str(number % orders) if orders else None,
        )

    quoted = [Order(str(k), rng.randint(1, busy), 2 * busy, 1) for k in range(orders)]
    return Instance([job(number) for number in range(jobs)], "", quoted, sublots, 1)


def dated(jobs, machines, objective):
    return lambda: shop(jobs, machines, due=True), "--objective", objective


# Name: how to make the shop, then the command's further arguments.
SHAPES = {
    "one-machine": (lambda: shop(100_000, 1),),
    "two-machines": (lambda: shop(50_000, 2),),
    "square": (lambda: shop(316, 316),),
    "one-job": (lambda: shop(1, 100),),
    "1000x100": (lambda: shop(1000, 100),),
    "100x1000": (lambda: shop(100, 1000),),
    "a-machine-each": (lambda: shop(100_000, 100_000),),
    "a-machine-each-setups": (lambda: shop(100_000, 100_000, setups=True),),
    "flexible": (lambda: shop(1000, 100, choices=3),),
    "setups": (lambda: shop(1000, 100, setups=True),),
    "flexible-setups": (lambda: shop(1000, 100, choices=3, setups=True),),
    "one-machine-setups": (lambda: shop(100_000, 1, setups=True),),
    "max-lateness": dated(10_000, 10, "max-lateness"),
    "weighted-tardiness": dated(10_000, 10, "weighted-tardiness"),
    "tardy-jobs": dated(10_000, 10, "tardy-jobs"),
    "weighted-flow-time": dated(10_000, 10, "weighted-flow-time"),
    "one-machine-tardiness": dated(100_000, 1, "weighted-tardiness"),
    "one-machine-flow-time": dated(100_000, 1, "weighted-flow-time"),
    "orders": (lambda: shop(10_000, 10, orders=1000),),
    "one-machine-orders": (lambda: shop(100_000, 1, orders=10_000),),
    "decimals": (lambda: shop(1000, 100, decimals=6),),
    "one-machine-decimals": (lambda: shop(100_000, 1, decimals=6),),
    "sublots": (lambda: shop(1000, 20, choices=3, setups=True, sublots=5),),
    "one-job-sublots": (lambda: shop(1, 20, choices=10, sublots=10),),
    "two-machines-sublots": (lambda: shop(25_000, 2, sublots=2),),
    "plant": (lambda: generate("plant", 500, 20, units=3, families=10),),
    "plant-tardiness": (lambda: generate("plant", 500, 20, units=3).with_due_dates(10),),
    "changeovers": (lambda: generate("plant", 500, 20, units=1, shifts=0),),
    "waits": (lambda: generate("plant", 500, 20, families=0, shifts=0, waits=0.5),),
}


def timed(command):
    """Wall and CPU seconds. Windows does not count a child's CPU time."""
    while True:
        before, started = os.times(), time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        wall, after = time.perf_counter() - started, os.times()
        if done.returncode:
            sys.exit(done.stderr)
        if "compiling" not in done.stderr.lower():
            return wall, sum(after[2:4]) - sum(before[2:4])


def measure(name, folder, limit):
    make, *arguments = SHAPES[name]
    instance, output = folder / f"{name}.json", folder / "schedule.json"
    if not instance.exists():
        write(make(), instance)
    command = ["-m", "hybrid", "solve", instance, "--time-limit", limit, "--output", output]
    wall, cpu = timed([sys.executable, *map(str, command), *arguments])
    result = json.loads(output.read_text(encoding="utf-8"))
    searched, rows = result["seconds"], len(result["operations"])
    # A search that ends early, at the optimum, is not credited with the time that it saves.
    beyond = wall - min(limit, searched)
    print(f"{name:<24}{rows:>9,}{beyond:>14.1f}{searched:>10.1f}{cpu:>8.1f}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", help=f"by default all: {', '.join(SHAPES)}")
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--folder", type=Path, help="keep the instances here, for the next time")
    options = parser.parse_args()
    if unknown := set(options.shapes) - set(SHAPES):
        parser.error(f"there is no shape {min(unknown)!r}")
    print(f"{'shape, and seconds':<24}{'rows':>9}{'beyond limit':>14}{'search':>10}{'CPU':>8}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.folder or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.shapes or SHAPES:
            measure(name, folder, options.time_limit)


if __name__ == "__main__":
    main()

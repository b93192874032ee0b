"""Weighted tardiness on la21 to la40 at a due factor of 1.3: value, bound and gap.

A schedule that beats both the published value and our own record is kept in `records/`, and its
value goes into the catalogue.
"""

import argparse
import statistics
from pathlib import Path

import hybrid
import jobshop
from jobshop.catalogue import best_known
from jobshop.storage import write_text

DUE_FACTOR = "1.3"
RECORDS = Path(__file__).parent / "records"
CATALOGUE = Path(__file__).parents[1] / "jobshop/catalogue/data/records.csv"


def keep(name, instance, result):
    RECORDS.mkdir(exist_ok=True)
    jobshop.write(result.schedule, RECORDS / f"{name}@{DUE_FACTOR}.json")
    comment, heading, *rows = CATALOGUE.read_text(encoding="utf-8").splitlines()
    case = f"{name},{len(instance.jobs)},{DUE_FACTOR},"
    rows = sorted([*(row for row in rows if not row.startswith(case)), f"{case}{result.value}"])
    write_text(CATALOGUE, "\n".join([comment, heading, *rows, ""]))


def measure(name, options):
    """Print the medians over the seeds, and give the excess over the published value."""
    instance = jobshop.read(name).with_due_dates(DUE_FACTOR)
    known = best_known(instance, "weighted-tardiness")
    results = [
        hybrid.solve(instance, time_limit=options.time_limit, workers=2, seed=seed)
        for seed in range(options.seeds)
    ]
    best = min(results, key=lambda result: result.value)
    if best.value < (known.ours or known.value):
        keep(name, instance, best)
    value = statistics.median(result.value for result in results)
    bound = statistics.median(result.bound for result in results)
    gap, checked = 100 * (value - bound) / value, sum(result.certified for result in results)
    print(f"{name:<6}{known.value:>10}{value:>8g}{bound:>8g}{gap:>7.1f}{checked:>9}", flush=True)
    return 100 * (value / known.value - 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[f"la{number}" for number in range(21, 41)])
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    print(f"{'case':<6}{'published':>10}{'value':>8}{'bound':>8}{'gap %':>7}{'checked':>9}")
    excess = statistics.mean(measure(name, options) for name in options.names)
    print(f"mean excess {excess:.2f} %")


if __name__ == "__main__":
    main()

"""What `jobshop bound` proves on sums, where CP-SAT's own bound is weakest."""

import argparse
import statistics
import time

import hybrid
import jobshop

CASES = {
    "weighted-tardiness": "orb01@1.3 la21@1.3 la26@1.3 la31@1.3 la36@1.3 ta21@1.3 ta51@1.5",
    "tardy-jobs": "ta21@1.3 ta41@1.5 la31@2 ta51@2",
}


def measure(objective, case, options):
    """Print the median bound, what proved it, and the longest time beyond the search."""
    name, factor = case.split("@")
    instance, results, beyond = jobshop.read(name).with_due_dates(factor), [], 0.0
    hybrid.bound(instance, objective, time_limit=0)
    for seed in range(options.seeds):
        began = time.monotonic()
        result = hybrid.bound(
            instance, objective, time_limit=options.time_limit, workers=2, seed=seed
        )
        beyond = max(beyond, time.monotonic() - began - result.seconds)
        results.append((result.bound, result.source, result.certified))
    bound, source, certified = statistics.median_low(results)
    evidence = "certified" if certified else "by search"
    print(f"{objective:<20}{case:<12}{bound:>8}{beyond:>7.1f} s  {source}, {evidence}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objective", choices=CASES)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    for objective in [options.objective] if options.objective else CASES:
        for case in CASES[objective].split():
            measure(objective, case, options)


if __name__ == "__main__":
    main()

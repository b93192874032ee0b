"""Check that no bound exceeds a best-known value, over the whole catalogue.

    python benchmarks/check_bounds.py --time-limit 0.5 [PATTERN ...]

Each instance is bounded for makespan, and for weighted tardiness wherever a value is
published. Every certificate is checked as well. The exit status is 1 if a bound is too high,
and 2 if a case could not be read or none was chosen.
"""

import argparse
import sys
from collections.abc import Iterator
from fnmatch import fnmatch

import hybrid
import jobshop
import validation
from jobshop import catalogue

DUE_FACTORS = ("1.3", "1.5", "1.6")
FIRST_JOBS = 10


def cases(name: str) -> Iterator[tuple[str, jobshop.Instance, str, int]]:
    """A label, the instance, the objective and the best-known value of each published case."""
    whole = jobshop.read(name)
    variants = [(name, whole, "makespan")]
    shops = {name: whole} if len(whole.jobs) <= 50 else {}
    if shops and len(whole.jobs) > FIRST_JOBS:
        shops[f"{name}[:{FIRST_JOBS}]"] = whole.first_jobs(FIRST_JOBS)
    for label, shop in shops.items():
        for factor in DUE_FACTORS:
            variants.append(
                (f"{label}@{factor}", shop.with_due_dates(factor), "weighted-tardiness")
            )
    for label, instance, objective in variants:
        if (known := catalogue.best_known(instance, objective)) is not None:
            yield label, instance, objective, known.value


def is_sound(
    label: str, instance: jobshop.Instance, objective: str, known: int, options: argparse.Namespace
) -> bool:
    result = hybrid.bound(
        instance, objective, time_limit=options.time_limit, workers=options.workers
    )
    certificate = validation.check_certificate(instance, result.certificate)
    sound = result.bound <= known and certificate.valid
    verdict = "ok" if sound else "TOO HIGH"
    print(f"{label:<28}{objective:<20}{result.bound:>10}{known:>10}  {verdict} ({result.source})")
    return sound


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("patterns", nargs="*", default=["*"], help="names such as 'la*'")
    parser.add_argument("--time-limit", type=float, default=0.5, help="seconds for each case")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    verdicts, unread = [], 0
    for name in catalogue.names():
        if any(fnmatch(name, pattern) for pattern in options.patterns):
            try:
                verdicts += [is_sound(*case, options) for case in cases(name)]
            except jobshop.InputError as error:
                unread += 1
                print(f"{name:<28}not checked: {error}")
            sys.stdout.flush()
    print(f"{len(verdicts)} checked, {verdicts.count(False)} too high, {unread} not checked")
    if not all(verdicts):
        return 1
    return 2 if unread or not verdicts else 0


if __name__ == "__main__":
    sys.exit(main())

"""What checked proofs cost: logging, trimming, checking, disk and memory.

python benchmarks/proofs.py [logging] [taillard] [singer-pinedo]
"""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import hybrid
import jobshop
from validation import check_proof

FOUR = ["ft10", "ta01", "la16@1.3", "ft10@1.3"]
SINGER_PINEDO = ["abz5", "abz6", "ft10", *(f"la{n}" for n in range(16, 25))]
SINGER_PINEDO += [f"orb{n:02}" for n in range(1, 11)]
GROUPS = {
    "taillard": [f"ta{n:02}" for n in range(1, 11)],
    "singer-pinedo": [f"{name}@{f}" for f in ("1.3", "1.5", "1.6") for name in SINGER_PINEDO],
}
SEEDS, TIME_LIMIT = 3, 100


def shop(case):
    name, _, factor = case.partition("@")
    return (
        jobshop.read(name).first_jobs(10).with_due_dates(factor) if factor else jobshop.read(name)
    )


def timed(instance, **settings):
    """A result, and the seconds of its search, trimming and check."""
    began = {}

    def on_phase(name):
        began.setdefault(name.split()[0], time.monotonic())

    result = hybrid.solve(instance, on_phase=on_phase, **settings)
    ended = began["verifying"]
    checking = began.get("checking", ended)
    trimming = checking - began["searching"] - result.seconds
    return result, result.seconds, trimming, ended - checking


def plain_check(instance, certificate):
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / name for name in ("shop.json", "shop.proof")]
        for item, file in zip((instance, certificate), files, strict=True):
            jobshop.write(item, file)
        began = time.monotonic()
        subprocess.check_output([sys.executable, "-I", check_proof.__file__, *files])
        return time.monotonic() - began


def logging():
    """One worker and counted work, so that a seed's search is the same with and without a log."""
    print("case        no log   logged  slower      MB    trim   check   plain")
    for case in FOUR:
        instance, rows = shop(case), []
        for seed in range(SEEDS):
            settings = {"method": "branch-and-bound", "workers": 1, "iterations": 10**9}
            seconds = {True: [], False: []}
            for proof in (False, True, True, False):
                with nullcontext() if proof else patch("hybrid.solving.start_log"):
                    found = timed(instance, seed=seed, proof=proof, **settings)
                seconds[proof].append(found[1])
                if proof:
                    costs, certificate = found[2:], found[0].certificate
            bare, logged = min(seconds[False]), min(seconds[True])
            size = certificate.evidence.size / 1e6
            rows.append((bare, logged, 100 * (logged / bare - 1), size, *costs))
        figures = [*map(statistics.median, zip(*rows, strict=True))]
        figures.append(plain_check(instance, certificate))
        print(f"{case:<10}" + "".join(f"{figure:8.2f}" for figure in figures), flush=True)


def one_case(case):
    result, *seconds = timed(shop(case), proof=True, workers=2, time_limit=TIME_LIMIT)
    size = getattr(result.certificate.evidence, "size", 0) / 1e6
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(json.dumps([result.value, result.bound, *seconds, size, memory]))


def group(cases):
    """The default method on two workers. Each case has a process, for its peak memory."""
    print("case         value   bound  search    trim   check      MB  memory   whole")
    for case in cases:
        began = time.monotonic()
        value, bound, *costs = json.loads(subprocess.check_output([sys.executable, __file__, case]))
        figures = "".join(f"{figure:8.1f}" for figure in (*costs, time.monotonic() - began))
        print(f"{case:<10}{value:8}{bound:8}{figures}", flush=True)


if __name__ == "__main__":
    for wanted in sys.argv[1:] or ["logging", *GROUPS]:
        if wanted == "logging":
            logging()
        elif wanted in GROUPS:
            group(GROUPS[wanted])
        else:
            one_case(wanted)

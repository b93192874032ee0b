"""What the harness itself costs: 1,000 tiny runs, one at a time."""

import tempfile
import time

import psutil

from hybrid import compare
from jobshop.generators import generate

samples = []


def note(progress):
    if progress.key is not None and progress.done in (100, 500, 1000):
        study_mb = psutil.Process().memory_info().rss / 2**20
        samples.append((progress.done, study_mb, progress.outcome.peak_memory_mb))


shops = [generate("random", 4, 4, seed) for seed in range(10)]
with tempfile.TemporaryDirectory() as out:
    started = time.monotonic()
    study = compare(shops, "rule", seeds=100, time_limit=1, parallel=1, out=out, on_progress=note)
    wall = time.monotonic() - started
    runs, searching = len(study.runs), study.runs["seconds"].sum()
    print(f"{runs} runs, {len(study.failures)} failed; {wall:.1f} s, {searching:.1f} s searching")
print(f"overhead a run, with start-up, bounds and report: {(wall - searching) / runs:.3f} s")
for done, study_mb, worker_mb in samples:
    worker = "" if worker_mb is None else f", worker {worker_mb:.0f} MB"
    print(f"after {done} runs: study {study_mb:.0f} MB{worker}")

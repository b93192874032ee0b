"""A program that knows nothing of hybrid-jobshop but its two file formats.

jobshop compare ta01 ta02 --method rule --time-limit 1 \
    --external 'mine=python examples/outside_solver.py {instance} {output} {seed}'
"""

import json
import random
import sys
from collections import defaultdict
from pathlib import Path

instance_path, output_path, seed = sys.argv[1:]
jobs = json.loads(Path(instance_path).read_text(encoding="utf-8"))["jobs"]
random.Random(int(seed)).shuffle(jobs)

# Every job's first operation, then every job's second, and so on. Times are whole numbers.
ready = {job["name"]: job.get("release", 0) for job in jobs}
free, rows = defaultdict(int), []
for step in range(max(len(job["operations"]) for job in jobs)):
    for job in (job for job in jobs if step < len(job["operations"])):
        name, operation = job["name"], job["operations"][step]
        option = operation.get("options", [operation])[0]
        machine = option["machine"]
        start = max(ready[name], free[machine])
        ready[name] = free[machine] = start + option["duration"] * job.get("quantity", 1)
        rows.append({"job": name, "operation": step, "machine": machine, "start": start})

Path(output_path).write_text(json.dumps({"operations": rows}), encoding="utf-8")

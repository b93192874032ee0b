"""Time and memory to read every format, and to refuse files past the limits. Linux only.

From the repository's root: python -m benchmarks.reading [OPERATIONS...]
Each file is read in a fresh process. Time is CPU time, and memory is the peak's growth.
"""

import gzip
import re
import sys
import tempfile
import time
import warnings
import zipfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import jobshop
from jobshop.formats.common import limits
from jobshop.generators import generate
from tests import foreign_layouts as layouts

MACHINES = 100
FOREIGN = {
    "orlib": lambda shop: layouts.orlib(shop=shop),
    "taillard": layouts.taillard,
    "ortools": layouts.ortools,
    "jobshoplib": layouts.jobshoplib,
    "scheduleopt": layouts.scheduleopt,
    "scheduleopt, flexible": layouts.scheduleopt_flexible,
    "pyjobshop": layouts.pyjobshop,
    "standard, gzip": lambda shop: gzip.compress(layouts.standard(shop).encode()),
    "schedule: optimizizer": layouts.optimizizer,
    "schedule: jobshoplib": layouts.jobshoplib_schedule,
    "schedule: pyjobshop": layouts.pyjobshop_solution,
}
OURS = {"standard": ".txt", "fjs": ".fjs", "json": ".json", "table": ".csv", "xlsx": ".xlsx"}


def megabytes(key):
    return int(re.search(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def read_once(path, instance_path):
    instance = instance_path and jobshop.read(instance_path)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before, started, error = megabytes("VmRSS"), time.process_time(), None
    try:
        jobshop.read_schedule(path, instance) if instance else jobshop.read(path)
    except limits.LimitError as refusal:
        error = refusal.cause
    return time.process_time() - started, megabytes("VmHWM") - before, error


def measure(path, instance_path=None, refused=False):
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        seconds, growth, error = process.submit(read_once, path, instance_path).result()
    assert bool(error) == refused, f"{path.name}: {error or 'was read'}"
    return f"{seconds:.2f} s, {growth:.0f} MB"


def files_of(operations, folder):
    """Each format's name, and one random shop or a schedule of it in that format."""
    instance = generate("random", operations // MACHINES, MACHINES)
    shop = [
        [[(int(o.machine), o.duration) for o in step.options] for step in job.operations]
        for job in instance.jobs
    ]
    for name, suffix in OURS.items():
        jobshop.write(instance, folder / f"shop{suffix}")
        yield name, folder / f"shop{suffix}"
    for name, layout in FOREIGN.items():
        (folder / "foreign").write_bytes(layouts.as_bytes(layout(shop)))
        yield name, folder / "foreign"
    schedule = jobshop.read_schedule(folder / "foreign", instance)
    for name in ("json", "table", "xlsx"):
        jobshop.write(schedule, folder / f"plan{OURS[name]}")
        yield f"schedule: {name}", folder / f"plan{OURS[name]}"


def files_past_limits(path):
    """Writes `path` again for each name."""
    job = [[(machine, 50)] for machine in range(MACHINES)]
    shop = [job] * (limits.MAX_OPERATIONS // MACHINES + 1)
    count = len(shop) * MACHINES
    operation = '{"machine": "1", "duration": 50}'
    texts = {
        "standard": lambda: layouts.standard(shop),
        "fjs": lambda: f"{len(shop)} 1 1\n" + f"{MACHINES}{' 1 1 50' * MACHINES}\n" * len(shop),
        "taillard": lambda: layouts.taillard(shop),
        "jobshoplib": lambda: layouts.jobshoplib(shop),
        "json": lambda: f'{{"jobs": [{{"operations": [{", ".join([operation] * count)}]}}]}}',
        "table": lambda: "job,machine,duration\n" + "a,saw,50\n" * count,
    }
    for name, text in texts.items():
        path.write_bytes(layouts.as_bytes(text()))
        yield f"{count:,} operations: {name}"
    write_long_workbook(path, count)
    yield f"{count:,} operations: xlsx"
    too_much = b"0 50 1 7\n" * (limits.MAX_UNPACKED_BYTES // 9 + 1)
    path.write_bytes(gzip.compress(too_much, 1))
    yield "unpacked size: gzip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("shop", too_much)
    yield "unpacked size: zip"
    with path.open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    yield "file size"


def write_long_workbook(path, count):
    """A small workbook's last row, repeated: a library would take minutes to write as many."""
    small = path.with_suffix(".xlsx")
    jobshop.write(jobshop.Instance.from_lists([[("saw", 50)]]), small)
    with zipfile.ZipFile(small) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            data = old.read(name)
            if row := re.search(rb'<row r="2".*</row>', data):
                data = data.replace(row[0], re.sub(rb' r="\w+"', b"", row[0]) * count)
            new.writestr(name, data)


def main(sizes):
    warnings.filterwarnings("ignore", "The .fjs format numbers")
    with tempfile.TemporaryDirectory() as scratch:
        folder, rows = Path(scratch), {}
        for size in sizes:
            for name, path in files_of(size, folder):
                instance_path = folder / "shop.txt" if name.startswith("schedule:") else None
                rows.setdefault(name, []).append(measure(path, instance_path))
        print("| Format |", " | ".join(f"{size:,} operations" for size in sizes), "|")
        print("|---" * (len(sizes) + 1) + "|")
        for name, cells in rows.items():
            print(f"| {name} |", " | ".join(cells), "|")
        print("\n| Past the limit | Refused in |\n|---|---|")
        for name in files_past_limits(folder / "large"):
            print(f"| {name} | {measure(folder / 'large', refused=True)} |", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [10_000, 100_000])

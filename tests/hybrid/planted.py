"""A scheduler for any shop without hard limits, with one bug planted at a time.

It uses nothing of the product, and is also a program: planted.py BUG INSTANCE OUTPUT.
"""

import json
import sys
from collections import defaultdict
from decimal import Decimal
from pathlib import Path

# Each bug, with the settings that let it show.
BUGS = {
    "zero-duration-ignores-its-machine": {},
    "ignores-releases": {},
    "stops-at-the-shortest-route": {},
    "one-visit-for-each-machine": {},
    "negative-tardiness": {},
    "calls-itself-optimal": {},
    "starts-in-32-bits": {},
    "rounds-times-down": {"decimals": 2},
    "forgets-the-quantity": {"quantities": True},
    "setup-before-time-0": {"setups": True},
    "setup-of-the-wrong-option": {"setups": True, "alternatives": True},
    "duration-of-the-wrong-option": {"alternatives": True},
    "changeovers-transposed": {"changeovers": True},
    "ignores-the-first-state": {"changeovers": True},
    "ignores-minimum-waits": {"min_waits": True},
    "one-name-for-all-units": {"identical_machines": True},
    "works-through-breaks": {"calendars": True},
}
HANDLED = {key: value for settings in BUGS.values() for key, value in settings.items()}
del HANDLED["calendars"]


def schedule(shop, bug=None):
    """Whole jobs in turn, each operation on the machine where it ends first."""
    entries = {entry["name"]: entry for entry in shop.get("machines", [])}
    free, family, rows, cost = defaultdict(int), {}, {}, 0
    shortest = min(len(job["operations"]) for job in shop["jobs"])
    for job in shop["jobs"]:
        ready = 0 if bug == "ignores-releases" else job.get("release", 0)
        route = job["operations"][: shortest if bug == "stops-at-the-shortest-route" else None]
        for number, step in enumerate(route):
            ready += 0 if bug == "ignores-minimum-waits" else step.get("min_wait", 0)
            options = step.get("options", [step])
            end, start, unit = min(
                (end, start, unit)
                for option in options
                for end, start, unit in _places(
                    job, option, options[0], entries, ready, free, family, bug
                )
            )
            ready, free[unit] = end, max(end, free[unit])
            family[unit] = job.get("family", job["name"])
            start = int(start) if bug == "rounds-times-down" else start
            start = min(start, 2**31 - 1) if bug == "starts-in-32-bits" else start
            unit = unit.replace("/2", "/1") if bug == "one-name-for-all-units" else unit
            key = job["name"], unit if bug == "one-visit-for-each-machine" else number
            rows[key] = {"job": job["name"], "operation": number, "machine": unit, "start": start}
        late = ready - job["due"] if "due" in job else 0
        cost += job.get("weight", 1) * (late if bug == "negative-tardiness" else max(0, late))
    claims = {"status": "optimal"} if bug == "calls-itself-optimal" else {}
    if any("due" in job for job in shop["jobs"]):
        claims |= {"objective": "weighted-tardiness", "value": cost}
    return {**claims, "operations": list(rows.values())}


def _places(job, option, first, entries, ready, free, family, bug):
    entry = entries.get(option["machine"], {})
    count = entry.get("count", 1)
    for unit in (f"{option['machine']}/{n + 1}" for n in range(count)):
        unit = unit if count > 1 else option["machine"]
        state = None if bug == "ignores-the-first-state" else entry.get("state")
        pair = family.get(unit, state), job.get("family", job["name"])
        before, after = pair[::-1] if bug == "changeovers-transposed" and unit in family else pair
        setup = (first if bug == "setup-of-the-wrong-option" else option).get("setup", 0)
        setup = 0 if bug == "setup-before-time-0" and not free[unit] else setup
        changeover = entry.get("changeovers", {}).get(before, {}).get(after, 0)
        start = max(ready, free[unit] + changeover + setup)
        length = (first if bug == "duration-of-the-wrong-option" else option)["duration"]
        length *= 1 if bug == "forgets-the-quantity" else job.get("quantity", 1)
        if bug == "zero-duration-ignores-its-machine" and not length:
            start = ready
        yield start + length, start, unit


def answer(text, bug=None):
    return json.dumps(schedule(json.loads(text, parse_float=Decimal), bug), default=float)


if __name__ == "__main__":
    name, instance, output = sys.argv[1:]
    Path(output).write_text(answer(Path(instance).read_text("utf-8"), name), "utf-8")

"""Check a proof of a lower bound, or of arcs, for a job shop. It needs only Python 3.11.

    python check_proof.py INSTANCE.json PROOF [SCHEDULE.json]

This file stands alone, so that a referee can read all that a result rests on. The page
"Proofs" of the hybrid-jobshop manual defines the format, and argues why each rule is sound.
Operations are numbered from 0, job by job. Times are whole ticks.
"""

import gzip
import json
import math
import re
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Context
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise, permutations
from operator import add, sub
from pathlib import Path
from typing import Any

Literal = tuple[int, str, int]
"""(a, ">=", t) and (a, "<=", t) bound the start of operation a. (a, "<", b) puts a before b."""

LONGEST_LINE, MOST_NOGOODS, MOST_STORED, MACHINE_ROUNDS = 2**26, 4_000_000, 50_000_000, 3
MOST_CELLS, NO_WAY = 4_000_000, 10**999
PRICES = re.compile(r"w( \d{1,12}){4}( :( -?\d{1,12})*+)*+", re.ASCII)
TOKEN = re.compile(r"([cmnp]?)(\d{1,12})(?:(>=|<=|<(?!-))(-?\d{1,12}))?", re.ASCII)
SUMS = ("weighted-tardiness", "weighted-flow-time", "tardy-jobs", "quote-cost")
NUMBER = re.compile(r"[-\d.]{1,80}(e[-+]?\d\d?)?", re.IGNORECASE)


class ProofError(Exception):
    """Why the files prove nothing."""


class ContradictionFound(Exception):  # noqa: N818
    """No schedule within the cap has all the facts."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise ProofError(complaint)


def from_json(text: str | bytes) -> Any:
    """With exact numbers, and no key that stands twice."""

    def number(word: str) -> Fraction:
        require(NUMBER.fullmatch(word), f"the number {word[:40]} is out of range")
        return Fraction(word)

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "a key stands twice")
        return dict(pairs)

    return json.loads(text, parse_float=number, parse_constant=number, object_pairs_hook=unique)


@dataclass
class Shop:
    """By operation, its job, length, setup and fellows on its machine. By job, the rest."""

    job: list[int] = field(default_factory=list)
    length: list[int] = field(default_factory=list)
    setup: list[int] = field(default_factory=list)
    machine: list[list[int]] = field(default_factory=list)
    options: list[list[tuple[int, int, int]]] = field(default_factory=list)
    """The number of a machine that can do it, and the setup and length there."""
    head: list[int] = field(default_factory=list)
    route: list[list[tuple[int, int]]] = field(default_factory=list)
    """Its neighbours in its job, each with how long after its start that one can start."""
    changeover: dict[tuple[int, int], int] = field(default_factory=dict)
    given: list[Literal] = field(default_factory=list)
    """The bounds that the constraints set."""
    last: list[int] = field(default_factory=list)
    release: list[int] = field(default_factory=list)
    date: list[int | None] = field(default_factory=list)
    weight: list[int] = field(default_factory=list)
    objective: str = "makespan"
    horizon: int = 0
    tick: int = 1
    unit: int = 1
    """Every value of the objective is a whole number of 1 / unit."""

    def ticks(self, time: Fraction | int) -> int:
        require(time >= 0, "the instance has a time below 0")
        return int(time * self.tick)

    def lag(self, a: int, b: int) -> int:
        """How long after a's start b can start, if a goes before b on their machine."""
        return self.length[a] + self.changeover.get((a, b), 0) + self.setup[b]

    def cost(self, job: int, end: int) -> int:
        """The job's share of a sum."""
        date = self.date[job]
        if date is None or end <= date or self.objective not in SUMS:
            return 0
        return 1 if self.objective == "tardy-jobs" else self.weight[job] * (end - date)


def relaxed(document: dict[str, Any]) -> dict[str, Any]:
    """A shop of version 2 without its constraints, and with each unit as a machine of its own.

    No job need end later there, once each record has its own times. `times` still set the tick,
    and flow time counts from `released`.
    """
    machines, now, times, jobs = document.get("machines", []), document.get("now", 0), [], []
    known = {"name", "count", "state", "changeovers", "shifts", "downtime"}
    require(all(set(machine) <= known for machine in machines), "a key is unknown here")
    counts = {str(machine["name"]): int(machine.get("count", 1)) for machine in machines}
    for machine in machines:
        shifts, rows = machine.get("shifts") or {}, machine.get("changeovers", {}).values()
        lists = [*machine.get("downtime", []), *shifts.get("open", []), *map(dict.values, rows)]
        times += [shifts.get("period"), *(time for each in lists for time in each)]
    for given in document["jobs"]:
        job, first = {**given, "operations": []}, given["operations"][0]
        times += [job.pop("deadline", None), job.pop("family", None) and 0, job.get("release")]
        for step in map(dict, given["operations"]):
            keys = ("min_wait", "max_wait", "fixed_start", "fixed_end", "family", "pausable")
            *_, start, end = own = [step.pop(key, None) for key in keys][:4]
            listed, options = step.pop("options") if "options" in step else [step], []
            require(listed == [step] or not step, "a key is unknown here")
            times += [*own, *(option.get(k) for option in listed for k in ("duration", "setup"))]
            for option in listed:
                if end is not None:
                    length = Fraction(end - start, job.get("quantity", 1))
                    option = {**option, "duration": length, "setup": 0}
                name = str(option["machine"])
                units = [f"{name}/{k + 1}" for k in range(counts.get(name, 1))]
                options += [{**option, "machine": u} for u in (units if units[1:] else [name])]
            job["operations"].append({"options": options})
        job["released"] = job.get("release", 0)
        if first.get("fixed_start") is None or first.get("fixed_end") is not None:
            is_free = first.get("fixed_start") is None
            job["release"] = max(job["released"], now) if is_free else first["fixed_start"]
        jobs.append(job)
    plain = {key: value for key, value in document.items() if key not in ("machines", "now")}
    return {**plain, "jobs": jobs, "times": [now, *times]}


def read_shop(document: dict[str, Any], objective: str) -> Shop:
    """An operation with alternative machines takes its shortest time, and shares no machine."""
    require(document["format"] == "jobshop-instance", "no instance")
    require(document["version"] in (1, 2), "the instance has an unknown version")
    is_ours = "times" not in document and not any("released" in j for j in document["jobs"])
    require(is_ours, "a key is unknown here")
    constrained = document
    document = relaxed(document) if document["version"] == 2 else document
    require(objective in (*SUMS, "makespan", "max-lateness"), "the objective is unknown")
    jobs, orders = document["jobs"], document.get("orders", [])
    require(not (orders and objective == "quote-cost"), "a proof cannot be about quotes")
    routes = [[step.get("options", [step]) for step in job["operations"]] for job in jobs]
    options = [option for route in routes for step in route for option in step]
    for parts, known in [
        ([document], "format version name objective sublots penalty_exponent orders jobs times"),
        (jobs, "name operations release released due weight quantity order"),
        ([step for job in jobs for step in job["operations"] if "options" in step], "options"),
        (options, "machine duration setup"),
    ]:
        require(all(set(part) <= set(known.split()) for part in parts), "a key is unknown here")
    keys = ("release", "weight", "quantity", "duration", "setup")
    is_sane = all(part.get(key, 0) >= 0 for part in jobs + options for key in keys)
    is_sane &= all(job["operations"] and job.get("quantity", 1) % 1 == 0 for job in jobs)
    require(is_sane, "the instance has a number out of range, or a job with no operations")
    dated = ("release", "due", "expected", "latest")
    times = document.get("times") or [o.get(k) for o in options for k in ("duration", "setup")]
    times = [time for time in times + [p.get(k) for p in jobs + orders for k in dated] if time]
    shop, machines = Shop(objective=objective), dict[str, list[int]]()
    numbers = {name: k for k, name in enumerate(dict.fromkeys(str(o["machine"]) for o in options))}
    while any(time * shop.tick % 1 for time in times):
        shop.tick *= 10
    dated_jobs = [j for j in jobs if j.get("due") is not None or objective == "weighted-flow-time"]
    per_weight = 1
    while any(job.get("weight", 1) * per_weight % 1 for job in dated_jobs):
        per_weight *= 10
    shop.unit = 1 if objective == "tardy-jobs" else shop.tick * per_weight ** (objective in SUMS)
    for number, (job, route) in enumerate(zip(jobs, routes, strict=True)):
        quantity, release = job.get("quantity", 1), job.get("release", 0)
        head = int(release * shop.tick)
        for step in route:
            lengths = [int(option["duration"] * quantity * shop.tick) for option in step]
            setups = [int(option.get("setup", 0) * shop.tick) for option in step]
            sublots = document.get("sublots", 1)
            pieces = min(quantity, len(step) if sublots == "machines" else sublots)
            require(pieces == 1, "a proof cannot be about sublots")
            fellows = machines.setdefault(str(step[0]["machine"]), []) if len(step) == 1 else []
            fellows.append(len(shop.job))
            shop.machine.append(fellows)
            shop.job.append(number)
            shop.length.append(min(lengths))
            shop.setup.append(setups[0] if len(step) == 1 else 0)
            where = [numbers[str(option["machine"])] for option in step]
            shop.options.append(list(zip(where, setups, lengths, strict=True)))
            shop.head.append(head)
            head += min(lengths)
            shop.horizon += max(lengths) + max(setups)
        released = job.get("released", release)
        date = {"makespan": 0, "weighted-flow-time": released}.get(objective, job.get("due"))
        shop.last.append(len(shop.job) - 1)
        shop.release.append(int(release * shop.tick))
        shop.date.append(None if date is None else int(date * shop.tick))
        shop.weight.append(int(job.get("weight", 1) * per_weight))
    shop.route = [[(a + 1, length)] for a, length in enumerate(shop.length)]
    for last in shop.last:
        shop.route[last] = []
    if constrained["version"] == 1:
        shop.horizon += max(shop.release)
    else:
        add_constraints(shop, constrained, list(numbers))
    return shop


def closes(machine: dict[str, Any]) -> bool:
    shifts, open_until = machine.get("shifts") or {"period": 0, "open": []}, 0
    for begin, end in sorted(shifts["open"]):
        open_until = max(open_until, end) if begin <= open_until else open_until
    return bool(machine.get("downtime")) or open_until < shifts["period"]


def add_constraints(shop: Shop, document: dict[str, Any], units: list[str]) -> None:
    """Waits, deadlines, fixed starts, `now` and changeovers. No machine ever closes."""
    entries: dict[str, dict[str, Any]] = {}
    for entry in document.get("machines", []):
        name, count = str(entry["name"]), int(entry.get("count", 1))
        entries |= {f"{name}/{k + 1}" if count > 1 else name: entry for k in range(count)}
    machines = [entries.get(unit, {}) for unit in units]
    steps = [(job, step) for job in document["jobs"] for step in job["operations"]]
    now, dates = shop.ticks(document.get("now", 0)), [*shop.release]
    opens = [now if step.get("fixed_start") is None else 0 for _, step in steps]
    kinds: list[tuple[str, bool]] = []
    for a, (job, step) in enumerate(steps):
        families = step.get("family"), job.get("family"), job["name"]
        is_record = step.get("fixed_end") is not None
        kinds.append((next(str(name) for name in families if name is not None), is_record))
        shop.given.append((a, ">=", opens[a] + shop.setup[a]))
        if step.get("fixed_start") is not None:
            dates.append(shop.ticks(step["fixed_start"]))
            shop.given += [(a, ">=", dates[-1]), (a, "<=", dates[-1])]
        if a == shop.last[shop.job[a]] and job.get("deadline") is not None:
            shop.given.append((a, "<=", shop.ticks(job["deadline"]) - shop.length[a]))
        if a and shop.job[a - 1] == shop.job[a] and not is_record:
            least, most, ways = step.get("min_wait", 0), step.get("max_wait"), shop.options[a - 1]
            require(most is None or most >= least, "a maximum wait is below its minimum")
            shop.route[a - 1][0] = a, shop.length[a - 1] + shop.ticks(least)
            shop.horizon += shop.ticks(least)
            # A pause puts off the end from which a wait counts. A record has none.
            may_pause = not kinds[a - 1][1] and any(closes(machines[way[0]]) for way in ways)
            if most is not None and not may_pause:
                shop.route[a].append((a - 1, -shop.ticks(most) - max(way[2] for way in ways)))
    shop.horizon += max(now, *dates)
    for number, entry in enumerate(machines):
        if entry.get("changeovers"):
            add_changeovers(shop, number, entry, kinds, opens)


def add_changeovers(
    shop: Shop, number: int, entry: dict[str, Any], kinds: list[tuple[str, bool]], opens: list[int]
) -> None:
    """Shortest paths, since the operations that come between two others may be a quicker way.

    An operation's kind is its family, and whether it is a record, which needs no changeover.
    """
    visits = [
        (a, w[1] + w[2]) for a, ways in enumerate(shop.options) for w in ways if w[0] == number
    ]
    stays = {kinds[a]: stay for a, stay in sorted(visits, key=lambda visit: -visit[1])}
    own = [(a, list(stays).index(kinds[a])) for a, _ in visits if len(shop.options[a]) == 1]
    rows = [entry["changeovers"].get(family, {}) for family, _ in stays]
    rows.append(
        {} if entry.get("state") is None else entry["changeovers"].get(str(entry["state"]), {})
    )
    times = [
        [0 if is_record else shop.ticks(row.get(to, 0)) for to, is_record in stays] for row in rows
    ]
    shop.horizon += sum(max(row[k] for row in times) for _, k in own)
    for k, stay in enumerate(stays.values()):
        times = [list(map(min, row, (row[k] + stay + on for on in times[k]))) for row in times]
    soonest = min(opens[a] for a, _ in visits)
    shop.given += [(a, ">=", soonest + times[-1][k] + shop.setup[a]) for a, k in own]
    shop.changeover |= {(a, b): times[j][k] for a, j in own for b, k in own}


class Prices:
    """What a tick of each machine costs in each cell from the origin, in 1 / denominator."""

    def __init__(self, shop: Shop, line: str) -> None:
        require(shop.objective in SUMS and PRICES.fullmatch(line), "the prices cannot be read")
        grid, *rows = (list(map(int, part.split())) for part in line[1:].split(":"))
        self.denominator, self.cell, width, buckets = grid
        options = [option for options in shop.options for option in options]
        self.origin = min(shop.release) - max(setup for _, setup, _ in options)
        self.top = width * buckets
        fits = min(grid) > 0 and len(options) * (self.top + 1) <= MOST_CELLS
        fits &= all(sum(max(1, -number) for number in row) <= buckets for row in rows)
        require(fits and len(rows) == max(options)[0] + 1, "the prices do not fit the shop")
        self.price = []
        for row in rows:
            cells = [max(0, number) for number in row for _ in range(width * max(1, -number))]
            self.price.append(cells + [0] * (2 * self.top + 2 - len(cells)))
        self.paid = [
            list(accumulate((self.cell * p for p in row), initial=0)) for row in self.price
        ]

    def until(self, machine: int, time: int, cells: range) -> list[int]:
        """The price of all the machine's time before `time`, with each number of cells added."""
        whole, part = divmod(min(time - self.origin, self.top * self.cell), self.cell)
        span = slice(whole + cells.start, whole + cells.stop)
        paid, price = self.paid[machine][span], self.price[machine][span]
        return [a + part * b for a, b in zip(paid, price, strict=True)] if part else paid

    def payments(self, option: tuple[int, int, int], head: int, cells: range) -> list[int]:
        """The least for any start in each cell. That is at an edge, or where an end meets one."""
        machine, begin, end = option[0], head - option[1], head + option[2]
        edges = {0, -1, self.origin - begin, self.origin - end}
        tried = [
            map(sub, self.until(machine, end + k, cells), self.until(machine, begin + k, cells))
            for k in {edge % self.cell for edge in edges}
        ]
        return list(map(min, *tried) if len(tried) > 1 else tried[0])


def denial(literal: Literal) -> Literal:
    a, relation, b = literal
    return {"<": (b, "<", a), ">=": (a, "<=", b - 1), "<=": (a, ">=", b + 1)}[relation]


@dataclass
class Facts:
    """What holds in every left-shifted schedule within the cap, under some assumptions."""

    shop: Shop
    cap: int
    earliest: list[int]
    latest: list[int]
    orders: set[tuple[int, int]]

    def copy(self) -> "Facts":
        return Facts(self.shop, self.cap, self.earliest[:], self.latest[:], set(self.orders))

    def holds(self, literal: Literal) -> bool:
        a, relation, b = literal
        if relation == "<":
            return (a, b) in self.orders
        return self.earliest[a] >= b if relation == ">=" else self.latest[a] <= b

    def add(self, literal: Literal) -> None:
        """A new bound is pushed along its job's route, both ways."""
        route, waiting = self.shop.route, [literal]
        while waiting:
            if self.holds(literal := waiting.pop()):
                continue
            if self.holds(denial(literal)):
                raise ContradictionFound
            a, relation, b = literal
            if relation == "<":
                self.orders.add((a, b))
            elif relation == ">=":
                self.earliest[a] = b
                waiting += [(k, ">=", b + lag) for k, lag in route[a]]
            else:
                self.latest[a] = b
                for k in range(max(0, a - 1), min(a + 2, len(route))):
                    waiting += [(k, "<=", b - lag) for to, lag in route[k] if to == a]

    def edge(self, a: int, b: int) -> bool:
        """If a is known to go before b, or there is no room for b first, they push each other."""
        if self.earliest[b] + self.shop.lag(b, a) <= self.latest[a] and (a, b) not in self.orders:
            return False
        self.add((a, "<", b))
        self.add((b, ">=", self.earliest[a] + self.shop.lag(a, b)))
        self.add((a, "<=", self.latest[b] - self.shop.lag(a, b)))
        return True

    def nogood(self, literals: list[Literal]) -> bool:
        """If all of a nogood's literals hold but one, that one is false."""
        spared = [literal for literal in literals if not self.holds(literal)] or literals[:1]
        if len(spared) == 1:
            self.add(denial(spared[0]))
        return len(spared) == 1

    def cost(self, job: int) -> None:
        """A job may cost only what the cap leaves when the others end as early as they can."""
        shop = self.shop
        ends = [self.earliest[last] + shop.length[last] for last in shop.last]
        slack = self.cap - sum(map(shop.cost, range(len(ends)), ends))
        if shop.objective in SUMS and slack < 0:
            raise ContradictionFound
        allowed, date, last = slack + shop.cost(job, ends[job]), shop.date[job], shop.last[job]
        if shop.objective in SUMS and date is not None and shop.cost(job, shop.horizon) > allowed:
            delay = 0 if shop.objective == "tardy-jobs" else allowed // shop.weight[job]
            self.add((last, "<=", date + delay - shop.length[last]))

    def prices(self, prices: Prices) -> None:
        """The jobs together pay at most the price of all time. Each takes its cheapest way."""
        shop, top, cell = self.shop, prices.top, prices.cell
        slack = self.cap * prices.denominator + sum(paid[-1] for paid in prices.paid)
        ways, through, least = {}, {}, {}
        for a in reversed(range(len(shop.job))):
            job, head, length = shop.job[a], shop.head[a], shop.length[a]
            first, last = (min(top, (t - head) // cell) for t in (self.earliest[a], self.latest[a]))
            if a == shop.last[job]:
                ends = (max(self.earliest[a], head + c * cell) + length for c in range(top + 1))
                rest = [prices.denominator * shop.cost(job, min(t, shop.horizon)) for t in ends]
            # By option: the cells that it loses by being slower, and what it pays in each cell.
            cells = range(first, last + 1)
            ways[a] = [
                ((o[2] - length) // cell, prices.payments(o, head, cells)) for o in shop.options[a]
            ]
            totals = [NO_WAY] * len(cells)
            for lost, paid in ways[a]:
                onward = rest[first + lost : last + 1 + lost] + rest[-1:] * min(lost, len(cells))
                totals = list(map(min, totals, map(add, paid, onward)))
            through[a], least[job] = (first, totals), min(totals)
            rest = list(accumulate(reversed(totals), min))[::-1]
            rest = rest[:1] * first + rest + [NO_WAY] * (top - last)
        slack -= sum(least.values())
        if slack < 0:
            raise ContradictionFound
        for a, job in enumerate(shop.job):
            if a == 0 or shop.job[a - 1] != job:
                before = [0] * (top + 1)
            (first, totals), head, after = through[a], shop.head[a], [NO_WAY] * (top + 1)
            kept = [c for c, v in enumerate(totals, first) if before[c] + v <= least[job] + slack]
            self.add((a, ">=", head + kept[0] * cell))
            if kept[-1] < top:
                self.add((a, "<=", head + kept[-1] * cell + cell - 1))
            for lost, paid in ways[a]:
                for c in kept:
                    arrival = min(top, c + lost)
                    after[arrival] = min(after[arrival], before[c] + paid[c - first])
            before = list(accumulate(after, min))

    def path(self, a: int, b: int) -> bool:
        """If routes and known orders lead from a to b, then b before a would close a cycle.

        No cycle takes time. Unless an operation of no length has a setup, there is none at all
        but through a maximum wait.
        """
        shop = self.shop
        is_acyclic = all(p or not setup for p, setup in zip(shop.length, shop.setup, strict=True))
        waiting = [(a, is_acyclic or shop.lag(b, a) > 0)]
        reached = set(waiting)
        while waiting and (b, True) not in reached:
            now, is_impossible = waiting.pop()
            lags = self.lags_from(now, with_ties=False)
            later = {(k, is_impossible or lag > 0) for k, lag in lags}
            waiting += later - reached
            reached |= later
        has_ties = any(k < now for now, lags in enumerate(shop.route) for k, _ in lags)
        applies = (b, True) in reached or (has_ties and self.is_further(a, b, -shop.lag(b, a)))
        if applies:
            self.add((a, "<", b))
        return applies

    def lags_from(self, a: int, with_ties: bool) -> list[tuple[int, int]]:
        lags = [(k, self.shop.lag(a, k)) for k in self.shop.machine[a] if (a, k) in self.orders]
        return lags + [(k, lag) for k, lag in self.shop.route[a] if with_ties or k > a]

    def is_further(self, a: int, b: int, allowed: int) -> bool:
        """Whether a path from a to b is longer than that, or the paths from a grow without end."""
        distance, changed = {a: 0}, {a}
        for _ in self.shop.job:
            ends = [(k, distance[s] + lag) for s in changed for k, lag in self.lags_from(s, True)]
            changed = {k for k, length in ends if length > distance.get(k, -NO_WAY)}
            for k, length in ends:
                distance[k] = max(length, distance.get(k, length))
            if not changed or distance.get(b, allowed) > allowed:
                break
        return bool(changed) or distance.get(b, allowed) > allowed

    def overloads(self, machine: list[int], extra: int = -1, mirrored: bool = False) -> list[int]:
        """For each latest end that the operations due by it cannot meet, when they can be done.

        `extra` joins every such set. In the mirror image, time runs backwards.
        """
        length, setup, spans = self.shop.length, self.shop.setup, []
        for k in machine:
            start, end = self.earliest[k] - setup[k], self.latest[k] + length[k]
            spans.append((-end, -start, k) if mirrored else (start, end, k))
        spans.sort()
        found = []
        for _, limit, _ in spans:
            done = spans[0][0]
            for start, end, k in spans:
                if end <= limit or k == extra:
                    done = max(done, start) + setup[k] + length[k]
            if done > limit:
                found.append(done)
        return found

    def machine(self, literal: Literal) -> bool:
        """A literal holds if its denial leads, on its machine, to a contradiction."""
        (a, relation, _), trial = literal, self.copy()
        machine = self.shop.machine[a]
        try:
            trial.add(denial(literal))
            for _ in range(MACHINE_ROUNDS):
                # The set's last operation ends too late to be any but the extra one.
                for done in trial.overloads(machine, a, relation == "<=") * (relation != "<"):
                    start = done - self.shop.length[a], self.shop.setup[a] - done
                    trial.add((a, relation, start[relation == "<="]))
                for first, second in permutations(machine, 2):
                    trial.edge(first, second)
                if trial.overloads(machine):
                    raise ContradictionFound
        except ContradictionFound:
            pass
        else:
            return False
        self.add(literal)
        return True


def first_facts(shop: Shop, cap: int) -> Facts | None:
    """None if the routes alone cannot keep within the cap."""
    facts = Facts(shop, cap, [-1] * len(shop.job), [shop.horizon + 1] * len(shop.job), set())
    try:
        for a, job in enumerate(shop.job):
            for b in shop.machine[a]:
                may_overtake = shop.setup[b] and not shop.length[a] + shop.length[b] + shop.setup[a]
                if a < b and shop.job[b] == job and not may_overtake:
                    facts.add((a, "<", b))
            facts.add((a, ">=", max(shop.release[job], shop.setup[a])))
        for literal in shop.given:
            facts.add(literal)
        for last, date in zip(shop.last, shop.date, strict=True):
            end = shop.horizon if date is None or shop.objective in SUMS else date + cap
            facts.add((last, "<=", min(end, shop.horizon) - shop.length[last]))
    except ContradictionFound:
        return None
    return facts


class Checker:
    """`root` is what holds with no assumption, or None once that is a contradiction."""

    def __init__(self, shop: Shop, cap: int) -> None:
        self.shop, self.root = shop, first_facts(shop, cap)
        self.nogoods: dict[int, list[Literal]] = {}
        self.stored = 0
        self.prices: Prices | None = None
        self.parse = lru_cache(2**18)(self._parse)

    def _parse(self, token: str) -> tuple[str, Literal]:
        if token == "w":
            return token, (0, "", 0)
        found, machine = TOKEN.fullmatch(token), self.shop.machine
        if found is None:
            raise ProofError(f"{token[:40]!a} cannot be read")
        letter, a, relation, b = found[1], int(found[2]), found[3] or "", int(found[4] or 0)
        require(bool(relation) != (letter in ("c", "n")), f"{token} cannot be read")
        require(letter != "c" or a < len(self.shop.last), f"{token} names no job")
        require(not relation or a < len(machine), f"{token} names no operation")
        require(relation != "<" or (a != b and b in machine[a]), f"{token} names no pair")
        return letter, (a, relation, b)

    def literals(self, tokens: list[str]) -> list[Literal]:
        parsed = [self.parse(token) for token in tokens]
        require(not any(letter for letter, _ in parsed), "a hint stands where a literal should")
        return [literal for _, literal in parsed]

    def is_refuted(self, facts: Facts | None, assumed: list[Literal], hints: list[str]) -> bool:
        """Add the assumptions to `facts`, apply the hints, and say if a contradiction came."""
        parsed = [self.parse(hint) for hint in hints]
        for hint, (letter, (a, relation, _)) in zip(hints, parsed, strict=True):
            require(letter != "n" or a in self.nogoods, f"{hint} names no nogood")
            require(letter != "w" or self.prices, "no prices have been given")
            require(letter not in ("", "p") or relation == "<", f"{hint} is no hint")
        if facts is None:
            return True
        try:
            for literal in assumed:
                facts.add(literal)
            for hint, (letter, (a, relation, b)) in zip(hints, parsed, strict=True):
                if letter == "c":
                    facts.cost(a)
                elif letter == "w" and self.prices:
                    facts.prices(self.prices)
                elif letter == "n":
                    require(facts.nogood(self.nogoods[a]), f"{hint} does not follow")
                elif letter == "m":
                    require(facts.machine((a, relation, b)), f"{hint} does not follow")
                else:
                    require((facts.path if letter else facts.edge)(a, b), f"{hint} does not follow")
        except ContradictionFound:
            return True
        return False

    def step(self, line: str) -> None:
        kind, *tokens = line.split(" ")
        if kind == "d":
            self.root = None if self.is_refuted(self.root, [], tokens) else self.root
        elif kind == "w":
            self.prices = Prices(self.shop, line)
        elif kind == "a":
            for arc in self.literals(tokens):
                require(arc[1] == "<", "an arc is no order")
                require(not self.root or self.root.holds(arc), "an arc is not known to hold")
        else:
            colon = tokens.index(":") if kind == "n" and ":" in tokens else 0
            require(colon > 1 and re.fullmatch("[0-9]{1,12}", tokens[0]), "the step cannot be read")
            number, literals = int(tokens[0]), self.literals(tokens[1:colon])
            is_refuted = self.is_refuted(
                self.root and self.root.copy(), literals, tokens[colon + 1 :]
            )
            require(is_refuted, f"the hints of nogood {number} lead to no contradiction")
            self.stored += len(literals) - len(self.nogoods.get(number, ()))
            require(number < MOST_NOGOODS and self.stored <= MOST_STORED, "too many nogoods")
            self.nogoods[number] = literals


def lines_of(path: Path) -> Iterator[str]:
    with path.open("rb") as file, gzip.open(path) as unpacked:
        stream = unpacked if file.peek(2).startswith(b"\x1f\x8b") else file
        while stream.read(2**20):  # So that damage shows at once, and not after a long check.
            require(stream.tell() <= 100 * path.stat().st_size + 2**27, "the file unpacks too far")
        stream.seek(0)
        while line := stream.readline(LONGEST_LINE):
            require(line.endswith(b"\n"), "a line is too long, or the file is cut short")
            yield line[:-1].decode("latin-1")


def check(instance: dict[str, Any], lines: Iterator[str]) -> tuple[dict[str, Any], Shop]:
    """The proof's first line, once all that it claims has been checked."""
    first = next(lines, "")
    claim = from_json(first) if "jobshop-proof" in first else {}
    is_proof = (claim.get("format"), claim.get("version")) == ("jobshop-proof", 1)
    require(is_proof, "this is no proof in steps; for any other certificate, use jobshop validate")
    shop = read_shop(instance, claim["objective"])
    if "bound" in claim:
        checker = Checker(shop, math.ceil(claim["bound"] * shop.unit) - 1)
    else:
        checker = Checker(shop, math.floor(claim["upper_bound"] * shop.unit))
    for number, line in enumerate(lines, 2):
        if line == "end":
            require(next(lines, None) is None, f"line {number}: the file goes on after its end")
            require("bound" not in claim or not checker.root, "the steps reach no contradiction")
            return claim, shop
        try:
            checker.step(line)
        except ProofError as error:
            raise ProofError(f"line {number}: {error}") from None
    raise ProofError("the file is cut short")


def value_of(instance: dict[str, Any], shop: Shop, schedule: dict[str, Any]) -> Fraction:
    """Of start times that keep every rule, in a shop without alternatives or constraints."""
    steps = [(job, k, step) for job in instance["jobs"] for k, step in enumerate(job["operations"])]
    is_plain = instance["version"] == 1 and not any("options" in step for *_, step in steps)
    require(is_plain, "use jobshop validate on this shop")
    given = {(str(row["job"]), row["operation"]): row["start"] for row in schedule["operations"]}
    require(len(schedule["operations"]) == len(steps), "the schedule needs one row per operation")
    start = [given[str(job["name"]), k] * shop.tick for job, k, _ in steps]
    begin = [start[a] - step.get("setup", 0) * shop.tick for a, (*_, step) in enumerate(steps)]
    end = [time + length for time, length in zip(start, shop.length, strict=True)]
    for a, job in enumerate(shop.job):
        ready = end[a - 1] if a and shop.job[a - 1] == job else shop.release[job]
        require(start[a] >= ready and begin[a] >= 0, f"operation {a} starts too early")
        if shop.machine[a][0] == a:
            for one, other in pairwise(sorted(shop.machine[a], key=lambda k: (begin[k], end[k]))):
                require(end[one] <= begin[other], f"operations {one} and {other} overlap")
    ends = [end[last] for last in shop.last]
    if shop.objective in SUMS:
        return Fraction(sum(map(shop.cost, range(len(ends)), ends)), shop.unit)
    lateness = (end - date for end, date in zip(ends, shop.date, strict=True) if date is not None)
    return Fraction(max(lateness), shop.unit)


def main(arguments: list[str]) -> int:
    if len(arguments) not in (2, 3):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        instance, *schedules = (from_json(Path(name).read_bytes()) for name in arguments[::2])
        claim, shop = check(instance, lines_of(Path(arguments[1])))
        values = [value_of(instance, shop, schedule) for schedule in schedules]
    except (ProofError, OSError, EOFError, zlib.error) as error:
        print(f"NOT VERIFIED: {error}")
        return 1
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        print(f"NOT VERIFIED: a file is damaged, or is not of the kind expected ({error!r})")
        return 1
    name, bound = claim["objective"], claim.get("bound")
    if bound is None:
        within = f"{name} <= {text(claim['upper_bound'])}"
        print(f"VERIFIED: every schedule with {within} has the orders on the lines that begin 'a'")
    else:
        print(f"VERIFIED: no schedule has {name} < {text(bound)}")
    for value in values:
        verdict = ", the optimum" if value == bound else ""
        print(f"VERIFIED: the schedule's start times give {name} = {text(value)}{verdict}")
    return 0


def text(number: Fraction) -> str:
    return str(Context(prec=999).divide(number.numerator, number.denominator))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

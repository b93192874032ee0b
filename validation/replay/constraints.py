"""The shop's rules as CP-SAT constraints on the schedule's fixed times."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from ortools.sat.python import cp_model

from jobshop.instance import Instance
from validation.replay.micros import micros
from validation.replay.solver import MODEL_SIZE, batches, ranks, solve
from validation.replay.tasks import ReplayedShop, ReplayedTask
from validation.replay.time_rules import rule_pairs

Span = tuple[int, int]
# The parts that running sublots must have delivered, and the most that each of them can have.
Demand = tuple[int, list[int]]
# The ranges of all a model's variables must add up within 64 bits.
_LARGE_SUPPLY = 2**60 // MODEL_SIZE


def machines_suffice(shop: ReplayedShop) -> bool:
    """Whether every machine does one thing at a time, and nothing before time 0."""
    spans: list[list[Span]] = []
    count = 0
    for window in _windows(shop):
        spans.append(window)
        count += len(window)
        if count >= MODEL_SIZE:
            if not _disjoint(spans):
                return False
            spans, count = [], 0
    return not spans or _disjoint(spans)


def _windows(shop: ReplayedShop) -> Iterator[list[Span]]:
    """Stretches of each machine's time. If blocks collide, two neighbours in one stretch do."""
    for tasks in shop.machines.values():
        blocks = sorted(_blocks(tasks))
        closed = (min(0, blocks[0][0]) - 1, 0)
        blocks.insert(0, closed)
        for first in range(0, len(blocks) - 1, MODEL_SIZE):
            yield blocks[first : first + MODEL_SIZE + 1]


def _blocks(tasks: list[ReplayedTask]) -> Iterator[Span]:
    """The time for which each task holds the machine, setup included."""
    with_setup = defaultdict(list)
    for task in tasks:
        if task.setup:
            with_setup[task.job, task.operation].append(task)
        else:
            yield task.start, task.end
    starts = sorted(task.start for task in tasks) if with_setup else []
    for sublots in with_setup.values():
        sublots.sort(key=lambda task: task.start)
        own = [task.start for task in sublots]
        yield sublots[0].start - sublots[0].setup, sublots[0].end
        for before, task in pairwise(sublots):
            since = (before.end, task.end)
            if _count_within(starts, since) > _count_within(own, since):
                yield task.start - task.setup, task.end
            else:  # Nothing else has started, and the machine is kept set up in the meantime.
                yield min(before.end, task.start), task.end


def _count_within(times: list[int], span: Span) -> int:
    return bisect_left(times, span[1]) - bisect_left(times, span[0])


def _disjoint(windows: list[list[Span]]) -> bool:
    model = cp_model.CpModel()
    rank = ranks(time for window in windows for span in window for time in span)
    for window in windows:
        model.add_no_overlap(
            model.new_fixed_size_interval_var(rank[begin], rank[end] - rank[begin], "")
            for begin, end in window
        )
    return solve(model) is not None


def jobs_flow(instance: Instance, shop: ReplayedShop) -> bool:
    """Whether nothing starts before its job is released and its parts have arrived.

    Call it only if the machines suffice: then few sublots are running at any one time.
    """
    return all(map(_in_order, batches(_precedences(instance, shop)))) and all(
        map(_supplied, batches(_demands(shop)))
    )


def rules_hold(instance: Instance, shop: ReplayedShop) -> bool:
    """Whether the waits, changeovers, calendars, fixed starts and deadlines are all kept."""
    return all(map(_in_order, batches(rule_pairs(instance, shop))))


def _precedences(instance: Instance, shop: ReplayedShop) -> Iterator[Span]:
    for job in instance.jobs:
        lots = shop.jobs[job.name]
        for task in lots[0]:
            yield 0 if task.is_record else micros(job.release), task.start
        for before, after in pairwise(lots):
            if len(after) == 1:
                for task in before:
                    yield task.end, after[0].start


def _in_order(pairs: list[Span]) -> bool:
    model = cp_model.CpModel()
    rank = ranks(time for pair in pairs for time in pair)
    least_wait = model.new_int_var(0, len(rank), "")
    model.add_min_equality(least_wait, [rank[start] - rank[ready] for ready, start in pairs])
    return solve(model) is not None


def _demands(shop: ReplayedShop) -> Iterator[Demand]:
    for lots in shop.jobs.values():
        for before, after in pairwise(lots):
            if len(after) > 1:
                yield from _lot_demands(before, after)


def _lot_demands(before: list[ReplayedTask], after: list[ReplayedTask]) -> Iterator[Demand]:
    unstarted = sorted(before, key=lambda task: -task.start)
    running: list[ReplayedTask] = []
    owed = 0
    for taker in sorted(after, key=lambda task: task.start):
        now = taker.start
        while unstarted and unstarted[-1].start <= now:
            running.append(unstarted.pop())
        owed += taker.quantity - sum(task.quantity for task in running if task.end <= now)
        running = [task for task in running if task.end > now]
        if owed > 0:
            yield owed, [(now - task.start) // task.pace for task in running]


def _supplied(demands: list[Demand]) -> bool:
    model = cp_model.CpModel()
    for owed, limits in demands:
        delivered = [model.new_int_var(0, limit, "") for limit in limits]
        # Any demand beyond the supply is as impossible as the next, and this one fits 64 bits.
        model.add(cp_model.LinearExpr.sum(delivered) >= min(owed, sum(limits) + 1))
        if sum(limits) > _LARGE_SUPPLY:
            if solve(model) is None:
                return False
            model = cp_model.CpModel()
    return solve(model) is not None

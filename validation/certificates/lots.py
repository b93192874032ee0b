"""A job alone in the shop, with its setups and with parts that move on one by one."""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

from jobshop.instance import Instance
from jobshop.jobs import Job
from jobshop.numbers import scaled
from validation.certificates.problem import Problem


class Way(NamedTuple):
    """One machine for an operation: no part starts there before `start`."""

    start: int
    setup: int
    pace: int

    def parts_by(self, time: int, quantity: int) -> int:
        if time < self.start:
            return 0
        return (time - self.start) // self.pace if self.pace else quantity


class Lot(NamedTuple):
    """`ways` are by operation and machine. The job ends `after` each operation, or later."""

    quantity: int
    ways: list[dict[str, Way]]
    ends: list[int]
    after: list[int]


def lots_of(instance: Instance, problem: Problem) -> dict[str, Lot]:
    return {job.name: _lot(instance, job) for job in instance.jobs if job.name in problem.jobs}


def with_lots(problem: Problem, lots: dict[str, Lot]) -> Problem:
    """The problem in which `finish_alone` allows for setups and sublots."""
    jobs = {
        name: job._replace(marks=[job.marks[0], *lots[name].ends])
        for name, job in problem.jobs.items()
    }
    return replace(problem, jobs=jobs)


def _lot(instance: Instance, job: Job) -> Lot:
    """The first sublot waits for one part, and the last for all of them and then makes one.

    An operation that cannot be split waits for all the parts and then makes all.
    """
    tick, quantity = instance.time_scale, job.quantity
    one_done = all_done = scaled(job.release, tick)
    steps, ends, lags = [], [], []
    # The sum of the times at which the parts are done, and the machines that they came from.
    total, pace, lanes = quantity * all_done, 0, 1
    for operation in job.operations:
        pieces = instance.max_sublots(job, operation)
        arrival = all_done if pieces == 1 else one_done
        ways = {}
        for option in operation.options:
            setup = scaled(option.setup, tick)
            ways[option.machine] = Way(max(arrival, setup), setup, scaled(option.duration, tick))
        # A sublot starts when its last part arrives, and a machine delivers one part at a time.
        sublots_start = total + pace * _places_in_line(quantity, pieces * lanes)
        pace, lanes = min(way.pace for way in ways.values()), min(pieces, len(ways))
        first_start = min(way.start for way in ways.values())
        total = max(
            sublots_start + pace * (quantity + _places_in_line(quantity, pieces)),
            quantity * first_start + pace * (quantity + _places_in_line(quantity, lanes)),
        )
        by_total = -(-(total + pace * _places_in_line(quantity, lanes)) // quantity)
        lags.append(pace * (quantity if pieces == 1 else 1))
        one_done = min(way.start + way.pace for way in ways.values())
        all_done = _all_done(
            list(ways.values()), quantity, pieces, max(all_done + lags[-1], by_total)
        )
        steps.append(ways)
        ends.append(all_done)
    after = [0]
    for lag in reversed(lags[1:]):
        after.append(after[-1] + lag)
    return Lot(quantity, steps, ends, after[::-1])


def _places_in_line(parts: int, lines: int) -> int:
    """The least sum, over parts that stand in these many lines, of the parts ahead of each."""
    short, long = parts // lines, parts % lines
    return long * math.comb(short + 1, 2) + (lines - long) * math.comb(short, 2)


def _all_done(ways: list[Way], quantity: int, pieces: int, soonest: int) -> int:
    """The first time from `soonest` on by which as many machines as pieces can make the lot."""
    unsplit = min(way.start + way.pace * quantity for way in ways)
    if min(pieces, len(ways)) == 1:
        return max(soonest, unsplit)

    def made(time: int) -> int:
        return sum(sorted((way.parts_by(time, quantity) for way in ways), reverse=True)[:pieces])

    return soonest + bisect_left(range(soonest, unsplit), quantity, key=made)

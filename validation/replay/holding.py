"""Time machine orders under constraints: play them out again and again, each time holding back
the operations that their successors could not follow in time."""

import math
from bisect import bisect_left
from itertools import count, pairwise

from jobshop.instance import Instance
from validation.replay.micros import MILLION, micros
from validation.replay.tasks import ReplayedShop, ReplayedTask
from validation.replay.time_rules import machine_pairs, preparations


def time_with_holds(instance: Instance, shop: ReplayedShop, played: list[ReplayedTask]) -> bool:
    """`played` is an order that suits every job and machine. False if no times keep the orders."""
    floor = _Floor(instance, shop, played)
    routes = ([task for (task,) in lots] for lots in shop.jobs.values())
    limited = [
        (before, task, micros(longest))
        for route in routes
        for before, task in pairwise(route)
        if (longest := task.terms().step.max_wait) is not None and not task.is_record
        if before.terms().step.fixed_start is None
    ]
    has_calendars = any(task.terms().calendar.ever_closes for task in played)
    for rounds in count():
        if not floor.play():
            return False
        late = [(before, task.start - longest) for before, task, longest in limited]
        if not (late := [(task, end) for task, end in late if task.end < end]):
            break
        # With constant lengths, no chain of causes passes a maximum wait twice.
        if (rounds > len(limited) and not has_calendars) or floor.runs_away():
            return False
        for task, end in late:
            floor.hold(task, end)
        if has_calendars:
            floor.skip_repeats()
    pairs = (pair for tasks in shop.machines.values() for pair in machine_pairs(instance, tasks))
    return all(earlier <= later for earlier, later in pairs)


class _Floor:
    def __init__(self, instance: Instance, shop: ReplayedShop, played: list[ReplayedTask]) -> None:
        self.instance, self.played = instance, played
        self.tick = MILLION // instance.time_scale
        self.holds = dict.fromkeys(played, 0)
        self.preparation = {
            task: time
            for tasks in shop.machines.values()
            for task, time in zip(tasks, preparations(tasks), strict=True)
        }
        calendars = [task.terms().calendar for task in played]
        self.period = math.lcm(*(calendar.period or self.tick for calendar in calendars))
        self.last_date = max(
            micros(instance.now),
            *(micros(job.release) for job in instance.jobs),
            *(micros(task.terms().step.fixed_start or 0) for task in played),
            *(calendar.last_downtime for calendar in calendars),
        )
        self.plays, self.seen = 0, list[dict[ReplayedTask, int]]()
        self.longest_lead = max(
            micros(task.terms().step.min_wait) + task.terms().calendar.longest(time)
            for task, time in self.preparation.items()
        )

    def play(self) -> bool:
        arrival = {job.name: micros(job.release) for job in self.instance.jobs}
        free: dict[str, int] = {}
        for task in self.played:
            terms = task.terms()
            if terms.step.fixed_start is not None:
                start: int | None = micros(terms.step.fixed_start)
            else:
                ready = max(arrival[task.job] + micros(terms.step.min_wait), self.holds[task])
                idle = max(free.get(terms.unit, 0), micros(self.instance.now))
                start = self._start(task, ready, idle)
            if start is None:
                return False
            task.start = start
            task.end = terms.calendar.after(start, task.quantity * task.pace)
            arrival[task.job] = free[terms.unit] = task.end
        return True

    def hold(self, task: ReplayedTask, end: int) -> None:
        """Let `task` start no sooner than it must, to end at `end` or later."""
        calendar, work = task.terms().calendar, task.quantity * task.pace
        starts = range(task.start, end, self.tick)
        waited = bisect_left(starts, end, key=lambda start: calendar.after(start, work))
        self.holds[task] = task.start + waited * self.tick

    def skip_repeats(self) -> None:
        """If all that still moves has moved a whole period, it goes on so until a downtime."""
        self.plays += 1
        if self.plays & (self.plays - 1):
            return
        self.seen.append({task: task.start for task in self.played})
        if len(self.seen) < 3:
            return
        first, second = self.seen[-3:-1]
        drifting = [task for task in self.played if task.start > first[task]]
        if any(task.start - second[task] < self.period for task in drifting):
            return
        since = min(second[task] for task in drifting) - self.longest_lead
        stops = min(task.terms().calendar.next_downtime(since) for task in drifting)
        # With no downtime ahead, it only has to get far enough to be seen to run away.
        stops = min(stops, 2 * (self.last_date + max(task.end for task in self.played)))
        periods = (stops - 1 - max(task.end for task in drifting)) // self.period
        if periods > 0:
            for task in drifting:
                self.holds[task] = task.start + periods * self.period
            self.plays, self.seen = 0, []

    def runs_away(self) -> bool:
        """Whether the shop stands idle for a whole period, so that what follows holds itself up."""
        busy_until = self.last_date
        for task in sorted(self.played, key=lambda task: task.start):
            if task.start > busy_until + self.longest_lead + self.period:
                return True
            busy_until = max(busy_until, task.end)
        return False

    def _start(self, task: ReplayedTask, ready: int, free: int) -> int | None:
        terms, preparation = task.terms(), self.preparation[task]
        if terms.step.pausable:
            return terms.calendar.opens(max(ready, terms.calendar.after(free, preparation)))
        needed = preparation + max(1, task.quantity * task.pace)
        begin = terms.calendar.room(max(free, ready - preparation), needed)
        return None if begin is None else begin + preparation

"""Waits, changeovers, calendars, fixed starts and deadlines, each as a pair of times in order."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from jobshop.instance import Instance
from validation.replay.micros import micros
from validation.replay.tasks import ReplayedShop, ReplayedTask

Pair = tuple[int, int]
"""The first must be no later than the second."""


def rule_pairs(instance: Instance, shop: ReplayedShop) -> Iterator[Pair]:
    for job in instance.jobs:
        lots = shop.jobs[job.name]
        if job.deadline is not None:
            yield from ((task.end, micros(job.deadline)) for task in lots[-1])
        if shop.has_time_rules:
            for (before,), (task,) in pairwise(lots):
                yield from _waits(before, task)
    for tasks in shop.machines.values() if shop.has_time_rules else ():
        # Of several things at one instant, only the first can have had its setup.
        in_turn = sorted(tasks, key=lambda task: (task.start, task.end, -task.setup))
        yield from machine_pairs(instance, in_turn)


def machine_pairs(instance: Instance, in_turn: Sequence[ReplayedTask]) -> Iterator[Pair]:
    """For one machine's tasks, in this order."""
    free = 0
    for task, preparation in zip(in_turn, preparations(in_turn), strict=True):
        terms, start = task.terms(), task.start
        if (fixed := terms.step.fixed_start) is None:
            free = max(free, micros(instance.now))
        else:
            yield from ((start, micros(fixed)), (micros(fixed), start))
        yield terms.calendar.after(free, preparation), start
        yield terms.calendar.opens(start), start
        if not terms.step.pausable:
            work = task.quantity * task.pace
            yield terms.calendar.after(start - preparation, preparation + work), start + work
        free = task.end


def preparations(in_turn: Sequence[ReplayedTask]) -> Iterator[int]:
    """The changeover and setup of each of one machine's tasks."""
    resource = in_turn[0].terms().resource
    matrix, family = (resource.changeovers, resource.state) if resource else ({}, None)
    for task in in_turn:
        row = {} if family is None or task.is_record else matrix.get(family, {})
        family = task.terms().family
        yield micros(row.get(family, 0)) + task.setup


def _waits(before: ReplayedTask, task: ReplayedTask) -> Iterator[Pair]:
    step = task.terms().step
    if not task.is_record:
        yield before.end + micros(step.min_wait), task.start
        if step.max_wait is not None:
            yield task.start, before.end + micros(step.max_wait)

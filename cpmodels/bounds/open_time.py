"""A bound on a maximum from the time for which some machines are open."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import partial

from cpmodels.bounds.bottlenecks import Group
from jobshop.constraints.hours import ALWAYS_OPEN, OpenHours
from jobshop.solver.arrays import Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.time_rules import UNSET


def open_time_bounds(
    shop: Shop, costs: Costs, groups: Sequence[Group]
) -> Iterator[tuple[int, Group]]:
    """A group's work must fit into its open time, between its least head and its least tail."""
    assert shop.rules is not None
    rules, lengths = shop.rules, shop.shortest_lengths()
    heads = shop.release[shop.job_of] + shop.work_before()
    tails = shop.work_after() - costs.due[shop.job_of]
    for machines, members in groups:
        # A record may have run in closed time.
        own = members[~rules.is_record[members] & (lengths[members] > 0)]
        calendars = rules.machine_calendar[machines].tolist()
        if len(own) and max(calendars) != UNSET:
            hours = [ALWAYS_OPEN if each == UNSET else rules.calendars[each] for each in calendars]
            head = int(heads[own].min())
            needed = int(lengths[own].sum()) + sum(each.worked(head) for each in hours)
            end = bisect_left(range(shop.horizon), needed, key=partial(_worked, hours))
            yield end + int(tails[own].min()), Group(machines, own)


def _worked(hours: Sequence[OpenHours], time: int) -> int:
    return sum(each.worked(time) for each in hours)

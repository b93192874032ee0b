"""The shops in which a start between ticks can keep a rule that no start on a tick does.

Work that ends after a break, and not just before it, may be all that keeps a maximum wait.
"""

from jobshop.errors import InputError
from jobshop.features import CALENDARS, Feature
from jobshop.instance import Instance
from jobshop.numbers import decimal_places
from jobshop.schedule import Schedule


def ticks_matter(instance: Instance) -> bool:
    return Feature.MAX_WAITS in instance.features and not instance.features.isdisjoint(CALENDARS)


def is_between_ticks_for_good(instance: Instance, schedule: Schedule) -> bool:
    """Whether it has a start that may break a rule when it moves to the tick before."""
    return ticks_matter(instance) and any(
        10 ** decimal_places(row.start) > instance.time_scale for row in schedule.operations
    )


def require_ticks(instance: Instance, schedule: Schedule) -> None:
    if is_between_ticks_for_good(instance, schedule):
        raise InputError(
            "the schedule has starts between the shop's ticks, and with both maximum waits and "
            "calendars our bounds hold only for starts on ticks",
            "Give one of the shop's times as many decimals as the schedule has.",
        )

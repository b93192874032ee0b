"""The names of what a shop may hold, by which methods say what they take."""

from enum import StrEnum


class Feature(StrEnum):
    """What an instance may hold beyond the classic job shop, and a method may refuse."""

    RELEASE_DATES = "release dates"
    ALTERNATIVE_MACHINES = "alternative machines"
    SETUPS = "setups"
    SUBLOTS = "sublots"
    ORDERS = "orders"
    IDENTICAL_MACHINES = "identical machines"
    DEADLINES = "deadlines"
    MIN_WAITS = "minimum waits"
    MAX_WAITS = "maximum waits"
    CHANGEOVERS = "changeovers"
    SHIFTS = "shifts"
    DOWNTIME = "downtime"
    FIXED_STARTS = "fixed starts"
    NOW = "a current time (now)"


CALENDARS = (Feature.SHIFTS, Feature.DOWNTIME)
TIME_RULES = (
    Feature.MIN_WAITS,
    Feature.MAX_WAITS,
    Feature.CHANGEOVERS,
    *CALENDARS,
    Feature.FIXED_STARTS,
    Feature.NOW,
)
"""The features that bear on when an operation may start or when it ends, beyond its setup."""
CONSTRAINTS = (*TIME_RULES, Feature.DEADLINES)

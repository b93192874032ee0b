"""Working time agrees with counting tick by tick."""

import random

import pytest

from jobshop.constraints.hours import OpenHours


def random_hours(seed):
    """With the open ticks from 0 to 200."""
    rng = random.Random(seed)
    period = rng.choice([1, 5, 8, 12])

    def spans(count, latest):
        begins = [rng.randrange(latest) for _ in range(count)]
        return [(begin, rng.randint(begin + 1, min(latest, begin + 7))) for begin in begins]

    windows, downtime = spans(rng.randint(1, 3), period), spans(rng.randint(0, 3), 30)
    ticks = [
        time
        for time in range(600)
        if any(a <= time % period < b for a, b in windows)
        and not any(a <= time < b for a, b in downtime)
    ]
    return OpenHours(period, windows, downtime), ticks


@pytest.mark.parametrize("seed", range(60))
def test_against_counting(seed):
    hours, ticks = random_hours(seed)
    closed = {time for begin, end in hours.breaks(3, 50) for time in range(begin, end)}
    assert closed == set(range(3, 50)) - set(ticks)
    for time in range(40):
        later = [tick for tick in ticks if tick >= time]
        assert hours.worked(time) == len(ticks) - len(later)
        assert hours.next_open(time) == later[0]
        assert hours.end(time, 3) == later[2] + 1
        soonest = next(a for a, b in zip(ticks, ticks[2:], strict=False) if b + 1 >= time)
        assert max(hours.start_to_end_at(time, 3), ticks[0]) == soonest
        unbroken = (a + 1 for a, b in zip(later, later[4:], strict=False) if b == a + 4)
        assert hours.earliest_start(0, time, 1, 4, is_rigid=True) == next(unbroken, None)


def test_windows_that_touch_across_the_period_are_one_stretch():
    night = OpenHours(24, [(22, 24), (0, 6)])
    assert night.earliest_start(0, 0, 0, 8, is_rigid=True) == 22
    assert night.earliest_start(0, 0, 0, 9, is_rigid=True) is None
    assert list(night.breaks(0, 48)) == [(6, 22), (30, 46)]

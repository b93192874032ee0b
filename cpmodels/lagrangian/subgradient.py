"""Subgradient ascent on the multipliers, with momentum, and steps in proportion to each."""

from typing import NamedTuple

import numpy as np

from cpmodels.lagrangian.orders import Orders, cheapest_order
from cpmodels.lagrangian.paths import Grid, Routes, cheapest_path
from jobshop.solver.arrays import Floats, Ints
from jobshop.solver.compilation import kernel, subroutine

_MOMENTUM = 0.85
_OWN_SHARE = 0.8
_AVERAGED_SHARE = 6.0


class Ascent(NamedTuple):
    """Multipliers as real numbers, their running `average`, and the whole ones that proved most.

    `best_value` and `roughness`, the mean square of recent overloads, hold one number each.
    """

    multipliers: Floats
    average: Floats
    direction: Floats
    roughness: Floats
    best_multipliers: Ints
    best_value: Ints
    highest_multiplier: float


@subroutine
def _post_multipliers(grid: Grid, multipliers: Floats) -> tuple[int, int]:
    """Round `multipliers` into the grid. Returns what all time costs, and the first free bucket."""
    total, free_from = 0, 0
    for machine in range(len(multipliers)):
        price, paid, usage = grid.price[machine], grid.paid[machine], grid.usage[machine]
        wanted, so_far = multipliers[machine], 0
        for bucket in range(grid.priced):
            price[bucket] = int(wanted[bucket])
        for bucket in range(len(price)):
            paid[bucket], usage[bucket] = so_far, 0.0
            so_far += price[bucket] * grid.bucket
        last = grid.priced
        while last > free_from and price[last - 1] == 0:
            last -= 1
        total, free_from = total + so_far, last
    return total, free_from


@subroutine
def _keep_if_best(grid: Grid, ascent: Ascent, value: int) -> None:
    if value > ascent.best_value[0]:
        ascent.best_value[0] = value
        for machine in range(len(grid.price)):
            for bucket in range(grid.priced):
                ascent.best_multipliers[machine, bucket] = grid.price[machine, bucket]


@subroutine
def _turn(grid: Grid, ascent: Ascent) -> None:
    """Blend each bucket's overload into the direction."""
    squares, count = 0.0, 1
    for machine in range(len(ascent.multipliers)):
        usage, direction = grid.usage[machine], ascent.direction[machine]
        multipliers, overload = ascent.multipliers[machine], -1.0
        for bucket in range(grid.priced):
            overload += usage[bucket]
            direction[bucket] = _MOMENTUM * direction[bucket] + (1 - _MOMENTUM) * overload
            counts = (overload > 0) | (multipliers[bucket] > 0)
            squares += overload * overload * counts
            count += counts
    ascent.roughness[0] = max(0.9 * ascent.roughness[0], squares / count)


@subroutine
def _move(ascent: Ascent, rate: float, typical: float, weight: float) -> None:
    rate /= max(1.0, np.sqrt(ascent.roughness[0]))
    for machine in range(len(ascent.multipliers)):
        multipliers, average = ascent.multipliers[machine], ascent.average[machine]
        direction = ascent.direction[machine]
        for bucket in range(len(multipliers)):
            step = rate * ((1 - _OWN_SHARE) * typical + _OWN_SHARE * average[bucket])
            price = min(
                max(0.0, multipliers[bucket] + step * direction[bucket]), ascent.highest_multiplier
            )
            multipliers[bucket] = price
            average[bucket] += weight * (price - average[bucket])


@kernel
def subgradient_steps(
    routes: Routes,
    loners: Ints,
    orders: Orders | None,
    grid: Grid,
    ascent: Ascent,
    rates: Floats,
    done: int,
    typical: float,
    work: int,
) -> tuple[int, int]:
    """Go on from step `done` of `rates` for about `work` cells; returns the step and the work.

    The last step tries the average multipliers, which zigzag less.
    """
    spent = 0
    while done < len(rates) and spent < work:
        done += 1
        multipliers = ascent.average if done == len(rates) else ascent.multipliers
        all_time, free_from = _post_multipliers(grid, multipliers)
        value = -all_time
        for job in loners:
            cost, work_done = cheapest_path(routes, grid, job, free_from)
            value, spent = value + cost, spent + work_done
        if orders is not None:
            for order in range(len(orders.room)):
                cost, work_done = cheapest_order(routes, orders, grid, order, free_from)
                value, spent = value + cost, spent + work_done
        _keep_if_best(grid, ascent, value)
        spent += 4 * grid.price.size + 100 * len(routes.machine)
        _turn(grid, ascent)
        _move(ascent, rates[done - 1], typical, min(1.0, _AVERAGED_SHARE / done))
    return done, spent

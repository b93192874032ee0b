"""Shops whose jobs have one operation for each machine, of uniformly drawn duration."""

from typing import NamedTuple

from jobshop.errors import InputError
from jobshop.formats.common import limits
from jobshop.generators.draws import Draws
from jobshop.instance import Instance
from jobshop.numbers import whole

_DEFAULT_FLEXIBILITY = 3

Routes = list[list[list[tuple[int, int]]]]


class Size(NamedTuple):
    jobs: int
    machines: int
    shortest: int
    longest: int

    def name(self, kind: str, seed: int, usual_durations: tuple[int, int] = (1, 99)) -> str:
        name = f"{kind}-{self.jobs}x{self.machines}-s{seed}"
        is_usual = (self.shortest, self.longest) == usual_durations
        return name if is_usual else f"{name}-d{self.shortest}-{self.longest}"


def checked_size(jobs: object, machines: object, shortest: object, longest: object) -> Size:
    least = whole(shortest, "the least duration")
    return Size(
        whole(jobs, "the number of jobs", least=1),
        whole(machines, "the number of machines", least=1),
        least,
        whole(longest, "the greatest duration", least=least),
    )


def random_shop(
    seed: int, *, jobs: int = 10, machines: int = 10, min_duration: int = 1, max_duration: int = 99
) -> Instance:
    """Each job visits the machines in an order of its own, as in Taillard (1993)."""
    size = checked_size(jobs, machines, min_duration, max_duration)
    return Instance.from_lists(draw_routes(Draws(seed), size), name=size.name("random", seed))


def staged_shop(
    seed: int, *, jobs: int = 10, machines: int = 10, min_duration: int = 1, max_duration: int = 99
) -> Instance:
    """Half of the machines, then the other half, as in Storer, Wu and Vaccari (1992). Harder."""
    size = checked_size(jobs, machines, min_duration, max_duration)
    routes = draw_routes(Draws(seed), size, first_stage=size.machines // 2)
    return Instance.from_lists(routes, name=size.name("staged", seed))


def flexible_shop(
    seed: int,
    *,
    jobs: int = 10,
    machines: int = 10,
    min_duration: int = 1,
    max_duration: int = 99,
    flexibility: int | None = None,
) -> Instance:
    """As random, but an operation has from 1 to `flexibility` (3) alternative machines."""
    size = checked_size(jobs, machines, min_duration, max_duration)
    name, most = size.name("flexible", seed), min(_DEFAULT_FLEXIBILITY, size.machines)
    if flexibility is not None:
        most = whole(flexibility, "the flexibility", least=1)
        name += f"-f{most}"
    if most > size.machines:
        cause = f"the flexibility is {most}, but there are only {size.machines} machines"
        raise InputError(cause, f"Use {size.machines} or less.")
    return Instance.from_lists(draw_routes(Draws(seed), size, most_options=most), name=name)


def draw_routes(draws: Draws, size: Size, first_stage: int = 0, most_options: int = 1) -> Routes:
    """For each job and step, its (machine, duration) options."""
    # The mean number refuses at once. Only a flexible shop just below it can still be too large.
    _check_count(size.jobs * size.machines * (1 + most_options) // 2, is_exact=most_options == 1)
    routes = [
        [
            [
                (machine, draws.between(size.shortest, size.longest))
                for machine in _options(draws, first, size.machines, most_options)
            ]
            for first in _route(draws, size.machines, first_stage)
        ]
        for _ in range(size.jobs)
    ]
    _check_count(sum(len(options) for route in routes for options in route), is_exact=True)
    return routes


def _check_count(options: int, is_exact: bool) -> None:
    if options > limits.MAX_OPERATIONS:
        raise InputError(
            f"the shop would have {'' if is_exact else 'about '}{options:,} operations, counting "
            f"each alternative machine, and at most {limits.MAX_OPERATIONS:,} can be read",
            "Ask for fewer jobs or machines.",
        )


def _route(draws: Draws, machines: int, first_stage: int) -> list[int]:
    rest = machines - first_stage
    early = draws.sample(first_stage, first_stage)
    return early + [first_stage + machine for machine in draws.sample(rest, rest)]


def _options(draws: Draws, first: int, machines: int, most: int) -> list[int]:
    if most == 1:
        return [first]
    others = draws.sample(machines - 1, draws.between(0, most - 1))
    return sorted([first, *(other + (other >= first) for other in others)])

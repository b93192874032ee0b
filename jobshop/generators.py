"""Seeded random shops. The same arguments give the same shop on every system, for good."""

from random import Random

from jobshop.errors import InputError, suggest
from jobshop.instance import Instance
from jobshop.numbers import whole

__all__ = ["KINDS", "generate"]

KINDS = ("random", "staged", "flexible")

_MAX_OPTIONS = 2_000_000
_DEFAULT_FLEXIBILITY = 3


class _Draws:
    """Built on `Random.random` alone, the one stream that Python promises never to change."""

    def __init__(self, seed: int) -> None:
        self._uniform = Random(seed).random

    def between(self, low: int, high: int) -> int:
        return low + int(self._uniform() * (high - low + 1))

    def sample(self, size: int, count: int) -> list[int]:
        """`count` different numbers below `size`: a shuffle that stores only what it moved."""
        moved: dict[int, int] = {}
        drawn = []
        for position in range(count):
            other = self.between(position, size - 1)
            drawn.append(moved.get(other, other))
            moved[other] = moved.get(position, position)
        return drawn


def generate(
    kind: str,
    jobs: int,
    machines: int,
    seed: int = 0,
    *,
    min_duration: int = 1,
    max_duration: int = 99,
    flexibility: int | None = None,
) -> Instance:
    """A shop whose jobs have one operation for each machine, of uniformly drawn duration.

    - `random`: each job visits the machines in an order of its own, as in Taillard (1993).
    - `staged`: each visits the first half of the machines, then the second, as in Storer, Wu
      and Vaccari (1992). These are much harder.
    - `flexible`: as `random`, but an operation has from 1 to `flexibility` machines (3 unless
      given), each with its own duration.
    """
    if kind not in KINDS:
        raise InputError(f"there is no kind of shop {kind!r}", suggest(str(kind), KINDS))
    jobs = whole(jobs, "the number of jobs", least=1)
    machines = whole(machines, "the number of machines", least=1)
    seed = whole(seed, "the seed")
    shortest = whole(min_duration, "the least duration")
    longest = whole(max_duration, "the greatest duration", least=shortest)
    most = _most_options(kind, machines, flexibility)
    if jobs * machines * most > _MAX_OPTIONS:
        raise InputError(
            f"the shop could have {jobs * machines * most:,} pairs of operation and machine",
            f"Ask for at most {_MAX_OPTIONS:,}.",
        )
    draws = _Draws(seed)
    routes = [
        [
            [(m, draws.between(shortest, longest)) for m in _options(draws, first, machines, most)]
            for first in _route(draws, machines, kind == "staged")
        ]
        for _ in range(jobs)
    ]
    name = f"{kind}-{jobs}x{machines}-s{seed}"
    if (shortest, longest) != (1, 99):
        name += f"-d{shortest}-{longest}"
    return Instance.from_lists(routes, name=name if flexibility is None else f"{name}-f{most}")


def _most_options(kind: str, machines: int, flexibility: int | None) -> int:
    if flexibility is None:
        return min(_DEFAULT_FLEXIBILITY, machines) if kind == "flexible" else 1
    if kind != "flexible":
        raise InputError(f"a {kind} shop has no flexibility", "Ask for the kind 'flexible'.")
    most = whole(flexibility, "the flexibility", least=1)
    if most > machines:
        cause = f"the flexibility is {most}, but there are only {machines} machines"
        raise InputError(cause, f"Use {machines} or less.")
    return most


def _route(draws: _Draws, machines: int, is_staged: bool) -> list[int]:
    half = machines // 2 if is_staged else 0
    rest = machines - half
    return draws.sample(half, half) + [half + machine for machine in draws.sample(rest, rest)]


def _options(draws: _Draws, first: int, machines: int, most: int) -> list[int]:
    if most == 1:
        return [first]
    others = draws.sample(machines - 1, draws.between(0, most - 1))
    return sorted([first, *(other + (other >= first) for other in others)])

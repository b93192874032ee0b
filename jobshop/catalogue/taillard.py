"""Taillard's generator ("Benchmarks for basic scheduling problems", 1993), for ta01 to ta80."""

from jobshop.catalogue.tables import keyed
from jobshop.instance import Instance

_MODULUS = 2**31 - 1


class _Lehmer:
    def __init__(self, seed: int) -> None:
        self._state = seed

    def between(self, low: int, high: int) -> int:
        self._state = 16807 * self._state % _MODULUS
        return low + self._state * (high - low + 1) // _MODULUS


def taillard_instance(name: str) -> Instance:
    size, seeds = keyed("instances", "name")[name], keyed("taillard", "name")[name]
    times, shuffles = _Lehmer(int(seeds["time_seed"])), _Lehmer(int(seeds["machine_seed"]))
    machines = int(size["machines"])
    jobs = []
    for _ in range(int(size["jobs"])):
        route = list(range(machines))
        for position in range(machines):
            other = shuffles.between(position, machines - 1)
            route[position], route[other] = route[other], route[position]
        jobs.append([(machine, times.between(1, 99)) for machine in route])
    return Instance.from_lists(jobs, name=name)

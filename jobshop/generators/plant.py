"""Random shops with the constraints of a real plant, each of which can be switched off."""

from dataclasses import replace
from fractions import Fraction

from jobshop.constraints.resources import Resource, Shifts
from jobshop.generators.classic import checked_size, draw_routes
from jobshop.generators.draws import Draws
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation
from jobshop.numbers import NumberLike, non_negative, whole

# A day lasts this many of the longest operations, and its shifts cover two thirds of it.
_OPERATIONS_A_DAY = 6


def plant_shop(
    seed: int,
    *,
    jobs: int = 20,
    machines: int = 8,
    min_duration: int = 1,
    max_duration: int = 99,
    units: int = 2,
    families: int = 5,
    shifts: NumberLike = "0.5",
    waits: NumberLike = 0,
    deadlines: NumberLike = 0,
) -> Instance:
    """As random, with up to `units` identical machines, changeovers among `families`, and shifts.

    `shifts`, `waits` and `deadlines` are the shares of the machines, operations and jobs that
    have them. A deadline is some multiple of its job's work, so the shop may have no schedule.
    """
    size, draws = checked_size(jobs, machines, min_duration, max_duration), Draws(seed)
    most_units, kinds = whole(units, "units", least=1), whole(families, "families")
    given = {"shifts": shifts, "waits": waits, "deadlines": deadlines}
    shares = {name: Fraction(non_negative(share, name)) for name, share in given.items()}
    longest, names = max(1, size.longest), [f"f{number}" for number in range(kinds)]

    def happens(what: str) -> bool:
        return draws.uniform() < shares[what]

    def resource(name: str) -> Resource:
        day, rows = _OPERATIONS_A_DAY * longest, {}
        for before in names:
            rows[before] = {a: draws.between(1, longest // 2 + 1) for a in names if a != before}
        machine = Resource(name, count=draws.between(1, most_units), changeovers=rows)
        if not happens("shifts"):
            return machine
        breaks_down = draws.between(0, 2 * day)
        return replace(
            machine,
            shifts=Shifts(day, ((0, 2 * longest), (2 * longest + longest // 4, 4 * longest))),
            downtime=((breaks_down, breaks_down + draws.between(1, longest)),),
        )

    def waiting(step: Operation) -> Operation:
        least = draws.between(0, longest // 3)
        return replace(step, min_wait=least, max_wait=least + draws.between(0, longest))

    def constrained(job: Job) -> Job:
        first, *rest = job.operations
        route = first, *(waiting(step) if happens("waits") else step for step in rest)
        work = sum(step.options[0].duration + step.min_wait for step in route)
        return replace(
            job,
            operations=route,
            family=names[draws.between(0, kinds - 1)] if names else None,
            deadline=work * draws.between(3, 5) if happens("deadlines") else None,
        )

    shortest = max(1, size.shortest) if kinds > 1 else size.shortest
    plain = Instance.from_lists(
        draw_routes(draws, size._replace(shortest=shortest, longest=longest))
    )
    resources = tuple(map(resource, plain.machines))
    return Instance(
        tuple(map(constrained, plain.jobs)), size.name("plant", seed), resources=resources
    )

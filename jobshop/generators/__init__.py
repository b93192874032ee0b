"""Seeded random shops. The same arguments give the same shop on every system, for good."""

from collections.abc import Callable, Mapping
from inspect import signature

from jobshop.errors import InputError, suggest
from jobshop.generators import chiang_fu, classic, factory, plant
from jobshop.instance import Instance
from jobshop.numbers import whole

__all__ = ["generate"]

# A kind is a function of the seed. Its options are keyword-only, have defaults, and may arrive
# as text, so it reads them with `jobshop.numbers`. Its docstring's first line describes it.
KINDS: Mapping[str, Callable[..., Instance]] = {
    "random": classic.random_shop,
    "staged": classic.staged_shop,
    "flexible": classic.flexible_shop,
    "chiang-fu": chiang_fu.chiang_fu_shop,
    "factory": factory.factory_shop,
    "plant": plant.plant_shop,
}


def generate(
    kind: str,
    jobs: int | None = None,
    machines: int | None = None,
    seed: int = 0,
    **options: object,
) -> Instance:
    """A shop of one of the `KINDS`. An option that is None or absent has the kind's default."""
    known = options_of(kind)
    given = {"jobs": jobs, "machines": machines, **options}
    given = {key.replace("-", "_"): value for key, value in given.items() if value is not None}
    for key in given:
        if key not in known:
            raise InputError(f"a {kind} shop has no {key}", suggest(key, known))
    return KINDS[kind](whole(seed, "the seed"), **given)


def options_of(kind: str) -> dict[str, object]:
    """The options of a kind, with their defaults."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"there is no kind of shop {kind!r}", suggest(str(kind), KINDS))
    _, *options = signature(KINDS[kind]).parameters.values()
    return {option.name: option.default for option in options}

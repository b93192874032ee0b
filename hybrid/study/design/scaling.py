"""Making a study smaller, or its limits the same for all."""

from dataclasses import replace
from typing import Any

from hybrid.solving import DEFAULT_TIME_LIMIT
from hybrid.study.design.study import Contender, Study
from jobshop.errors import InputError
from jobshop.numbers import exact, whole

LIMITS = ("time_limit", "iterations", "evaluations")


def without_limits(study: Study, keep_bounding: bool) -> Study:
    """A limit from the caller is the same for all, so it replaces every limit in the file."""
    none: dict[str, Any] = dict.fromkeys(LIMITS)
    return replace(
        study,
        cases=tuple(replace(case, time_limit=None) for case in study.cases),
        contenders=tuple(replace(contender, **none) for contender in study.contenders),
        **none,
        bound_time_limit=study.bound_time_limit if keep_bounding else None,
    )


def with_scaled_limits(study: Study, time_scale: float) -> Study:
    """Every limit, in seconds or counted, multiplied by `time_scale`."""
    factor = float(exact(time_scale, "the time scale", max_decimals=30))
    if factor <= 0:
        raise InputError(f"the time scale is {factor:g}", "Use a number above 0, such as 0.1.")

    def seconds(limit: float | None) -> float | None:
        return None if limit is None else round(limit * factor, 6)

    def counts(owner: Study | Contender) -> dict[str, Any]:
        iterations, evaluations = owner.iterations, owner.evaluations
        return {
            "iterations": iterations and round(iterations * factor),
            "evaluations": evaluations and max(1, round(evaluations * factor)),
        }

    has_no_limit = all(getattr(study, limit) is None for limit in LIMITS)
    return replace(
        study,
        cases=tuple(replace(case, time_limit=seconds(case.time_limit)) for case in study.cases),
        contenders=tuple(
            replace(each, time_limit=seconds(each.time_limit), **counts(each))
            for each in study.contenders
        ),
        time_limit=seconds(DEFAULT_TIME_LIMIT if has_no_limit else study.time_limit),
        **counts(study),
        bound_time_limit=seconds(study.bound_time_limit),
    )


def with_every(study: Study, step: int) -> Study:
    """The first instance and every `step`-th after it, each with all of its due factors."""
    names = list(dict.fromkeys(case.instance.name for case in study.cases))
    kept = set(names[:: whole(step, "the step between instances", least=1)])
    return replace(study, cases=tuple(case for case in study.cases if case.instance.name in kept))

"""Put the parts to work together: solve, compare, report."""

from typing import TYPE_CHECKING

from jobshop.lazy import lazy_names

if TYPE_CHECKING:
    from hybrid.arc_fixing.arcs import Arcs
    from hybrid.arc_fixing.fixing import arcs
    from hybrid.assessment import Assessment, assess
    from hybrid.bounding import BoundResult, bound
    from hybrid.checking.propagator_check import PropagatorCheck, check_propagator
    from hybrid.contradictions import ContradictionError
    from hybrid.no_schedule import NoScheduleError
    from hybrid.result import Result
    from hybrid.solving import solve
    from hybrid.study.entry import compare
    from hybrid.verifying import MethodError

__all__ = [
    "Arcs",
    "Assessment",
    "BoundResult",
    "ContradictionError",
    "MethodError",
    "NoScheduleError",
    "PropagatorCheck",
    "Result",
    "arcs",
    "assess",
    "bound",
    "check_propagator",
    "compare",
    "solve",
]

__getattr__ = lazy_names(
    __name__,
    {
        "Assessment": "hybrid.assessment",
        "assess": "hybrid.assessment",
        "BoundResult": "hybrid.bounding",
        "bound": "hybrid.bounding",
        "ContradictionError": "hybrid.contradictions",
        "NoScheduleError": "hybrid.no_schedule",
        "Result": "hybrid.result",
        "solve": "hybrid.solving",
        "compare": "hybrid.study.entry",
        "MethodError": "hybrid.verifying",
        "PropagatorCheck": "hybrid.checking.propagator_check",
        "check_propagator": "hybrid.checking.propagator_check",
        "Arcs": "hybrid.arc_fixing.arcs",
        "arcs": "hybrid.arc_fixing.fixing",
    },
)


def __dir__() -> list[str]:
    return __all__

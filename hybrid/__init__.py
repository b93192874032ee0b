"""Put the parts to work together: solve, compare, report."""

from hybrid.assessment import Assessment, assess
from hybrid.bounding import BoundResult, bound
from hybrid.contradictions import ContradictionError
from hybrid.result import Result
from hybrid.solving import solve
from hybrid.study.entry import compare
from hybrid.verifying import MethodError
from hybrid.workbench.checking import PropagatorCheck, check_propagator
from hybrid.workbench.fixed_arcs import Arcs
from hybrid.workbench.fixing import arcs

__all__ = [
    "Arcs",
    "Assessment",
    "BoundResult",
    "ContradictionError",
    "MethodError",
    "PropagatorCheck",
    "Result",
    "arcs",
    "assess",
    "bound",
    "check_propagator",
    "compare",
    "solve",
]

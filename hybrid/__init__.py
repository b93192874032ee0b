"""Put the parts to work together: solve, compare, report."""

from hybrid.bounding import BoundResult, bound
from hybrid.result import Result
from hybrid.solving import MethodError, solve
from hybrid.study.entry import compare

__all__ = ["BoundResult", "MethodError", "Result", "bound", "compare", "solve"]

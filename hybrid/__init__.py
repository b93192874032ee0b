"""Put the parts to work together: solve, compare, report."""

from hybrid.result import Result
from hybrid.solving import MethodError, solve
from hybrid.study.entry import compare

__all__ = ["MethodError", "Result", "compare", "solve"]

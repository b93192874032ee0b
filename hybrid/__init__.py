"""Put the parts to work together: solve, compare, report."""

from hybrid.result import Result
from hybrid.solving import MethodError, solve

__all__ = ["MethodError", "Result", "solve"]

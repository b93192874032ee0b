"""Find good schedules: dispatching rules, local search, and the methods of five papers."""

from typing import TYPE_CHECKING

from jobshop.lazy import lazy_names

if TYPE_CHECKING:
    from metaheuristics.evaluation.evaluator import Evaluator

__all__ = ["Evaluator"]

__getattr__ = lazy_names(__name__, {"Evaluator": "metaheuristics.evaluation.evaluator"})

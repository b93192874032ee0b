"""DOASA's parameters, with the values of the paper's section 5."""

from dataclasses import dataclass
from typing import Literal

from jobshop.solver.method import require
from metaheuristics.core.cooling import Cooling, temperature_accepting

_MOST = 10**9


@dataclass(frozen=True)
class DoasaParameters:
    search_iterations: int = 100
    """w: the moves of each local search in the preprocessor."""
    step: float = 3.0
    """Δ: how far below the best value propagation is run, in the objective's units."""
    subproblems: int | None = None
    """p. By default 4 below 500 operations, and from there one for every 80."""
    acceptance: float = 0.8
    cooling: float = 0.95
    stages: int = 50
    stage_length: int = 20
    first_policy: Literal["due-dates", "random"] = "due-dates"
    scheme: Literal["active", "non-delay"] = "non-delay"
    preprocessing_share: float = 0.25
    """The most of the run's budget that the preprocessor may take."""
    repeat: bool = True
    """Go round again until the budget is used. The paper makes one pass."""

    def __post_init__(self) -> None:
        for name in ("search_iterations", "stages", "stage_length"):
            value = getattr(self, name)
            require(1 <= value <= _MOST, name, value, f"from 1 to {_MOST:,}")
        for name in ("acceptance", "cooling"):
            value = getattr(self, name)
            require(0 < value < 1, name, value, "above 0 and below 1")
        require(0 < self.step <= _MOST, "step", self.step, f"above 0 and at most {_MOST:,}")
        count, share = self.subproblems, self.preprocessing_share
        require(count is None or count >= 1, "subproblems", count, "1 or more")
        require(0 <= share <= 1, "preprocessing_share", share, "from 0 to 1")

    def schedule(self, samples: int, rises: int, risen: int) -> Cooling:
        """The cooling that at first accepts the share `acceptance` of all moves.

        Of `samples` moves, `rises` went uphill, by `risen` in all. If the others fill that share
        by themselves, no uphill move is accepted.
        """
        chance = 1 - (1 - self.acceptance) * samples / max(1, rises)
        hot = float(temperature_accepting(risen / max(1, rises), chance)) if chance > 0 else 0.0
        return Cooling(hot, float(self.cooling), self.stages, self.stage_length)

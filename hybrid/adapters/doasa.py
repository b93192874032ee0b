"""The method `doasa`: the search in `metaheuristics`, handed the propagation of `cpmodels`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cpmodels.engine.limits import MAX_HORIZON, fits, pair_count
from cpmodels.engine.propagation import Propagation
from cpmodels.engine.rules import are_built_in, fastest_form
from cpmodels.engine.views import QUADRATIC_RULES
from cpmodels.machine import Propagator
from hybrid.adapters.confirming import provable
from hybrid.adapters.propagators import find_sound_propagators
from hybrid.portfolio.limits import PROPAGATED_PAIRS
from hybrid.portfolio.table import PROOF_KERNELS
from jobshop.errors import UnsupportedError
from jobshop.features import Feature
from jobshop.formats.common.notices import notice
from jobshop.instance import Instance
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.method import Method
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Run
from metaheuristics.papers.doasa.method import doasa, prepare_doasa
from metaheuristics.papers.doasa.parameters import DoasaParameters

SOURCE = "propagation"
# Dispatching within the arcs looks at every job for every operation.
MAX_OPERATIONS = 5_000


@dataclass(frozen=True)
class PropagatingParameters(DoasaParameters):
    propagator: object | None = None
    """Propagators to run beside the quadratic built-in ones, with commas between their names."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.rules()

    def rules(self) -> list[Propagator]:
        added = find_sound_propagators(self.propagator, "method 'doasa'")
        return list(dict.fromkeys([*QUADRATIC_RULES, *map(fastest_form, added)]))


class _FallingCap:
    """Propagation that keeps its deductions as the cap falls, and reports an empty window."""

    def __init__(self, run: Run, rules: Sequence[Propagator]) -> None:
        self._run, self._rules = run, rules
        self._state: Propagation | None = None
        self._claimed: int | None = None

    def arcs_under(self, cap: int, is_over: Callable[[], bool]) -> Ints | None:
        run = self._run
        if not _is_propagated(run.shop) or self._claimed is not None:
            return None
        state = self._state or Propagation(run.shop, run.costs, self._rules, run.proof_log)
        self._state = state
        state.lower_cap(cap)
        goes_on = True
        while goes_on and not is_over():
            goes_on = state.step()
            run.spend(run.affordable(state.take_iterations()))
        if not state.status["failed"]:
            return state.arcs()
        if are_built_in(self._rules):
            state.report_refutation(run, SOURCE)
        else:
            self._claimed = state.cap + 1
            state.log_claim(run, SOURCE)
        return None

    def report_claim(self) -> None:
        """What a user's propagator helped to refute is a claim, unless a schedule belies it."""
        run, best = self._run, self._run.incumbent
        if self._claimed is None or best is None:
            return
        claim = run.in_user_units(self._claimed)
        if self._claimed <= best.value:
            run.claim_bound(claim)
            return
        notice(
            f"the propagator is unsound: it ruled out values below {claim}, and this schedule has "
            f"{run.in_user_units(best.value)}. Test it with jobshop check-propagator."
        )


def _is_propagated(shop: Shop) -> bool:
    return shop.operation_count <= MAX_OPERATIONS and fits(shop, PROPAGATED_PAIRS)


def _prepare(run: Run, parameters: PropagatingParameters) -> None:
    shop = run.shop
    if _is_propagated(shop):
        Propagation(shop, run.costs, parameters.rules()).compile()
        for prepare in PROOF_KERNELS:
            prepare(run)
    elif parameters.propagator:
        raise UnsupportedError(
            f"method 'doasa' propagates on up to {MAX_OPERATIONS:,} operations, "
            f"{PROPAGATED_PAIRS:,} pairs that share a machine and {MAX_HORIZON:,} ticks, and "
            f"this shop has {shop.operation_count:,}, {pair_count(shop):,} and {shop.horizon:,}",
            "Leave the propagator out, or try it on a smaller shop.",
        )
    prepare_doasa(run, parameters)


def _search(
    instance: Instance, objective: Objective, parameters: PropagatingParameters, run: Run
) -> None:
    propagation = _FallingCap(run, provable(run, parameters.rules()))
    doasa(run, parameters, propagation.arcs_under)
    propagation.report_claim()


METHOD = Method(
    "doasa",
    _search,
    PropagatingParameters,
    features=(Feature.RELEASE_DATES,),
    prepare=_prepare,
    default_objective="max-lateness",
    is_counted=True,
)

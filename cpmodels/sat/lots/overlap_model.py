"""What the model of sublots and its relaxation share."""

from ortools.sat.python.cp_model import IntVar, LinearExprT

from cpmodels.bounds.overlap import Overlap
from cpmodels.sat.hinted_model import Completions, HintedModel
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.plan import Plan


class OverlapModel(HintedModel):
    """A subclass fills `ends`: by operation, from `overlap.end` to `latest_end`."""

    def __init__(self, shop: Shop, overlap: Overlap, ends_by: Ints, hint: Plan | None) -> None:
        super().__init__(shop, hint)
        self.overlap = overlap
        self.latest_end = ends_by[shop.job_of] - overlap.tail
        self.ends: list[IntVar] = []

    def completions(self) -> Completions:
        lasts = self.shop.job_last
        soonest = self.overlap.end[lasts]
        hinted = soonest if self.hint is None else self.hint.completions(self.shop)
        ends: list[LinearExprT] = [self.ends[last] for last in lasts]
        return Completions(ends, soonest, self.latest_end[lasts], hinted)

"""The `two-stage` method.

R. Zhang and C. Wu, "A hybrid local search algorithm for scheduling real-world job shops with
batch-wise pending due dates", Engineering Applications of Artificial Intelligence 25(2), 2012.
The paper calls the stages DDA-PMBGA and OSA-PP, and the whole TSO.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from jobshop.errors import UnsupportedError
from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.solver.arrays import Floats, Ints
from jobshop.solver.method import Method, require
from jobshop.solver.objectives import Objective
from jobshop.solver.randomness import random_state
from jobshop.solver.run import Run, Search
from metaheuristics.papers.common.chain_model import ChainModel
from metaheuristics.papers.common.generation import (
    Generation,
    check_limit,
    check_model,
    check_population,
    sampled,
    up_to,
)
from metaheuristics.papers.two_stage.dates import Dates
from metaheuristics.papers.two_stage.decoder import Decoder


@dataclass(frozen=True)
class TwoStageParameters:
    """In the paper `step` is τ, `reinforcement` λ, `patience` Q and `amplitude` α.

    The first stage ends after `first_share` of the time or after `generations`, and the second
    with the time or after `perturbations`. Each of those moves the dates of `perturbed_share`
    of the jobs. `synchronise` switches the BS rule. `scale_apart` scales WMS's terms among the
    orders and among the jobs with fixed dates, rather than over both. A trial date may be as
    early as `earliest_share` of its order's expected date.
    """

    population: int = 50
    step: float = 0.15
    model_share: float = 0.3
    minimum_count: float = 1.0
    first_share: float = 0.75
    generations: int | None = 500
    reinforcement: float = 3.0
    patience: int = 15
    amplitude: float = 0.3
    perturbed_share: float = 0.04
    perturbations: int | None = None
    synchronise: bool = True
    scale_apart: bool = False
    earliest_share: float = 0.5

    def __post_init__(self) -> None:
        check_population(self.population)
        require(1e-6 <= self.step <= 1000, "step", self.step, "from 0.000001 to 1000")
        check_model(self.model_share, self.minimum_count)
        require(0 <= self.first_share <= 1, "first_share", self.first_share, "from 0 to 1")
        check_limit("generations", self.generations)
        require(0 <= self.reinforcement <= 100, "reinforcement", self.reinforcement, "0 to 100")
        require(self.patience >= 1, "patience", self.patience, "1 or more")
        require(0 <= self.amplitude <= 1, "amplitude", self.amplitude, "from 0 to 1")
        share = self.perturbed_share
        require(0 < share <= 1, "perturbed_share", share, "above 0 and at most 1")
        early = self.earliest_share
        require(0 < early <= 1, "earliest_share", early, "above 0 and at most 1")
        check_limit("perturbations", self.perturbations)


def search(run: Run, parameters: TwoStageParameters) -> Search:
    rng = run.rng()
    dates = Dates(run, parameters.step, parameters.scale_apart, parameters.earliest_share)
    decoder = Decoder(run, "two-stage", parameters.synchronise)
    by_order = yield from choose_dates(run, parameters, dates, decoder, rng)
    yield from perturb_dates(dates.for_jobs(by_order), parameters, dates, decoder, rng)


def choose_dates(
    run: Run,
    parameters: TwoStageParameters,
    dates: Dates,
    decoder: Decoder,
    rng: np.random.Generator,
) -> Generator[None, None, Ints]:
    """Section 4.1: the best whole k for each order. A gene counts up from the lowest k."""
    size, sizes, random = parameters.population, dates.highest - dates.lowest + 1, random_state(rng)

    def evaluated(genes: Ints) -> Generator[None, None, Generation]:
        priorities = dates.priorities(dates.for_jobs(dates.lowest + genes))
        return Generation(genes, (yield from decoder.values(priorities)))

    population = yield from evaluated(rng.integers(sizes, size=(size, len(sizes))))
    for _ in up_to(parameters.generations):
        if run.used >= parameters.first_share * run.budget:
            break
        elite = population.genes[population.best_share(parameters.model_share)]
        model = ChainModel(elite, sizes, float(parameters.minimum_count))
        genes = yield from sampled(model, size, decoder.scorer.slices(size), random)
        population = population.survivors((yield from evaluated(genes)))
    best: Ints = dates.lowest + population.genes[population.values.argmin()]
    return best


def perturb_dates(
    start: Floats,
    parameters: TwoStageParameters,
    dates: Dates,
    decoder: Decoder,
    rng: np.random.Generator,
) -> Search:
    """Section 4.2: a walk over one real k for each job of an order."""
    lowest, highest = dates.for_jobs(dates.least), dates.for_jobs(dates.most)
    # Step 1.
    k = previous = best = start
    best_value, stalled = np.inf, 0
    for iteration in up_to(parameters.perturbations):
        # Steps 2 to 4: schedule by WMS and BS, and keep the best.
        (value,) = yield from decoder.values(dates.priorities(k[np.newaxis]))
        stalled = 0 if value < best_value else stalled + 1
        if value < best_value:
            best, best_value = k, value
        if stalled == 0 and iteration > 0:
            # Step 6: reinforce a direction that paid.
            change = parameters.reinforcement * (k - previous)
        else:
            # Step 7: backtrack.
            if stalled >= parameters.patience:
                k, stalled = best, 0
            # Step 8: perturb.
            chosen = rng.permutation(len(k)) < parameters.perturbed_share * len(k)
            change = parameters.amplitude * rng.uniform(-1, 1, len(k)) * k * chosen
        previous, k = k, (k + change).clip(lowest, highest)


def _prepare(run: Run, parameters: TwoStageParameters) -> None:
    if not run.instance.orders:
        raise UnsupportedError(
            "method 'two-stage' quotes dates for orders, and the instance has none",
            "Put jobs in orders, or choose a method for fixed due dates, such as hybrid or pmbga.",
        )
    once = replace(parameters, population=2, generations=1, perturbations=1, first_share=1.0)
    # An idle run has no budget, and would skip the first stage.
    list(search(Run(run.instance, run.objective), once))


def _search(instance: Instance, _: Objective, parameters: TwoStageParameters, run: Run) -> None:
    run.drive(search(run, parameters))


METHOD = Method(
    "two-stage",
    _search,
    TwoStageParameters,
    objectives=("quote-cost",),
    features=(Feature.RELEASE_DATES, Feature.ORDERS),
    prepare=_prepare,
    needs_start=True,
    is_counted=True,
)

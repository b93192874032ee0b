"""The `pso-sa` baseline: a particle swarm over operation keys, with simulated annealing."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.solver.arrays import Floats, Ints, Shop
from jobshop.solver.compilation import kernel
from jobshop.solver.method import Method, require
from jobshop.solver.objectives import Costs, Objective
from jobshop.solver.run import Run, Search
from metaheuristics.core.cooling import cooling_between
from metaheuristics.papers.common.forms import Form, Forms
from metaheuristics.papers.common.generation import Stall, check_limit, check_population, up_to
from metaheuristics.papers.common.scoring import Scorer, Scoring, score
from metaheuristics.papers.common.sequence_annealing import SequenceAnnealer
from metaheuristics.papers.common.sequences import decoding_rate, sequence_of

# Keys start between 0 and 1.
_TOP_SPEED = 0.1
# Moving a particle and sorting its keys takes as long as this many decodes.
_DECODES_PER_FLIGHT = 10


@dataclass(frozen=True)
class PsoSaParameters:
    """A particle keeps `inertia` of its velocity, and is drawn with up to `attraction` towards
    its own best place and the swarm's.

    Annealing makes `moves` moves for each operation. `hot` and `cold` are its temperatures, as
    shares of a typical uphill move. `patience` and `generations` are as in `pmbga`. Without
    `critical_moves` it moves operations blindly. If `seeded`, one particle is the run's start.
    """

    population: int = 30
    inertia: float = 0.7
    attraction: float = 2.0
    moves: int = 100
    hot: float = 0.5
    cold: float = 0.05
    patience: int | None = 30
    generations: int | None = None
    critical_moves: bool = True
    seeded: bool = True
    form: Form = "strongest"

    FORMS: ClassVar[Forms] = {
        "paper": {"critical_moves": False, "seeded": False, "patience": None}
        | {"population": 10, "moves": 3000, "hot": 0.2, "cold": 0.005}
    }

    def __post_init__(self) -> None:
        check_population(self.population)
        require(0 <= self.inertia <= 2, "inertia", self.inertia, "from 0 to 2")
        require(0 <= self.attraction <= 10, "attraction", self.attraction, "from 0 to 10")
        require(0 <= self.moves <= 10**9, "moves", self.moves, "from 0 to 1000000000")
        require(0 < self.hot <= 1000, "hot", self.hot, "above 0 and at most 1000")
        require(0 < self.cold <= self.hot, "cold", self.cold, "above 0 and at most hot")
        check_limit("patience", self.patience)
        check_limit("generations", self.generations)


def keys_of(sequence: Ints) -> Floats:
    """The keys, one for each operation, that sort into `sequence`."""
    return np.argsort(sequence, kind="stable") / len(sequence)


@kernel
def _score_rows(shop: Shop, costs: Costs, scoring: Scoring, sequences: Ints, values: Ints) -> None:
    for row in range(len(sequences)):
        for index in range(len(scoring.sequence)):
            scoring.sequence[index] = sequences[row, index]
        values[row] = score(shop, costs, scoring)


class Swarm:
    """Particles at random places. Sorting a particle's keys gives a sequence of jobs."""

    def __init__(self, run: Run, parameters: PsoSaParameters, rng: np.random.Generator) -> None:
        self.run, self.parameters, self.rng = run, parameters, rng
        self.scorer = Scorer(run, "pso-sa", decoding_rate(run.shop) / _DECODES_PER_FLIGHT)
        self.keys = rng.random((parameters.population, run.shop.operation_count))
        self.velocity = np.zeros_like(self.keys)
        self.values = np.full(parameters.population, np.iinfo(np.int64).max)
        self.best_keys, self.best_values = self.keys.copy(), self.values.copy()

    def sequences(self, rows: int | slice) -> Ints:
        return self.run.shop.job_of[np.argsort(self.keys[rows], kind="stable")]

    def fly(self) -> Generator[None, None, None]:
        """Move every particle once, and value it."""
        run, scorer, parameters = self.run, self.scorer, self.parameters
        leader = self.best_keys[self.best_values.argmin()]
        for rows in scorer.slices(len(self.keys)):
            keys, velocity = self.keys[rows], self.velocity[rows]
            own, social = parameters.attraction * self.rng.random((2, *keys.shape))
            pull = own * (self.best_keys[rows] - keys) + social * (leader - keys)
            velocity[:] = (parameters.inertia * velocity + pull).clip(-_TOP_SPEED, _TOP_SPEED)
            keys += velocity
            sequences = self.sequences(rows)
            _score_rows(run.shop, run.costs, scorer.scoring, sequences, self.values[rows])
            scorer.report(len(keys))
            yield
        self._remember()

    def put(self, row: int, sequence: Ints, value: int) -> None:
        self.keys[row], self.values[row] = keys_of(sequence), value
        self._remember()

    def _remember(self) -> None:
        gained = self.values <= self.best_values
        self.best_keys[gained], self.best_values[gained] = self.keys[gained], self.values[gained]


def search(run: Run, parameters: PsoSaParameters) -> Search:
    rng, stall = run.rng(), Stall(parameters.patience)
    swarm = Swarm(run, parameters, rng)
    annealer = SequenceAnnealer(run, rng, is_blind=not parameters.critical_moves)
    if parameters.seeded and run.incumbent is not None:
        swarm.keys[0] = swarm.best_keys[0] = keys_of(sequence_of(run.shop, run.incumbent.plan))
    wanted = parameters.moves * run.shop.operation_count
    moves = math.ceil(min(wanted, run.evaluations_at(decoding_rate(run.shop)) / 2))
    for _ in up_to(parameters.generations):
        yield from swarm.fly()
        if moves:
            row = int(swarm.values.argmin())
            annealer.load(swarm.sequences(row))
            # A cooling that is cut short must not begin by melting the schedule.
            rise = annealer.typical_rise() * moves / wanted
            cooling = cooling_between(parameters.hot * rise, parameters.cold * rise, moves)
            yield from annealer.improve(cooling, "pso-sa")
            swarm.put(row, annealer.best_sequence, annealer.best_cost)
        if stall.is_reached(swarm.best_values):
            swarm = Swarm(run, parameters, rng)


def _prepare(run: Run, _: PsoSaParameters) -> None:
    idle = Run(run.instance, run.objective)
    list(Swarm(idle, PsoSaParameters(population=2), run.rng()).fly())
    SequenceAnnealer(idle, run.rng()).compile()


def _search(instance: Instance, _: Objective, parameters: PsoSaParameters, run: Run) -> None:
    run.drive(search(run, parameters))


METHOD = Method(
    "pso-sa",
    _search,
    PsoSaParameters,
    features=(Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES, Feature.SETUPS),
    prepare=_prepare,
    needs_start=True,
    default_objective="weighted-tardiness",
    is_counted=True,
)

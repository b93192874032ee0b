"""What `pmbga` and `rbga` share: the encoding (section 4.1) and the valuing of strings."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.method import require
from jobshop.solver.run import Run
from metaheuristics.dispatching.rule import objective_facts
from metaheuristics.papers.common.generation import Generation, check_limit, check_population
from metaheuristics.papers.common.giffler_thompson import building_rate, new_builder_state
from metaheuristics.papers.common.scoring import Scorer
from metaheuristics.papers.pmbga.decoder import RULE_COUNT, Rules, evaluate, rewrite

# A population of over 50 is cut to this, or copying it would outlast a slice.
_MOST_GENES = 1_000_000


@dataclass(frozen=True)
class RuleStringParameters:
    """`look_ahead` and `waiting` are ATC's K and b.

    The search starts afresh after `patience` generations without gain, and ends after
    `generations` in all.
    """

    population: int = 50
    look_ahead: float = 2.0
    waiting: float = 0.4
    patience: int | None = 100
    generations: int | None = None

    def __post_init__(self) -> None:
        check_population(self.population)
        require(0 < self.look_ahead < math.inf, "look_ahead", self.look_ahead, "above 0")
        require(0 <= self.waiting < math.inf, "waiting", self.waiting, "0 or more")
        check_limit("patience", self.patience)
        check_limit("generations", self.generations)


def gene_numbers(shop: Shop) -> Ints:
    """For the decisions of one machine after another, their places in a string.

    A string has every machine's first decision, then every machine's second, and so on.
    """
    machines = np.sort(shop.option_machine)
    turns = np.arange(len(machines)) - np.searchsorted(machines, machines)
    return np.argsort(np.argsort(turns, kind="stable"))


class RuleStrings:
    """The buffers for decoding the strings of one run."""

    def __init__(self, run: Run, parameters: RuleStringParameters, source: str) -> None:
        facts = objective_facts(run)
        rules = Rules(
            facts.due,
            facts.weight,
            facts.before,
            facts.after,
            gene_numbers(run.shop),
            float(parameters.look_ahead),
            float(parameters.waiting),
        )
        self.count = min(parameters.population, max(50, _MOST_GENES // run.shop.operation_count))
        self.scorer = Scorer(run, source, building_rate(run.shop))
        self.buffers = (
            run.shop,
            run.costs,
            new_builder_state(run.shop),
            rules,
            self.scorer.scoring,
        )
        self.sizes = np.full(run.shop.operation_count, RULE_COUNT)

    def initialise(self, rng: np.random.Generator) -> Generator[None, None, Generation]:
        """Each rule on its own, and random strings for the rest."""
        genes = rng.integers(RULE_COUNT, size=(self.count, len(self.sizes)))
        for rule, string in enumerate(genes[:RULE_COUNT]):
            string[:] = rule
        return (yield from self.evaluated(genes))

    def evaluated(self, genes: Ints) -> Generator[None, None, Generation]:
        values = np.empty(len(genes), np.int64)
        for rows in self.scorer.slices(len(genes)):
            evaluate(*self.buffers, genes[rows], values[rows])
            self.scorer.report(rows.stop - rows.start)
            yield
        return Generation(genes, values)

    def imitate_last(self, genes: Ints) -> None:
        """Change `genes` towards the schedule that was built last."""
        shop, _, state, rules, scoring = self.buffers
        rewrite(shop, state, rules, np.argsort(scoring.sequence, kind="stable"), genes)

"""The best value that any string of PMBGA's rules can give, by exact search.

python benchmarks/papers/best_string.py

The search follows Giffler and Thompson's decisions, and at each tries only the operations that
some rule would choose. It enters a branch only if the learning engine finds a schedule of any kind
within the cap that begins that way. The cap starts at the optimum, and rises until a string fits.
"""

import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from cpmodels.engine.propagation import WORK_PER_SLICE
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.search_loop import FOUND, PAUSED
from hybrid import solve
from hybrid.solving import new_run
from jobshop import read
from jobshop.solver.compilation import kernel
from metaheuristics.papers.common.giffler_thompson import begin, candidate, next_conflict, schedule
from metaheuristics.papers.pmbga.decoder import RULE_COUNT, choose, use_true_times
from metaheuristics.papers.pmbga.rule_strings import RuleStringParameters, RuleStrings

NAMES = ["abz5", "abz6", "ft10", *(f"la{n}" for n in range(16, 25))]
NAMES += [f"orb{n:02}" for n in range(1, 11)]
JOBS, DUE_FACTOR, SECONDS = 7, "1.3", 20
CAPS = (1, 1.02, 1.05, 1.1, 1.2, 1.4, 2, 4)


@kernel
def offered(shop, state, rules, prefix, choices):
    """Schedule the operations of `prefix`, and fill `choices` with each rule's next one."""
    use_true_times(shop, state, rules)
    begin(shop, state, True)
    for operation in prefix:
        machine, count = next_conflict(state, True)
        index = 0
        while candidate(state, index) != operation:
            index += 1
        schedule(shop, state, machine, index, True)
    if len(prefix) < len(shop.job_of):
        machine, count = next_conflict(state, True)
        for rule in range(RULE_COUNT):
            choices[rule] = candidate(state, choose(state, rules, rule, machine, count))


class StringSearch:
    def __init__(self, instance, seconds):
        self.run = run = new_run(instance, None, None)
        _, _, self.state, self.rules, _ = RuleStrings(run, RuleStringParameters(), "").buffers
        self.solver = LcgSolver(run.shop, run.costs, run.rng())
        self.ends_at, self.cap, self.best = time.monotonic() + seconds, 0, None

    def within(self, cap):
        """The best value of a string, if that is `cap` or less."""
        self.cap = cap
        self._branch([], np.zeros((0, 2), np.int64), None)
        return self.best

    def _branch(self, prefix, arcs, witness):
        shop, choices = self.run.shop, np.zeros(RULE_COUNT, np.int64)
        offered(shop, self.state, self.rules, np.array(prefix, np.int64), choices)
        if len(prefix) == shop.operation_count:
            self.best = self.run.value_of(self._completion(arcs))
            self.cap = self.best - 1
            return
        for operation in np.unique(choices).tolist():
            rivals = np.flatnonzero(shop.option_machine == shop.option_machine[operation])
            rivals = np.setdiff1d(rivals, [*prefix, operation])
            more = np.vstack([arcs, np.column_stack([np.full_like(rivals, operation), rivals])])
            fits = witness is not None and self.run.value_of(witness) <= self.cap
            fits = fits and (witness.starts[rivals] > witness.starts[operation]).all()
            if found := witness if fits else self._completion(more):
                self._branch([*prefix, operation], more, found)

    def _completion(self, arcs):
        self.solver.reset(self.cap)
        self.solver.impose_arcs(arcs)
        outcome = PAUSED
        while outcome == PAUSED:
            if time.monotonic() > self.ends_at:
                raise TimeoutError
            outcome = self.solver.search(WORK_PER_SLICE)
        return self.solver.plan() if outcome == FOUND else None


def best_string(instance, seconds=SECONDS):
    """The optimum, a value below which no string lies, and whether a string reaches that."""
    result = solve(instance, time_limit=60, workers=1)
    assert result.status == "optimal"
    search, least = StringSearch(instance, seconds), result.value
    try:
        for factor in CAPS:
            if search.within(cap := int(factor * result.value)) is not None:
                return result.value, search.best, True
            least = cap + 1
    except TimeoutError:
        pass
    return result.value, least, False


def measured(name):
    instance = read(name).first_jobs(JOBS).with_due_dates(DUE_FACTOR)
    terms = {"evaluations": 100_000, "workers": 1}
    found = [solve(instance, method=method, **terms).own_value for method in ("pmbga", "rbga")]
    return name, *best_string(instance), *found


if __name__ == "__main__":
    print("case optimum string exact pmbga rbga")
    with ProcessPoolExecutor(2) as pool:
        rows = [print(*row, flush=True) or row for row in pool.map(measured, NAMES)]
    _, optima, strings, exact, *found = zip(*rows, strict=True)
    print(f"{sum(exact)} of {len(rows)} exact;", end=" ")
    print(f"{sum(row[1] == row[2] and row[3] for row in rows)} optima have a string")
    for label, values in zip(("strings", "pmbga", "rbga"), (strings, *found), strict=True):
        print(f"{label}: {100 * (sum(values) / sum(optima) - 1):.1f} % excess")

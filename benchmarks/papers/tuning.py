"""Choose the parameters that a paper leaves open: python benchmarks/papers/tuning.py PAPER [METHOD]

A method and each of its baselines get the same trials, time and generated shops. No study
reports on these shops. The first trial is the method as it stands, and the best few are tried again
on further shops, so that the winner is not merely the luckiest.
"""

import dataclasses
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import repeat

import optuna

from hybrid import solve
from hybrid.registry import find_method
from jobshop.generators import generate

TRIALS, FINALISTS, SHOPS, MORE_SHOPS = 24, 4, 6, 12
FIRST_SEED = 1000
PAPER_FORM = {"form": "paper"}

# For each paper: the seconds of a run, and for each method its fixed and its open parameters.
PAPERS = {
    "pmbga": (
        0.7,
        {
            "pmbga": (
                {},
                {
                    "population": [50, 100, 200, 500, 1000],
                    "model_share": [0.05, 0.1, 0.3, 0.5, 0.7],
                    "perturbations": [1, 2, 5, 20, 100],
                },
            ),
            "rbga": (
                PAPER_FORM,
                {"population": [50, 100, 200, 500, 1000], "crossover": [0.6, 0.8, 0.9, 1.0]},
            ),
            "pso-sa": (
                PAPER_FORM,
                {
                    "population": [10, 30, 100],
                    "moves": [30, 100, 300, 1000, 3000],
                    "hot": [0.1, 0.2, 0.5, 1.0],
                    "cold": [0.005, 0.02, 0.05, 0.1],
                },
            ),
        },
    ),
    "two-stage": (
        0.9,
        {
            "two-stage": (
                {},
                {
                    "earliest_share": [0.05, 0.25, 0.5, 1.0],
                    "perturbed_share": [0.01, 0.02, 0.04, 0.1, 0.3, 1.0],
                    "scale_apart": [False, True],
                },
            ),
            "gls": (
                PAPER_FORM,
                {"population": [2, 5, 10, 30], "descents": [1, 2, 5], "moves": [1, 5, 20]},
            ),
            "ts-sa": (
                PAPER_FORM,
                {"neighbours": [3, 10, 30, 100], "tenure": [1, 2, 5, 10], "sweeps": [1, 5, 40]},
            ),
        },
    ),
}


@cache
def shop(paper, number):
    seed = FIRST_SEED + number
    if paper == "pmbga":
        return generate("random", 10, 10, seed).with_due_dates(["1.2", "1.3", "1.4"][number % 3])
    return generate("factory", [50, 100, 200][number % 3], 42, seed, penalty="weight")


def log_value(paper, number, method, params):
    seconds, _ = PAPERS[paper]
    terms = {"time_limit": seconds, "workers": 1, "seed": number}
    return math.log(1 + solve(shop(paper, number), method=method, params=params, **terms).own_value)


def tune(pool, paper, method):
    fixed, choices = PAPERS[paper][1][method]

    @cache
    def score(setting, shops=range(SHOPS)):
        """The geometric mean of the own values."""
        terms = repeat(paper), shops, repeat(method), repeat(fixed | dict(setting))
        return math.exp(sum(pool.map(log_value, *terms)) / len(shops))

    def trial_score(trial):
        return score(tuple((key, trial.suggest_categorical(key, choices[key])) for key in choices))

    standing = dataclasses.asdict(find_method(method).read_parameters(fixed))
    search = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    search.enqueue_trial({key: standing[key] for key in choices})
    search.optimize(trial_score, n_trials=TRIALS)
    tried = [tuple(trial.params.items()) for trial in search.trials]
    finalists = dict.fromkeys([tried[0], *sorted(dict.fromkeys(tried), key=score)[:FINALISTS]])
    again = {each: score(each, range(SHOPS, SHOPS + MORE_SHOPS)) for each in finalists}
    for setting in sorted(again, key=again.get):
        change = 100 * (again[setting] / again[tried[0]] - 1)
        print(f"{method:<10}{change:+6.1f} %  {dict(setting)}", flush=True)


if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    name, *methods = sys.argv[1:]
    with ProcessPoolExecutor(2) as workers:
        for each in methods or PAPERS[name][1]:
            tune(workers, name, each)

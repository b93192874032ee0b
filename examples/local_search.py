"""An iterated local search. Run it with --method examples/local_search.py:iterated_descent."""

from metaheuristics import Evaluator


def iterated_descent(instance, objective, parameters, run):
    evaluator, rng = Evaluator(instance, objective), run.rng()
    best = sequence = rng.permutation(evaluator.jobs)
    best_value = value = evaluator.value(sequence)
    while not run.should_stop():
        for move in rng.permutation(evaluator.moves(sequence)):  # Swaps on critical paths.
            if (tried := evaluator.value(move)) < value:
                sequence, value = move, tried
                break
        else:  # A local optimum: keep it unless it is worse, and kick the best.
            best, best_value = (sequence, value) if value <= best_value else (best, best_value)
            sequence, first = best.copy(), rng.integers(len(best))
            rng.shuffle(sequence[first : first + 30])
            value = evaluator.value(sequence)

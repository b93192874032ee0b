"""The main loop of DOASA: Zhang (2013), International Journal of Advanced Robotic Systems 10.

Propagation belongs to `cpmodels`, so `hybrid.adapters.doasa` hands it in and holds the `METHOD`.
"""

import numpy as np

from jobshop.solver.randomness import random_state
from jobshop.solver.run import Run
from metaheuristics.core.cooling import Cooling
from metaheuristics.dispatching.rule import prepare_dispatch
from metaheuristics.papers.common.sequence_annealing import SequenceAnnealer
from metaheuristics.papers.common.timetable import new_timetable
from metaheuristics.papers.doasa import priority_lists
from metaheuristics.papers.doasa.decomposition import (
    compile_decomposition,
    decompose,
    subproblem_sizes,
)
from metaheuristics.papers.doasa.parameters import DoasaParameters
from metaheuristics.papers.doasa.precedences import edd_within, routes_alone
from metaheuristics.papers.doasa.preprocessor import Preprocessor, Propagate
from metaheuristics.papers.doasa.subproblems import solve_in_turn

SOURCE = "doasa"


def doasa(run: Run, parameters: DoasaParameters, propagate: Propagate) -> None:
    rng = run.rng()
    random = random_state(rng)
    # 4.2: from the EDD schedule, fix arcs by local search and propagation in turn.
    preprocessor = Preprocessor(run, parameters, propagate, rng)
    preprocessor.start()
    while not run.should_stop():
        precedences = preprocessor.precedences
        # 4.3: divide the operations into subsets that satisfy as many of the arcs as possible.
        policy = decompose(run, parameters, precedences, rng)
        # 4.4: anneal each subset's priority lists, with the earlier subsets held in place.
        run.offer_plan(solve_in_turn(run, parameters, precedences, policy, random), SOURCE)
        if not parameters.repeat:
            return
        # The paper ends here. We go round again, with the arcs that a lower UB fixes.
        preprocessor.resume()


def prepare_doasa(run: Run, parameters: DoasaParameters) -> None:
    """Refuse a bad number of subproblems, and compile the kernels on one operation."""
    subproblem_sizes(run.shop.operation_count, parameters.subproblems)
    prepare_dispatch(run)
    rng, first = run.rng(), np.zeros(1, np.int64)
    SequenceAnnealer(run, rng).compile()
    shop = run.shop.part(first).shop
    precedences = routes_alone(shop, first)
    edd_within(shop, first, precedences.arcs)
    compile_decomposition(shop, rng)
    part = priority_lists.new_subproblem(shop, first, first, first, True)
    table, nothing = new_timetable(shop), Cooling(0.0, 1.0, 0)
    priority_lists.decode(shop, run.costs, table, part)
    priority_lists.anneal(shop, run.costs, table, part, random_state(rng), nothing, 0, 0)

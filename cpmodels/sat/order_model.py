"""Orders in a CP-SAT model: a date to quote for each, and what it costs."""

from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr, LinearExprT

from cpmodels.sat.hinted_model import Completions, HintedModel
from jobshop.solver.objectives import Costs
from jobshop.solver.quoting import best_quotes


def cost_of_orders(model: HintedModel, costs: Costs, completions: Completions) -> LinearExprT:
    """The orders' penalties, and their jobs' tardiness against the quotes.

    The best quote never falls as a job ends later, so the jobs' limits give the quote's.
    """
    quoting, terms = costs.quoting, []
    times = (completions.soonest, completions.latest, completions.hinted)
    quotes = [best_quotes(quoting, costs.slope, ends) for ends in times]
    for order, earliest in enumerate(quoting.earliest.tolist()):
        least, most, hinted = (int(dates[order]) - earliest for dates in quotes)
        delay = _Delay(model.integer(least, most, hinted), least, most, hinted)
        if penalty := int(quoting.penalty[order]):
            terms.append(penalty * _power(model, delay, quoting.exponent))
        for job in quoting.jobs[quoting.first[order] : quoting.first[order + 1]].tolist():
            soonest, latest, planned = (int(ends[job]) - earliest for ends in times)
            if costs.slope[job] and latest > least:
                tardiness = model.integer(max(0, soonest - most), latest - least, planned - hinted)
                model.cp.add(tardiness >= completions.ends[job] - earliest - delay.variable)
                terms.append(int(costs.slope[job]) * tardiness)
    return LinearExpr.sum(terms)


class _Delay(NamedTuple):
    """The ticks by which a quote is later than the last date that is free."""

    variable: IntVar
    least: int
    most: int
    hinted: int


def _power(model: HintedModel, delay: _Delay, exponent: int) -> IntVar:
    """No best quote costs more than the tardiness that it saves, so no power can overflow."""
    power = delay.variable
    for degree in range(2, exponent + 1 if delay.most > 1 else 0):
        lower = power
        power = model.integer(delay.least**degree, delay.most**degree, delay.hinted**degree)
        model.cp.add_multiplication_equality(power, [lower, delay.variable])
    return power

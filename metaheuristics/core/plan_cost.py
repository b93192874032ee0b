"""The exact value of any objective inside a kernel: the compiled twin of `Costs.value`."""

from jobshop.solver.arrays import NEVER, Ints
from jobshop.solver.compilation import inline, kernel, signed, subroutine
from jobshop.solver.objectives import Costs


@inline
def _power(base: int, exponent: int) -> int:
    result = base
    for _ in range(exponent - 1):
        result *= base
    return result


@inline
def quote_penalty(costs: Costs, order: int, quote: int) -> int:
    """For a quote up to the order's `last`; a later one could overflow."""
    quoting = costs.quoting
    delay = max(0, quote - quoting.earliest[order])
    return signed(quoting.penalty[order] * _power(delay, quoting.exponent))


@inline
def _is_worth_a_later_quote(costs: Costs, order: int, completions: Ints, quote: int) -> bool:
    quoting, saving = costs.quoting, 0
    for member in range(quoting.first[order], quoting.first[order + 1]):
        job = quoting.jobs[member]
        saving += costs.slope[job] * (completions[job] > quote)
    return quote_penalty(costs, order, quote + 1) - quote_penalty(costs, order, quote) < saving


@inline
def best_quote(costs: Costs, order: int, completions: Ints) -> int:
    """The earliest of the order's best dates, as in `jobshop.solver.quoting.best_quotes`."""
    quoting = costs.quoting
    low = high = signed(quoting.earliest[order])
    for member in range(quoting.first[order], quoting.first[order + 1]):
        high = max(high, completions[quoting.jobs[member]])
    high = min(high, quoting.last[order])
    # Most orders are quoted at the end of their range, so that is tried first.
    middle = high - 1
    while low < high:
        if _is_worth_a_later_quote(costs, order, completions, middle):
            low = middle + 1
        else:
            high = middle
        middle = (low + high) >> 1
    return low


@inline
def is_best_quote(costs: Costs, order: int, completions: Ints, quote: int) -> bool:
    """Whether `best_quote` would give `quote`, at the price of two steps of its bisection."""
    quoting = costs.quoting
    if quote < quoting.last[order] and _is_worth_a_later_quote(costs, order, completions, quote):
        return False
    is_first = quote == quoting.earliest[order]
    return bool(is_first or _is_worth_a_later_quote(costs, order, completions, quote - 1))


@inline
def order_cost(costs: Costs, order: int, completions: Ints, quote: int) -> int:
    """The order's penalty and its jobs' weighted tardiness."""
    quoting, total = costs.quoting, quote_penalty(costs, order, quote)
    for member in range(quoting.first[order], quoting.first[order + 1]):
        job = quoting.jobs[member]
        total += costs.slope[job] * max(0, completions[job] - quote)
    return total


@inline
def surcharge_at(costs: Costs, order: int, completions: Ints, quote: int) -> int:
    """What the order costs beyond the tardiness against `costs.due`."""
    quoting, total = costs.quoting, order_cost(costs, order, completions, quote)
    for member in range(quoting.first[order], quoting.first[order + 1]):
        job = quoting.jobs[member]
        total -= costs.slope[job] * max(0, completions[job] - costs.due[job])
    return total


@kernel
def price_plan(costs: Costs, completions: Ints, quotes: Ints | None) -> int:
    """The value of the jobs' completion times under the best quotes, which go into `quotes`."""
    if not costs.is_sum:
        worst = -NEVER
        for job in range(len(costs.due)):
            worst = max(worst, completions[job] - costs.due[job] if costs.counted[job] else -NEVER)
        return worst
    total = 0
    for job in range(len(costs.due)):
        lateness = completions[job] - costs.due[job]
        total += (costs.step[job] + costs.slope[job] * lateness) * (lateness > 0)
    for order in range(len(costs.quoting.earliest)):
        quote = best_quote(costs, order, completions)
        total += surcharge_at(costs, order, completions, quote)
        if quotes is not None:
            quotes[order] = quote
    return total


@subroutine
def guided_cost(costs: Costs, completions: Ints, typical_length: float) -> tuple[int, float]:
    """The value, and the same with a slope across the plateaus of a count of tardy jobs."""
    value, guide = price_plan(costs, completions, None), 0.0
    for job in range(len(completions)):
        if costs.step[job] and completions[job] > costs.due[job]:
            late = completions[job] - costs.due[job]
            guide += late / (late + 3 * typical_length)
    return value, value + guide

"""The first verdict: the schedule as a disjunctive graph."""

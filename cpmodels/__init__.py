"""Prove things: CP-SAT models, lower bounds, propagation and branch and bound."""

__all__: list[str] = []

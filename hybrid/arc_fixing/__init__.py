"""`hybrid.arcs`: the orders that hold within an upper bound."""

"""The columns and sheets in which a planner states a shop's constraints."""

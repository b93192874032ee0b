"""Find good schedules: dispatching rules and local search. Run them with `hybrid.solve`."""

__all__: list[str] = []

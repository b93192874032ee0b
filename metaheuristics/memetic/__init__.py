"""Our own local search: a population around the kernels, for each shape of objective."""

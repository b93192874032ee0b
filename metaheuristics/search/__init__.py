"""The kernels that improve one schedule: tabu search, annealing and beam search."""

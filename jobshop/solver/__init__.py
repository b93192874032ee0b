"""What every solver shares: flat arrays, objectives, the run, time, and compiled kernels."""

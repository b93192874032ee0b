"""The schedule graph and the small structures that the kernels share."""

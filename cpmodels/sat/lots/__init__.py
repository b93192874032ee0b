"""The model and the relaxation of lots whose parts move on one by one."""

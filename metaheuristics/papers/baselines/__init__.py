"""The baselines that more than one paper compares against."""

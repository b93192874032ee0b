"""A study's folder, and whether what it holds can still be believed."""

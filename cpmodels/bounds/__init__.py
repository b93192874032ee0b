"""The near-linear bounds that every solve starts with."""

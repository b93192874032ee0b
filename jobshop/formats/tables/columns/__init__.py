"""Columns and rows that need more than a heading to be understood."""

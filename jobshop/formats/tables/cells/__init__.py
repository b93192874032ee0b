"""A table as cells: its headings, and the names, numbers and times in it."""

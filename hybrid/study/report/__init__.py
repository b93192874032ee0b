"""A study's tables, charts and page."""

"""Schedules built one operation at a time, by a priority rule."""

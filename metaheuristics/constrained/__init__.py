"""Schedules for shops with waits, changeovers, calendars, fixed starts and deadlines."""

"""The CP-SAT model of waits, changeovers, calendars and fixed starts."""

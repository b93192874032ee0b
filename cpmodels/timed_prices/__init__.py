"""The Lagrangian bound for shops with calendars or changeovers."""

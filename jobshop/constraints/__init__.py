"""The constraints of real shops: identical machines, changeovers, calendars and fixed times."""

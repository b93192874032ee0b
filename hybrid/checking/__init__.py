"""`hybrid.check_propagator`: is a new rule sound, and what is it worth?"""

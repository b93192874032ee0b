"""Small shops on which to test a scheduler: odd ones, random ones, and simpler versions."""

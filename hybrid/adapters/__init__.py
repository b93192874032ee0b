"""Methods that join the packages below, or that load a user's code."""

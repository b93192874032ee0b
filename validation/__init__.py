"""Decide whether a claim is true."""

"""Finds the peaks of a trace, their limits and their areas, with no settings."""

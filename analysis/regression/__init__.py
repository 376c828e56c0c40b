"""Fits model parameters to phase-equilibrium data, and says how well they are known."""

"""Equilibrium calculations, one question to a file. They work with any model."""

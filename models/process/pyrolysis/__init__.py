"""Adiabatic pyrolysis of natural gas (X. Wang, PhD dissertation, Texas A&M, 2004, ch. IV-V)."""

"""Thermodynamics and process models: SI numbers and arrays, no I/O."""

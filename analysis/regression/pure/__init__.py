"""Fits to the saturation data of one substance."""

"""Sensor calibration: curves, fits, records and their comparison."""

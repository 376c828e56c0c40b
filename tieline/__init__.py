"""Tieline: from the serial cable to a parameter you can publish."""

__version__ = "0.1.0"

"""Failures of an instrument or of its settings."""


class SettingError(ValueError):
    """A driver or port was given a setting that it cannot use."""


class InstrumentError(RuntimeError):
    """An instrument or its port failed."""

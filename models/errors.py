"""The two ways in which a request fails, shared by every layer above."""


class InputError(ValueError):
    """The input is at fault. The message names the file, the place and the cure."""


class CalculationError(RuntimeError):
    """The input is sound, but the calculation has no answer or did not reach one."""

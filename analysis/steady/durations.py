"""Lengths of time in words."""


def spell_duration(seconds: float) -> str:
    """A duration in the unit that suits it, to about two digits.

    >>> [spell_duration(s) for s in (0.5, 42, 1500, 9000, 400_000)]
    ['0.5 s', '42 s', '25 min', '2.5 h', '4.6 d']
    """
    for unit, size, limit in (("s", 1, 99.5), ("min", 60, 99.5), ("h", 3600, 47.5)):
        if seconds / size < limit:
            return f"{seconds / size:.2g} {unit}"
    return f"{seconds / 86400:.1f} d"

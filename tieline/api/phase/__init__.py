"""Phase equilibria of a model from `tieline.make_model`, `tieline.load_model` or a fit.

A number is in SI, and text carries its unit. Arrays are broadcast; a composition's mole fractions
lie along the last axis. Each point has a `status`, and NaN where it has no answer.
"""

from tieline.api.phase.curves import critical_locus, diagram, envelope
from tieline.api.phase.points import bubble, critical, dew, flash, properties, stability

__all__ = [
    "bubble",
    "critical",
    "critical_locus",
    "dew",
    "diagram",
    "envelope",
    "flash",
    "properties",
    "stability",
]

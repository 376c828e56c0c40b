"""The vapour-liquid equilibrium of one pure component of a model."""

import numpy as np
from numpy.typing import ArrayLike

from models.model import Model
from models.solvers.bubble_dew import Boundary, bubble_pressure


def saturation_pressure(model: Model, T: ArrayLike, component: int = 0) -> Boundary:
    """Psat and both volumes at T in K. There is no solution above the critical temperature."""
    return bubble_pressure(model, T, np.eye(len(model.components))[component], test_stability=False)

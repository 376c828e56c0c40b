"""A fitted model's critical points."""

import numpy as np

from analysis.regression.bubble_points import bubble_points
from analysis.regression.fitted_model import FittedModel
from analysis.regression.uncertainty import Array


def critical_locus(fitted: FittedModel) -> list[tuple[Array, Array]]:
    """T and P of each branch. A model fitted per isotherm has a point on each isotherm only."""
    low, high = sorted(component.Tc for component in fitted.base.components)
    temperatures = [each.T for each in fitted.isotherms] or np.linspace(low, high, 60).tolist()
    found = []
    for T in temperatures:
        x1 = np.array([1e-4, 1 - 1e-4])
        points = bubble_points(fitted.at(T), np.full(2, T), x1)
        ends = ~points.solved & (np.abs(points.state.y - points.state.x)[:, 0] < 0.02)
        found.append((T, points.state.P[ends][0] if ends.any() else np.nan))
    T, P = np.array(found).T
    return [(T, P)]

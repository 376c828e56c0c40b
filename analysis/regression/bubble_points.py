"""Bubble points that always give an optimiser something to follow.

At trial parameters a measured liquid may lie beyond the end of the model's bubble curve. Such a
point is represented by the end of the curve, and `shortfall` says how far beyond it lies. The
shortfall starts to grow just before the two phases merge, so it is continuous where the solution
vanishes, and a minimum keeps its points on the right side.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from analysis.regression.uncertainty import Array
from models.model import Model
from models.solvers.bubble_dew import Boundary, bubble_pressure

Rows = NDArray[np.intp] | NDArray[np.bool_]

# Phases this alike are within about 0.3 % of the critical composition.
_MARGIN = 0.02
_BISECTIONS = 12
_DILUTE = 1e-7


@dataclass(frozen=True)
class BubblePoints:
    """`state` is the equilibrium at `x1`, or at the end of the curve where `solved` is false."""

    x1: Array
    state: Boundary
    solved: NDArray[np.bool_]

    @property
    def shortfall(self) -> Array:
        """Zero for a clear solution. It counts in ln(relative volatility)."""
        state = self.state
        reached = logit(state.x[:, 0])
        with np.errstate(divide="ignore", invalid="ignore"):
            volatility = np.log(state.y[:, 0] / state.y[:, 1]) - reached
            separation = np.hypot(volatility, np.log(state.v_vapour / state.v_liquid))
        shortfall = np.maximum(_MARGIN - separation, 0.0)
        if not self.solved.all():
            # Liquid and vapour approach a critical point at equal rates.
            beyond = np.abs(logit(self.x1) - reached)
            rate = np.minimum(separation / np.maximum(np.abs(volatility), 1e-12), 3.0)
            extended = np.maximum(_MARGIN - separation + 2 * rate * beyond, beyond)
            shortfall = np.where(self.solved, shortfall, np.log1p(extended))
        return np.where(np.isnan(shortfall), 1.0, shortfall)


def binary(x1: Array) -> Array:
    return np.column_stack([x1, 1 - x1])


def solve(model: Model, T: Array, x1: Array, start: Boundary | None = None) -> Boundary:
    """By Newton's method alone, which gives up quickly."""
    return bubble_pressure(model, T, binary(x1), start=start, test_stability=False, thorough=False)


def bubble_points(model: Model, T: Array, x1: Array, start: Boundary | None = None) -> BubblePoints:
    state = solve(model, T, x1, start)
    if (missed := ~state.solved).any():
        end = _end_of_curve(model, T[missed], x1[missed])
        # From so close by, Newton's method finds a solution if there is one.
        again = solve(model, T[missed], x1[missed], end)
        state = put(state, missed, put(again, ~again.solved, take(end, ~again.solved)))
        missed[missed] = ~again.solved
    return BubblePoints(x1, state, ~missed)


def nudged(model: Model, state: Boundary, dT: float = 0.0, dx1: Array | float = 0.0) -> Boundary:
    """The state after a change small enough for a finite difference; unmoved where that fails."""
    moved = state
    if (known := state.solved).all():
        moved = solve(model, state.T + dT, state.x[:, 0] + dx1, state)
    elif known.any():
        part = take(state, known)
        x1 = (state.x[:, 0] + dx1)[known]
        moved = put(state, known, solve(model, part.T + dT, x1, part))
    lost = known & ~(np.abs(moved.P / state.P - 1) < 0.05)
    return put(moved, lost, take(state, lost)) if lost.any() else moved


def take(state: Boundary, rows: Rows) -> Boundary:
    return replace(state, **{each.name: getattr(state, each.name)[rows] for each in fields(state)})


def put(state: Boundary, rows: Rows, part: Boundary) -> Boundary:
    arrays = {each.name: getattr(state, each.name).copy() for each in fields(state)}
    for name, array in arrays.items():
        array[rows] = getattr(part, name)
    return replace(state, **arrays)


def _end_of_curve(model: Model, T: Array, x1: Array) -> Boundary:
    """The last bubble point on the way to x1 from the pure component with the higher Tc."""
    first_is_heavy = model.components[0].Tc > model.components[1].Tc
    inside = np.full_like(x1, logit(1 - _DILUTE if first_is_heavy else _DILUTE))
    outside = logit(x1)
    state = solve(model, T, expit(inside))
    for _ in range(_BISECTIONS):
        # Most failures are near misses, so a long interval is cut close to its failing end.
        middle = outside + np.clip((inside - outside) / 2, -1.0, 1.0)
        trial = solve(model, T, expit(middle), state)
        found = trial.solved
        state = put(state, found, take(trial, found))
        inside, outside = np.where(found, middle, inside), np.where(found, outside, middle)
    return state

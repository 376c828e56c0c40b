"""Ordinary, weighted and errors-in-both least squares for any calibration curve.

Gauss-Newton steps about the estimated true readings reach the exact maximum-likelihood fit
(Britt and Luecke, Technometrics 15 (1973) 233); with exact readings they are the plain ones.
"""

from dataclasses import dataclass

import numpy as np

from analysis.calibration.curves import Constants, Curve
from models.errors import CalculationError, InputError


@dataclass(frozen=True)
class Solution:
    coefficients: np.ndarray
    covariance: np.ndarray
    chi_square: float
    degrees_of_freedom: int
    scatter_is_stated: bool


def solve(
    curve: Curve,
    start: np.ndarray,
    constants: Constants,
    reading: np.ndarray,
    reference: np.ndarray,
    u_reading: np.ndarray | None,
    u_reference: np.ndarray | None,
) -> Solution:
    """Fit the coefficients.

    With no stated uncertainties the scatter sets the covariance. Stated ones set it instead,
    unless the points scatter more than they allow.
    """
    _check_enough(reading, len(start))
    weighted = u_reading is not None or u_reference is not None
    var_x = np.zeros_like(reading) if u_reading is None else u_reading**2
    var_y = np.full_like(reading, float(not weighted)) if u_reference is None else u_reference**2
    c, true_reading = start, reading
    for iteration in range(200):
        with np.errstate(all="ignore"):
            slope = curve.slope(true_reading, c, constants)
            miss = reference - curve.evaluate(true_reading, c, constants)
            miss -= slope * (reading - true_reading)
            sigma = np.sqrt(var_y + slope**2 * var_x)
            jacobian = curve.gradient(true_reading, c, constants) / sigma[:, None]
        if not np.isfinite(jacobian).all():
            break
        inverse = _pseudo_inverse(jacobian)
        step = inverse @ (miss / sigma)
        c = c + step
        change = jacobian @ step
        residual = miss / sigma - change
        true_reading = reading + var_x * slope * residual / sigma
        floor = 1e-10 * np.linalg.norm(residual) + 1e-13 * np.linalg.norm(reference / sigma)
        if iteration and np.linalg.norm(change) <= floor:
            chi_square, freedom = float(residual @ residual), len(reading) - len(c)
            stated = weighted and chi_square <= freedom
            covariance = inverse @ inverse.T * (1.0 if stated else chi_square / freedom)
            return Solution(c, covariance, chi_square, freedom, stated)
    raise CalculationError(
        "the calibration fit did not converge. Check that the model suits the sensor, "
        "and that the columns and their units are the right ones."
    )


def _check_enough(reading: np.ndarray, count: int) -> None:
    if len(reading) <= count:
        raise InputError(
            f"too few points: {count} coefficients and their uncertainty need at least "
            f"{count + 1}, and there are {len(reading)}. Add points or lower the degree."
        )
    if (distinct := len(np.unique(reading))) < max(count, 2):
        raise InputError(
            f"the fit is singular: {count} coefficients need as many different readings, "
            f"and there are {distinct}. Spread the points over the range or lower the degree."
        )


def _pseudo_inverse(jacobian: np.ndarray) -> np.ndarray:
    size = np.linalg.norm(jacobian, axis=0)
    size[size == 0] = 1.0
    left, singular, right = np.linalg.svd(jacobian / size, full_matrices=False)
    if singular[-1] < 1e-11 * singular[0]:
        raise InputError(
            "the fit is singular: these points cannot tell the coefficients apart. "
            "Spread the points over the range or lower the degree."
        )
    return (right.T / singular) @ left.T / size[:, None]

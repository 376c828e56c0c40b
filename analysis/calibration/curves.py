"""The curves that turn a sensor's reading into a value.

Each is a function of the reading, the fitted coefficients and a few stated constants.
All accept complex numbers, so that `gradient` and `slope` can differentiate them exactly.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

Constants = Mapping[str, float]

# IEC 60751: R0 in ohm, A in 1/K, B in 1/K², C in 1/K⁴.
PT100 = {"R0": 100.0, "A": 3.9083e-3, "B": -5.775e-7, "C": -4.183e-12}
_STEP = 1e-60


def polynomial(reading: np.ndarray, c: np.ndarray, constants: Constants) -> np.ndarray:
    """c0 + c1·(reading − origin) + c2·(reading − origin)² + …

    An origin amid the points keeps the covariance usable at a high degree over a narrow range.
    """
    return np.polynomial.polynomial.polyval(reading - constants.get("origin", 0.0), c)


def callendar_van_dusen(R: np.ndarray, c: np.ndarray, constants: Constants) -> np.ndarray:
    """t in °C from R = R0·(1 + A·t + B·t² + C·(t − 100)·t³) in ohm, with C only below 0 °C.

    IEC 60751, from −200 to 850 °C. C is the standard's unless it is among the coefficients.

    >>> callendar_van_dusen(np.array([60.2558, 138.5055]), [100, 3.9083e-3, -5.775e-7], {}).round(3)
    array([-100.,  100.])
    """
    R0, A, B, C = (*c, PT100["C"])[:4]
    rise = R / R0 - 1
    t = 2 * rise / (A + np.sqrt(A * A + 4 * B * rise))
    C = np.where(t.real < 0, C, 0.0)
    for _ in range(4):
        excess = A * t + B * t**2 + C * (t - 100) * t**3 - rise
        t = t - excess / (A + 2 * B * t + C * (4 * t - 300) * t**2)
    return t


def bridge(reading: np.ndarray, c: np.ndarray, constants: Constants) -> np.ndarray:
    """full_scale·(V − zero)/(sensitivity·excitation), with the sensitivity in V/V.

    The constant `si_per_reading` is the size of the reading's unit in volts.
    """
    zero, sensitivity = c
    volts = (reading - zero) * constants["si_per_reading"]
    return constants["full_scale"] * volts / (sensitivity * constants["excitation_V"])


def current_loop(reading: np.ndarray, c: np.ndarray, constants: Constants) -> np.ndarray:
    """low + (high − low)·(I − 4 mA)/16 mA.

    The constant `si_per_reading` is the current in amperes at a reading of one.
    """
    low, high = c
    return low + (high - low) * (reading * constants["si_per_reading"] - 0.004) / 0.016


def _platinum_is_sound(R: np.ndarray, t: np.ndarray, constants: Constants) -> np.ndarray:
    # An open or shorted thermometer reads far outside the range of IEC 60751.
    return (t > -201) & (t < 851)


def _loop_is_sound(reading: np.ndarray, value: np.ndarray, constants: Constants) -> np.ndarray:
    # NAMUR NE 43: a transmitter signals a fault by leaving this band.
    milliamperes = np.round(1e3 * reading * constants["si_per_reading"], 9)
    return (milliamperes > 3.6) & (milliamperes < 21)


@dataclass(frozen=True)
class Curve:
    evaluate: Callable[[np.ndarray, np.ndarray, Constants], np.ndarray]
    equation: str
    names: tuple[str, ...]
    fewest: int = 2
    constants: tuple[str, ...] = ()
    is_sound: Callable[[np.ndarray, np.ndarray, Constants], np.ndarray] | None = None

    def gradient(self, reading: ArrayLike, c: np.ndarray, constants: Constants) -> np.ndarray:
        """d(value)/d(coefficient) along the last axis, by the complex step."""
        reading = np.asarray(reading, dtype=float)
        steps = c + 1j * _STEP * np.eye(len(c))
        return np.stack([self.evaluate(reading, s, constants).imag / _STEP for s in steps], -1)

    def slope(self, reading: ArrayLike, c: np.ndarray, constants: Constants) -> np.ndarray:
        """d(value)/d(reading)."""
        return self.evaluate(np.asarray(reading) + 1j * _STEP, c, constants).imag / _STEP


MAX_DEGREE = 10
CURVES = {
    "polynomial": Curve(
        polynomial,
        "value = c0 + c1 (reading - origin) + c2 (reading - origin)^2 + ...",
        tuple(f"c{power}" for power in range(MAX_DEGREE + 1)),
        fewest=1,
    ),
    "callendar-van-dusen": Curve(
        callendar_van_dusen,
        "reading = R0 (1 + A t + B t^2 + C (t - 100) t^3), with C only below 0 degC",
        tuple(PT100),
        fewest=3,
        is_sound=_platinum_is_sound,
    ),
    "bridge": Curve(
        bridge,
        "value = full_scale (reading - zero) si_per_reading / (sensitivity excitation_V)",
        ("zero", "sensitivity"),
        constants=("full_scale", "excitation_V", "si_per_reading"),
    ),
    "4-20mA": Curve(
        current_loop,
        "value = low + (high - low) (reading si_per_reading - 4 mA) / 16 mA",
        ("low", "high"),
        constants=("si_per_reading",),
        is_sound=_loop_is_sound,
    ),
}

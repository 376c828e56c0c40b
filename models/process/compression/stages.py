"""Adiabatic stages with a heat exchanger before each (sections 6.2.1-6.2.6).

A stage's ideal outlet has the inlet's entropy. Its real enthalpy change is the ideal one over
the isentropic efficiency in a compressor, and times that efficiency in an expander.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

from scipy.optimize import brentq

from models.errors import CalculationError, InputError

MOST_STAGES = 100
_T_LIMITS = (20.0, 4000.0)


class Gas(Protocol):
    """Molar properties in SI units, at T in K and P in Pa."""

    def enthalpy(self, T: float, P: float) -> float: ...

    def entropy(self, T: float, P: float) -> float: ...

    def holds_liquid(self, T: float, P: float) -> bool: ...


@dataclass(frozen=True)
class Stage:
    """`work` and the `heat` of the exchanger before the stage are J/mol, positive into the gas."""

    P_in: float
    P_out: float
    T_in: float
    T_out: float
    work: float
    heat: float


@dataclass(frozen=True)
class Train:
    """`last_heat` (J/mol) brings the gas from the last stage to `T_out`."""

    stages: tuple[Stage, ...]
    last_heat: float
    T_out: float

    @property
    def work(self) -> float:
        return sum(stage.work for stage in self.stages)

    @property
    def heat(self) -> float:
        return sum(stage.heat for stage in self.stages) + self.last_heat


def equal_ratios(P_in: float, P_out: float, stages: int) -> list[float]:
    """The pressures that give an ideal gas, cooled back each time, the least work.

    >>> equal_ratios(1e5, 4e5, 2)
    [100000.0, 200000.0, 400000.0]
    """
    if not 1 <= stages <= MOST_STAGES:
        raise InputError(f"There are {stages} stages. Give from 1 to {MOST_STAGES}.")
    return [P_in * (P_out / P_in) ** (i / stages) for i in range(stages)] + [P_out]


def stages_for_ratio(P_in: float, P_out: float, ratio: float) -> int:
    """The fewest stages that keep each pressure ratio within `ratio`."""
    return max(1, math.ceil(abs(math.log(P_out / P_in)) / math.log(ratio) - 1e-9))


def run_train(
    gas: Gas,
    pressures: Sequence[float],
    T_in: float,
    T_between: float,
    efficiency: float,
    T_out: float | None = None,
) -> Train:
    """Compress along rising `pressures`, or expand along falling ones.

    A compressor cools the gas to `T_between` before each stage but the first. An expander heats
    it to `T_between` before every stage. Neither exchanger works in reverse.
    """
    compressing = pressures[-1] > pressures[0]
    machine = "compressor" if compressing else "expander"
    stages: list[Stage] = []
    T = T_in
    _refuse_liquid(gas, T, pressures[0], f"the {machine}'s feed")
    for number, (P1, P2) in enumerate(pairwise(pressures), start=1):
        place = f"{machine} stage {number}"
        T1 = (min(T, T_between) if stages else T) if compressing else max(T, T_between)
        _refuse_liquid(gas, T1, P1, f"the inlet of {place}")
        H1 = gas.enthalpy(T1, P1)
        T_ideal = _temperature(gas.entropy, gas.entropy(T1, P1), P2, T1, place)
        ideal_work = gas.enthalpy(T_ideal, P2) - H1
        work = ideal_work / efficiency if compressing else ideal_work * efficiency
        T2 = _temperature(gas.enthalpy, H1 + work, P2, T_ideal, place)
        _refuse_liquid(gas, T2, P2, f"the outlet of {place}")
        stages.append(Stage(P1, P2, T1, T2, work, H1 - gas.enthalpy(T, P1)))
        T = T2
    if T_out is None:
        return Train(tuple(stages), 0.0, T)
    last_heat = gas.enthalpy(T_out, pressures[-1]) - gas.enthalpy(T, pressures[-1])
    return Train(tuple(stages), last_heat, T_out)


def _temperature(
    prop: Callable[[float, float], float], target: float, P: float, near: float, place: str
) -> float:
    """Where an enthalpy or entropy, both of which rise with T, takes the `target` value."""
    low = high = near
    while prop(low, P) > target and low > _T_LIMITS[0]:
        low /= 1.1
    while prop(high, P) < target and high < _T_LIMITS[1]:
        high *= 1.1
    if not prop(low, P) <= target <= prop(high, P):
        raise CalculationError(
            f"The gas leaves {place} outside {_T_LIMITS[0]:g} to {_T_LIMITS[1]:g} K. "
            "Use more stages."
        )
    T = float(brentq(lambda T: prop(T, P) - target, low, high, xtol=1e-11))
    # The property jumps at the boiling point, and a target inside the jump is wet vapour.
    if abs(prop(T, P) - target) > 1e-4:
        raise _liquid_error(T, P, f"the outlet of {place}")
    return T


def _refuse_liquid(gas: Gas, T: float, P: float, place: str) -> None:
    if gas.holds_liquid(T, P):
        raise _liquid_error(T, P, place)


def _liquid_error(T: float, P: float, place: str) -> CalculationError:
    return CalculationError(
        f"There is liquid at {place} ({T:.1f} K, {P / 1e5:.4g} bar), which the machine cannot "
        "take. Keep the gas warmer there, or remove the liquid and start a new calculation."
    )

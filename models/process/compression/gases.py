"""The gas in a compressor: ideal with a fixed κ, ideal with its own Cp(T), or a real one."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, log

import numpy as np
from scipy.constants import R

from models.databank.ideal_gas import ideal_gas
from models.errors import CalculationError, InputError
from models.model import Model
from models.solvers.energy_flash import enthalpy, entropy
from models.solvers.flash import Flash, flash
from models.solvers.status import Status

# b/v at the critical point of a cubic; a denser phase is liquid-like.
LIQUID_PACKING = 0.26


@dataclass(frozen=True)
class RealGas:
    """A mixture of mole fractions `z`, with the engine's enthalpy and entropy."""

    model: Model
    z: Sequence[float]

    def enthalpy(self, T: float, P: float) -> float:
        return float(enthalpy(self.model, self._flash(T, P)))

    def entropy(self, T: float, P: float) -> float:
        return float(entropy(self.model, self._flash(T, P)))

    def holds_liquid(self, T: float, P: float) -> bool:
        """Two phases, or one dense phase below the mixture's mean critical temperature."""
        state = self._flash(T, P)
        mean_Tc = np.dot(self.z, [component.Tc for component in self.model.components])
        return bool(state.count > 1 or (state.packings[0] > LIQUID_PACKING and mean_Tc > T))

    def _flash(self, T: float, P: float) -> Flash:
        state = flash(self.model, T, P, self.z)
        if state.status != Status.OK:
            explanation = Status(int(state.status)).explanation
            raise CalculationError(f"The gas at {T:.1f} K and {P / 1e5:.4g} bar: {explanation}")
        return state


class IdealGas:
    """Cp is κ·R/(κ − 1), or without `kappa` the databank's. `real` tells where it condenses."""

    def __init__(self, real: RealGas, kappa: float | None = None) -> None:
        if kappa is not None and not 1 < kappa < inf:
            raise InputError(f"kappa is {kappa:g}. Give a ratio Cp/Cv above 1, such as 1.4.")
        self._real = real
        self._Cp = None if kappa is None else kappa * R / (kappa - 1)
        self._parts = [] if kappa else [ideal_gas(part) for part in real.model.components]

    def enthalpy(self, T: float, P: float) -> float:
        if self._Cp is not None:
            return self._Cp * T
        return float(np.dot(self._real.z, [part.H(T) for part in self._parts]))

    def entropy(self, T: float, P: float) -> float:
        if self._Cp is not None:
            return float(self._Cp * log(T) - R * log(P))
        return float(np.dot(self._real.z, [part.S(T) for part in self._parts]) - R * log(P))

    def holds_liquid(self, T: float, P: float) -> bool:
        return self._real.holds_liquid(T, P)

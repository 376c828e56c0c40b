"""The lowest temperature at which a jet mixer keeps a liquid sample wholly vapour.

The loop is taken to hold one pure component, n = ρ·V_loop/M, which fills the mixer as an ideal
gas, P = nRT/V_mixer. It stays vapour above the temperature at which P is its vapour pressure
(E. P. Wilson, MSc thesis, University of KwaZulu-Natal, 2009, appendix B.2).
"""

from collections.abc import Sequence
from dataclasses import dataclass

from chemicals import volume
from scipy.constants import R
from scipy.optimize import brentq

from models.components import Component
from models.databank.vapour_pressure import vapour_pressure
from models.errors import InputError


@dataclass(frozen=True)
class DewPoint:
    """One component alone in the mixer. `T_set_K` keeps the margin below its vapour pressure."""

    component: str
    amount_mol: float
    T_K: float
    P_Pa: float
    T_set_K: float


def mixer_dew_points(
    components: Sequence[Component],
    *,
    loop_volume: float,
    mixer_volume: float,
    T_sample: float,
    margin: float,
    density: float | None = None,
) -> tuple[list[DewPoint], list[str]]:
    """The components' dew points, highest first, and warnings. All values are SI.

    `margin` is the share by which the vapour pressure should exceed the sample's pressure.
    """
    if mixer_volume <= loop_volume:
        raise InputError("The mixer is no larger than the sample loop. Check the volumes' units.")
    if not 0 <= margin <= 10:
        raise InputError(f"The margin is {margin:g}. Give a share such as 0.1 or 10%.")
    points, warnings = [], []
    for component in components:
        if component.Tc <= T_sample and density is None:
            warnings.append(f"{component.name} is no liquid at {T_sample:g} K and was left out.")
            continue
        amount = loop_volume * _liquid_molar_density(component, T_sample, density)
        lowest, setting = (
            _dew_point(component, k * amount / mixer_volume) for k in (1, 1 + margin)
        )
        points.append(
            DewPoint(component.name, amount, lowest, amount * R * lowest / mixer_volume, setting)
        )
        if setting == component.Tc:
            warnings.append(
                f"The mixer is so small that {component.name} is given its critical temperature."
            )
        elif (pressure := vapour_pressure(component, lowest)).extrapolated:
            warnings.append(
                f"The vapour pressure of {component.name} is extrapolated ({pressure.source})."
            )
    if not points:
        raise InputError(
            f"No component is a liquid at {T_sample:g} K. Give the sample's temperature with --T."
        )
    return sorted(points, key=lambda point: -point.T_K), warnings


def _liquid_molar_density(component: Component, T: float, density: float | None) -> float:
    """In mol/m³: as stated, or from the VDI Heat Atlas, or by Hankinson and Thomson's estimate."""
    if density is not None:
        if not component.molar_mass:
            raise InputError(f"The molar mass of {component.name} is unknown. Give its CAS number.")
        return density / component.molar_mass
    if component.cas in volume.rho_data_VDI_PPDS_2.index:
        row = volume.rho_data_VDI_PPDS_2.loc[component.cas]
        return 1 / float(
            volume.volume_VDI_PPDS(T, row.Tc, row.rhoc, row.A, row.B, row.C, row.D, row.MW)
        )
    Vc = (0.291 - 0.08 * component.omega) * R * component.Tc / component.Pc  # Pitzer's Zc
    return 1 / float(volume.COSTALD(T, component.Tc, Vc, component.omega))


def _dew_point(component: Component, molar_density: float) -> float:
    def excess(T: float) -> float:
        return vapour_pressure(component, T).P - molar_density * R * T

    coldest, hottest = 0.25 * component.Tc, 0.995 * component.Tc
    if not excess(hottest) > 0:
        return component.Tc
    return coldest if excess(coldest) > 0 else float(brentq(excess, coldest, hottest, xtol=1e-6))

"""Uncertainty budgets after the GUM (JCGM 100:2008), for independent contributions."""

import math
from dataclasses import dataclass

from scipy.special import stdtrit


def coverage_factor(degrees_of_freedom: float | None) -> float:
    """Student's t for 95 %. None stands for infinitely many degrees of freedom.

    >>> round(coverage_factor(9), 2), round(coverage_factor(None), 2)
    (2.26, 1.96)
    """
    return float(stdtrit(min(degrees_of_freedom or math.inf, 1e9), 0.975))


@dataclass(frozen=True)
class Contribution:
    """A standard uncertainty, already multiplied by its sensitivity coefficient."""

    source: str
    u: float
    degrees_of_freedom: float = math.inf


@dataclass(frozen=True)
class Measured:
    value: float
    budget: tuple[Contribution, ...]

    @property
    def u(self) -> float:
        """The combined standard uncertainty (GUM eq. 10)."""
        return math.hypot(*(term.u for term in self.budget))

    @property
    def degrees_of_freedom(self) -> float:
        """Welch-Satterthwaite (GUM eq. G.2b)."""
        shares = sum((t.u / self.u) ** 4 / t.degrees_of_freedom for t in self.budget if t.u)
        return 1 / shares if shares else math.inf

    @property
    def U95(self) -> float:
        """The half-width of the 95 % coverage interval."""
        return coverage_factor(self.degrees_of_freedom) * self.u


def decimals_for(u: float) -> int:
    """The decimal places that show an uncertainty to two digits (GUM 7.2.6).

    >>> decimals_for(0.0123), decimals_for(0.0998), decimals_for(250.0)
    (3, 2, 0)
    """
    if not 0 < u < math.inf:
        return 4
    return max(0, 1 - math.floor(math.log10(float(f"{u:.1e}"))))


def concise(result: Measured | None, unit: float = 1.0) -> str:
    """A value with its standard uncertainty in the last digits (GUM 7.2.2), in `unit`s.

    >>> concise(Measured(413987.0, (Contribution("noise", 123.0),)), 1e5)
    '4.1399(12)'
    """
    if result is None:
        return "-"
    value, u = result.value / unit, result.u / unit
    if not u:
        return f"{value:.8g}"
    digits = min(decimals_for(u), 12)
    return f"{value:.{digits}f}({u * 10**digits:.0f})"

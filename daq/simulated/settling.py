"""A simulated quantity that approaches each new level by first-order settling."""

import math
from dataclasses import dataclass


@dataclass
class Settling:
    final: float
    tau: float
    _distance: float = 0.0
    _since: float = 0.0

    def at(self, t: float) -> float:
        return self.final + self._distance * math.exp(-max(t - self._since, 0.0) / self.tau)

    def move(self, t: float, final: float | None = None, *, jump: float = 0.0) -> None:
        """From time `t`, head for `final`, starting `jump` away from the present value."""
        present = self.at(t) + jump
        self.final = self.final if final is None else final
        self._distance, self._since = present - self.final, t

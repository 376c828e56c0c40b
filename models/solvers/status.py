"""How a calculation ended, point by point."""

from enum import IntEnum


class Status(IntEnum):
    OK = 0
    UNSTABLE = 1
    NO_SOLUTION = 2
    NOT_CONVERGED = 3
    TOO_MANY_PHASES = 4

    @property
    def explanation(self) -> str:
        return _EXPLANATIONS[self]


_EXPLANATIONS = {
    Status.OK: "solved",
    Status.UNSTABLE: "solved, but the model would split this state further, as into two liquids",
    Status.NO_SOLUTION: "the model has no such state",
    Status.NOT_CONVERGED: "the calculation did not converge",
    Status.TOO_MANY_PHASES: "the model gives more than three phases here",
}

# Plain numbers, for compiled code.
OK, UNSTABLE, NO_SOLUTION, NOT_CONVERGED, TOO_MANY_PHASES = map(int, Status)

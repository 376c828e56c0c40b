"""Joins the points of several runs, and checks what only the whole set can show."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.reduction.records import Point, Reduction
from analysis.uncertainty import Measured
from models.databank.constants import find_component
from models.databank.names import identify, name_key
from models.databank.vapour_pressure import vapour_pressure
from models.errors import InputError

# The usual rule of thumb for an isotherm, pure ends aside (Wilson 2009, chapter 9).
FEWEST_POINTS = 5
_SAME_ISOTHERM_K = 0.5
_LITERATURE_SHARE = 0.02


def merge(reductions: Sequence[Reduction]) -> Reduction:
    points = [point for reduction in reductions for point in reduction.points]
    warnings = [warning for reduction in reductions for warning in reduction.warnings]
    system = max((point.components for point in points), key=len, default=())
    points = [_compared(_in_order(point, system), warnings) for point in points]
    for isotherm in _isotherms(points):
        if len(isotherm) < FEWEST_POINTS:
            for index in isotherm:
                points[index] = _flagged(points[index], "too few points")
            warnings.append(
                f"the isotherm at {points[isotherm[0]].T.value:.2f} K has too few points: "
                f"a fit needs {FEWEST_POINTS} mixtures, and it has {len(isotherm)}."
            )
    return Reduction(tuple(points), tuple(dict.fromkeys(warnings)))


def substance_key(name: str) -> str:
    """What two spellings of one substance have in common."""
    try:
        return identify(name).cas
    except InputError:
        return name_key(name)


def _flagged(point: Point, flag: str) -> Point:
    return replace(point, flags=(*point.flags, flag))


def _in_order(point: Point, system: tuple[str, ...]) -> Point:
    """The point in terms of the system's components, if it has none besides."""
    if point.components == system:
        return point
    own, wanted = ([substance_key(name) for name in names] for names in (point.components, system))
    if not set(own) <= set(wanted):
        return point

    def ordered(fractions: tuple, absent: object) -> tuple:
        by_key = dict(zip(own, fractions, strict=False))
        return tuple(by_key.get(key, absent) for key in wanted) if fractions else ()

    none = Measured(0.0, ())
    return replace(
        point,
        components=system,
        x=ordered(point.x, none),
        y=ordered(point.y, none),
        injections=tuple(
            replace(each, composition=ordered(each.composition, 0.0)) for each in point.injections
        ),
    )


def _compared(point: Point, warnings: list[str]) -> Point:
    """A pure component's point, with the literature's vapour pressure beside it."""
    if not point.pure:
        return point
    try:
        known = vapour_pressure(find_component(point.pure), point.T.value)
    except InputError as error:
        warnings.append(f"no literature vapour pressure to compare with: {error}")
        return point
    if not known.P > 0:
        return _flagged(point, "above the critical temperature")
    source = known.source + " (extrapolated)" * known.extrapolated
    point = replace(point, literature_P=float(known.P), literature=source)
    if abs(point.P.value - known.P) > max(_LITERATURE_SHARE * known.P, point.P.U95):
        return _flagged(point, "differs from the literature")
    return point


def _isotherms(points: Sequence[Point]) -> list[list[int]]:
    mixtures = [i for i, point in enumerate(points) if not point.pure and (point.x or point.y)]
    groups: list[list[int]] = []
    for index in sorted(mixtures, key=lambda i: (points[i].components, points[i].T.value)):
        point, previous = points[index], points[groups[-1][-1]] if groups else None
        if (
            previous
            and previous.components == point.components
            and point.T.value - previous.T.value <= _SAME_ISOTHERM_K
        ):
            groups[-1].append(index)
        else:
            groups.append([index])
    return groups

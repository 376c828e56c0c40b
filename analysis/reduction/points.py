"""The equilibrium points of one loading, with the flags that a reviewer would raise."""

from analysis.reduction.budget import average
from analysis.reduction.episodes import Episode, Stretch, find_episodes
from analysis.reduction.phases import PhaseAnalysis, analyse_phase
from analysis.reduction.records import Point, Reduction, Setup
from analysis.reduction.signals import Signal
from analysis.reduction.windows import level_at
from analysis.steady.durations import spell_duration
from analysis.steady.verdict import State, Verdict, judge
from analysis.uncertainty import Measured
from models.errors import CalculationError

PHASES = ("liquid", "vapour")


def reduce_stretch(stretch: Stretch, setup: Setup) -> Reduction:
    """Every point of one loading. One that fails gives a warning, and the others still come."""
    points, warnings = [], []
    episodes = find_episodes(stretch)
    for episode in episodes:
        place = f"{setup.run}, point at {episode.choice.window[1]:.0f} s"
        try:
            point, problems = _point(stretch, episode, setup)
        except CalculationError as error:
            warnings.append(f"{place}: {error}, so it was left out.")
            continue
        points.append(point)
        warnings += [f"{place}: {problem}" for problem in problems]
    if not episodes:
        leak = _leaks(stretch, stretch.start, stretch.end)
        warnings.append(
            f"{setup.run}: no point from the {spell_duration(stretch.end - stretch.start)} after "
            f"{stretch.start:.0f} s: the rig was never steady"
            + (", and its pressure falls as with a leak" if leak else "")
            + ". Give --window to take one anyway."
        )
    return Reduction(tuple(points), tuple(warnings))


def _point(stretch: Stretch, episode: Episode, setup: Setup) -> tuple[Point, list[str]]:
    choice = episode.choice
    T = average(stretch.temperatures, choice.window, choice.since)
    P = average([stretch.pressure], choice.window, choice.since)
    flags, problems = [*T.flags, *P.flags], []
    if T.spread > setup.gradient_limit:
        flags.append("gradient")
    if not stretch.traces:
        flags.append("steadiness not tested")
    elif not choice.readiness.ready:
        flags += ["not steady", *["sampled too early"] * bool(episode.samples)]
        problems.append(f"not steady ({choice.readiness.reason}).")
    flags += ["verdict overridden"] * episode.overrode
    flags += ["leak"] * _leaks(stretch, choice.since, choice.window[1])

    if stretch.pure:
        exact = tuple(Measured(float(name == stretch.pure), ()) for name in setup.components)
        analyses = [PhaseAnalysis(exact)] * len(PHASES)
    else:
        analyses = [analyse_phase(episode, phase, setup) for phase in PHASES]
    flags += [flag for analysis in analyses for flag in analysis.flags]
    problems += [analysis.problem for analysis in analyses if analysis.problem]
    point = Point(
        run=setup.run,
        components=setup.components,
        T=T.result,
        P=P.result,
        x=analyses[0].fractions,
        y=analyses[1].fractions,
        gradient=T.spread if len(stretch.temperatures) > 1 else None,
        window=choice.window,
        utc=(setup.utc(choice.window[0]), setup.utc(choice.window[1])),
        flags=tuple(dict.fromkeys(flags)),
        readings=T.readings + P.readings,
        injections=analyses[0].injections + analyses[1].injections,
        response_record="" if stretch.pure else setup.response_record,
        simulated=setup.simulated,
        pure=stretch.pure,
    )
    return point, list(dict.fromkeys(problems))


def _leaks(stretch: Stretch, since: float, now: float) -> bool:
    """A pressure that falls with no end in sight, while the temperature stands still."""

    def verdict(signal: Signal) -> Verdict | None:
        if signal.tolerance is None:
            return None
        return judge(signal.t, signal.value, signal.tolerance, signal.tau, since=since, now=now)

    pressure = verdict(stretch.pressure)
    if pressure is None or pressure.state is not State.DRIFTING:
        return False
    P = stretch.pressure
    falling = level_at(P.t, P.value, now) < level_at(P.t, P.value, now - (now - since) / 4)
    return falling and all(each.steady for each in map(verdict, stretch.temperatures) if each)

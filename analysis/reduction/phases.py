"""The composition of one phase of a point, from the GC injections of its samples."""

from dataclasses import dataclass

from analysis.gc.replicates import average_replicates
from analysis.reduction.episodes import Episode
from analysis.reduction.records import Injection, Setup
from analysis.uncertainty import Contribution, Measured
from models.errors import InputError


@dataclass(frozen=True)
class PhaseAnalysis:
    fractions: tuple[Measured, ...] = ()
    injections: tuple[Injection, ...] = ()
    flags: tuple[str, ...] = ()
    problem: str = ""


def analyse_phase(episode: Episode, phase: str, setup: Setup) -> PhaseAnalysis:
    samples = [sample for sample in episode.samples if sample.phase == phase]
    early = [sample for sample in episode.early if sample.phase == phase]
    if not samples and not early:
        return PhaseAnalysis(flags=(f"no {phase} sample",))
    flags = []
    if not samples:
        samples, early, flags = early, [], ["sampled too early"]
    failed = (f"no {phase} composition",)
    if (record := setup.response_factors) is None:
        cure = "Name a record in the rig file's [gc], or pass --response-factors."
        return PhaseAnalysis(flags=failed, problem=f"there are no GC response factors. {cure}")
    replicates = [injection for sample in samples for injection in sample.injections]
    if not replicates:
        return PhaseAnalysis(flags=failed, problem=f"no GC file arrived for its {phase} sample.")
    hashes = {label: h for sample in early + samples for label, h in sample.sha256.items()}
    try:
        mean = average_replicates(replicates, record, on=setup.utc(samples[0].at).date())
    except InputError as error:
        lost = tuple(
            Injection(phase, each.label, hashes.get(each.label, ""), left_out=str(error))
            for each in replicates
        )
        return PhaseAnalysis((), lost, failed, f"{phase}: {error}")
    order = setup.gc_order
    fractions = tuple(
        Measured(
            mean.x[i],
            (
                Contribution("GC repeatability", mean.u_repeatability[i], mean.dof_repeatability),
                Contribution("GC response factors", mean.u_calibration[i], mean.dof_calibration),
            ),
        )
        for i in order
    )
    left_out = [(i.label, "taken before equilibrium") for s in early for i in s.injections]
    injections = [
        Injection(phase, label, hashes.get(label, ""), left_out=reason)
        for label, reason in [*left_out, *mean.left_out]
    ] + [
        Injection(phase, label, hashes.get(label, ""), tuple(x[i] for i in order))
        for label, x in mean.used
    ]
    flags += [f"{phase}: {flag}" for flag in mean.flags]
    damaged = " ".join(
        f"{each.label} was left out: {each.error}" for each in replicates if each.error
    )
    return PhaseAnalysis(fractions, tuple(injections), tuple(flags), damaged)

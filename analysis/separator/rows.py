"""A study of separator runs as data for scripts, and as tables for people."""

from typing import Any

from analysis.reports.page import Grid
from analysis.separator.runs import SeparatorRun
from analysis.separator.study import Study
from analysis.uncertainty import concise
from models.separator.fluids import BASIS
from models.separator.regimes import DEFAULT, PUBLISHED, Threshold, observed_regime

WHY_PUBLISHED_DIFFER = (
    "The published thresholds go with the published Ar, which is about 1.3 times what reference "
    "properties give; they do not carry over to these numbers."
)


def run_row(study: Study, run: SeparatorRun) -> dict[str, Any]:
    """The inputs have the names that the table reader looks for."""
    observed, fluids = run.observed, run.fluids
    light_flow, heavy_flow = (
        (pump.value for pump in observed.pumps) if observed.pumps else [None] * 2
    )
    return {
        "run": observed.label,
        "S": run.S.value,
        "u_S": run.S.u,
        "U95_S": run.S.U95,
        "Ar": run.numbers.Ar,
        "Es": run.numbers.Es,
        "ArEs": run.numbers.ArEs,
        "Re": run.numbers.Re,
        "regime": study.regime(run),
        "observed_regime": observed_regime(run.S.value),
        "diameter_m": observed.diameter,
        "L_m": observed.length,
        "T_K": observed.T,
        "P_Pa": observed.P,
        "Q_total_m3_s": observed.flow,
        "Q_light_m3_s": light_flow,
        "Q_heavy_m3_s": heavy_flow,
        "y_feed": fluids.feed,
        "feed_from_pumps": run.pumped_feed,
        "y_top": observed.outlets.top,
        "y_bottom": observed.outlets.bottom,
        "rho_mix_kg_m3": fluids.rho_mix,
        "rho_light_kg_m3": fluids.rho_light,
        "rho_heavy_kg_m3": fluids.rho_heavy,
        "mu_light_Pa_s": fluids.mu_light,
        "turnover_time_s": run.turnover_time,
        "turnovers": run.turnovers,
        "heavy_balance": run.balance.heavy,
        "meter_ratio": run.balance.total,
        "light": observed.gases.light,
        "heavy": observed.gases.heavy,
        "flags": list(run.flags),
        "simulated": observed.simulated,
    }


def flat_rows(study: Study) -> list[dict[str, Any]]:
    return [run_row(study, run) | {"flags": "; ".join(run.flags)} for run in study.runs]


def study_data(study: Study) -> dict[str, Any]:
    found = vars(study.thresholds)
    return {
        "runs": [run_row(study, run) for run in study.runs],
        "thresholds": {name: each.value for name, each in found.items()},
        "threshold_intervals": {
            name: [each.low or None, each.high] for name, each in found.items()
        },
        "thresholds_from": study.origin,
        "leave_one_out_error": None if study.misses is None else study.misses / len(study.runs),
        "published_thresholds": {name: each.value for name, each in vars(PUBLISHED).items()},
        "properties": BASIS,
    }


def runs_grid(study: Study) -> Grid:
    """Columns that no run has are left out."""

    def shown(value: float | None, spec: str) -> str:
        return "" if value is None else format(value, spec)

    rows = [
        {
            "run": run.observed.label,
            "L / cm": f"{100 * run.observed.length:.4g}",
            "P / bar": f"{run.observed.P / 1e5:.1f}",
            "Q / mL/min": f"{6e7 * run.observed.flow:.4g}",
            "feed": f"{run.fluids.feed:.4f}",
            "pumped": shown(run.pumped_feed if run.feeds_differ else None, ".4f"),
            "S": concise(run.S),
            "Ar": f"{run.numbers.Ar:.2e}",
            "Es": f"{run.numbers.Es:.2e}",
            "Ar·Es": f"{run.numbers.ArEs:.2e}",
            "Re": f"{run.numbers.Re:.0f}",
            "predicted": study.regime(run),
            "turnover / min": shown(run.turnover_time and run.turnover_time / 60, ".0f"),
            "turnovers": shown(run.turnovers, ".2f"),
            "balance": shown(run.balance.heavy, ".3f"),
            "meter": shown(run.balance.total, ".3f"),
            "flags": "; ".join(run.flags),
        }
        for run in study.runs
    ]
    header = [key for key in rows[0] if any(row[key] for row in rows)]
    gases = dict.fromkeys(run.observed.gases for run in study.runs)
    pairs = "; ".join(f"{each.heavy} in {each.light}" for each in gases)
    note = f"For {pairs}. In brackets: the standard uncertainty of the last digits. {BASIS}"
    return Grid(header, [[row[key] for key in header] for row in rows], footnote=note)


def thresholds_grid(study: Study) -> Grid:
    sets = {"default": DEFAULT, "published": PUBLISHED}
    sets = {f"{study.origin} (used)": study.thresholds} | {
        name: each for name, each in sets.items() if name != study.origin
    }
    note = WHY_PUBLISHED_DIFFER
    if study.misses is not None:
        note = (
            f"Left out in turn, {study.misses} of {len(study.runs)} runs are mispredicted. {note}"
        )
    return Grid(
        ("Ar·Es thresholds", "partial", "perfect"),
        [(name, _spell(each.partial), _spell(each.perfect)) for name, each in sets.items()],
        footnote=note,
    )


def _spell(threshold: Threshold) -> str:
    value, low, high = (f"{each:.3g}" for each in (threshold.value, threshold.low, threshold.high))
    if low == high:
        return value
    if threshold.bracketed:
        return f"{value} ({low} to {high})"
    return f"{value} (above {low})" if threshold.low else f"{value} (below {high})"

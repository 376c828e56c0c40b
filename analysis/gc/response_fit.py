"""Fits response factors F_i = n_i/A_i to injections of known amounts.

The area-ratio method, n1/n2 = (F1/F2)(A1/A2), and its reciprocal check follow E. P. Wilson, MSc
thesis, University of KwaZulu-Natal, 2009, section 6.3. The fit is in ln F, because an area's
error grows with the area and the result must not depend on which component comes first.
"""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import stdtrit

from analysis.gc.peaks import Window, check_windows
from analysis.gc.response_record import Method, ResponseFactors, Standard
from models.errors import InputError

# Two ends that agree this well pass, however precise the injections are.
AGREEMENT = 0.01
_POOR_SCATTER = 0.05


@dataclass(frozen=True)
class EndCheck:
    """One factor, or ratio of two, as found at the low and the high end of its range.

    For a pair, `ratio` is the product of the two dilute ends' slopes. It should be 1.
    """

    components: tuple[str, ...]
    verdict: str
    low_end: float | None = None
    high_end: float | None = None
    ratio: float | None = None
    u_ratio: float | None = None


@dataclass(frozen=True)
class ResponseFit:
    record: ResponseFactors
    checks: tuple[EndCheck, ...]
    warnings: tuple[str, ...]

    def rows(self) -> list[dict[str, Any]]:
        """Each component's factor with its standard uncertainty."""
        record = self.record
        return [
            {
                "component": name,
                "factor": factor,
                "u_factor": factor * record.covariance[i][i] ** 0.5,
            }
            for i, (name, factor) in enumerate(zip(record.components, record.factors, strict=True))
        ]


@dataclass(frozen=True)
class _Estimate:
    ln_factors: np.ndarray
    covariance: np.ndarray
    dof: float
    scatter: float


def fit_response_factors(
    components: Sequence[str],
    standards: Sequence[Standard],
    *,
    method: Method = "area-ratio",
    windows: Mapping[str, Window] | None = None,
    date: datetime.date | None = None,
    due: datetime.date | None = None,
    u_standards: float = 0.0,
) -> ResponseFit:
    """`u_standards` is the relative standard uncertainty that all amounts of a component share."""
    check_windows(windows or {})
    amounts, areas = _arrays(components, standards, method)
    with np.errstate(divide="ignore", invalid="ignore"):
        ln_response = np.log(amounts / areas)
    warnings = []
    if method == "direct":
        spanned = areas
        estimate = _fit_direct(components, ln_response)
        checks = [
            _check_halves(name, amounts[:, i], ln_response[:, i])
            for i, name in enumerate(components)
        ]
    else:
        spanned = amounts / amounts.sum(axis=1, keepdims=True)
        mixtures, means = _mixture_means(spanned, ln_response)
        estimate = _fit_ratios(components, ln_response)
        # Injections of one mixture share its weighing error, so each mixture counts once.
        if _ratio_dof(means) >= 2:
            by_mixture = _fit_ratios(components, means)
            estimate = _Estimate(
                by_mixture.ln_factors, by_mixture.covariance, by_mixture.dof, estimate.scatter
            )
        else:
            warnings.append(
                "With so few mixtures the uncertainty shows only the scatter of the injections, "
                "not errors in making up the mixtures. Add mixtures."
            )
        checks = [
            _check_pair(components, pair, mixtures, means)
            for pair in combinations(range(len(components)), 2)
        ]
    covariance, dof = _add_systematic(estimate, components, checks, u_standards)
    if method == "area-ratio":
        to_last = np.eye(len(components)) - np.eye(len(components))[-1]
        covariance = to_last @ covariance @ to_last.T
    present = np.where(amounts > 0, spanned, np.nan)
    record = ResponseFactors(
        method=method,
        components=tuple(components),
        date=date,
        due=due,
        factors=np.exp(estimate.ln_factors).tolist(),
        covariance=covariance.tolist(),
        dof=dof,
        area_scatter=estimate.scatter,
        valid_range=np.column_stack([np.nanmin(present, 0), np.nanmax(present, 0)]).tolist(),
        windows=dict(windows or {}),
        standards=tuple(standards),
    )
    if estimate.scatter > _POOR_SCATTER:
        warnings.append(
            f"The areas scatter by {100 * estimate.scatter:.0f} % about the fit. Check the "
            "amounts, and that each area belongs to its component."
        )
    warnings += [_explain(check) for check in checks if check.verdict != "pass"]
    return ResponseFit(record, tuple(checks), tuple(warnings))


def _arrays(
    components: Sequence[str], standards: Sequence[Standard], method: Method
) -> tuple[np.ndarray, np.ndarray]:
    if len({name.casefold() for name in components}) < max(2, len(components)):
        raise InputError("Response factors need two or more components, each named once.")
    if not standards:
        raise InputError("There are no injections to fit. Give at least two.")
    for number, standard in enumerate(standards, start=1):
        place = standard.source or f"injection {number}"
        for name, amount, area in zip(components, standard.amounts, standard.areas, strict=True):
            if not (0 <= amount < np.inf and 0 <= area < np.inf) or (amount > 0) != (area > 0):
                raise InputError(
                    f"{place}: {name} has amount {amount:g} and area {area:g}. Both must be "
                    "above zero, or both absent."
                )
        if np.count_nonzero(standard.amounts) < (1 if method == "direct" else 2):
            raise InputError(
                f"{place}: an area ratio needs two components in the injection. Remove it, or "
                "use the direct method."
            )
    return np.array([s.amounts for s in standards]), np.array([s.areas for s in standards])


def _mixture_means(fractions: np.ndarray, ln_response: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mixtures, member = np.unique(fractions.round(12), axis=0, return_inverse=True)
    means = [ln_response[member.ravel() == k].mean(axis=0) for k in range(len(mixtures))]
    return mixtures, np.array(means)


def _ratio_dof(ln_response: np.ndarray) -> int:
    rows, components = ln_response.shape
    return int(np.isfinite(ln_response).sum()) - rows - (components - 1)


def _fit_ratios(components: Sequence[str], ln_response: np.ndarray) -> _Estimate:
    """Least squares on ln(n_i/A_i) = ln F_i + c, with the unknown size c of each injection."""
    count = len(components)
    blocks, values = [], []
    for row in ln_response:
        present = np.isfinite(row)
        block = np.eye(count)[present]
        blocks.append((block - block.mean(axis=0))[:, :-1])
        values.append(row[present] - row[present].mean())
    design, observed = np.vstack(blocks), np.concatenate(values)
    if np.linalg.matrix_rank(design) < count - 1:
        raise InputError(
            f"The mixtures do not link all of {', '.join(components)} to each other. "
            "Add a mixture that holds the unlinked components together."
        )
    dof = _ratio_dof(ln_response)
    if dof < 1:
        raise InputError("Too few injections to give an uncertainty. Inject each mixture twice.")
    inverse = np.linalg.inv(design.T @ design)
    solution = inverse @ design.T @ observed
    variance = float(np.sum((observed - design @ solution) ** 2)) / dof
    return _Estimate(np.append(solution, 0), np.pad(variance * inverse, (0, 1)), dof, variance**0.5)


def _fit_direct(components: Sequence[str], ln_response: np.ndarray) -> _Estimate:
    counts = np.isfinite(ln_response).sum(axis=0)
    if counts.min() < 2:
        raise InputError(
            f"Too few injections of {components[counts.argmin()]} to give an uncertainty. "
            "Inject it at least twice."
        )
    scatter = np.nanvar(ln_response, axis=0, ddof=1)
    variances = scatter / counts
    return _Estimate(
        np.nanmean(ln_response, axis=0),
        np.diag(variances),
        _satterthwaite(variances, counts - 1.0),
        float(scatter.mean() ** 0.5),
    )


def _satterthwaite(variances: np.ndarray, dofs: np.ndarray) -> float:
    """The degrees of freedom of a sum of variances (JCGM 100:2008, G.4.1)."""
    spread = np.sum(variances**2 / dofs)
    return float(min(variances.sum() ** 2 / spread, 1e6) if spread > 0 else dofs.min())


def _check_pair(
    components: Sequence[str], pair: tuple[int, int], mixtures: np.ndarray, means: np.ndarray
) -> EndCheck:
    i, j = pair
    ln_ratio = means[:, i] - means[:, j]
    dilute_in_first = mixtures[:, i] <= mixtures[:, j]
    return _compare_ends((components[i], components[j]), ln_ratio, dilute_in_first)


def _check_halves(name: str, amounts: np.ndarray, ln_response: np.ndarray) -> EndCheck:
    return _compare_ends(
        (name,), ln_response, amounts <= np.median(np.unique(amounts[amounts > 0]))
    )


def _compare_ends(names: tuple[str, ...], ln_factor: np.ndarray, is_low: np.ndarray) -> EndCheck:
    """A two-sample t test at 95 %."""
    low, high = (ln_factor[side & np.isfinite(ln_factor)] for side in (is_low, ~is_low))
    if not (low.size and high.size):
        return EndCheck(names, "not applicable")
    gap = float(low.mean() - high.mean())
    allowed, u_gap = AGREEMENT, None
    if dof := low.size + high.size - 2:
        pooled = (low.size * low.var() + high.size * high.var()) / dof
        u_gap = float(np.sqrt(pooled * (1 / low.size + 1 / high.size)))
        allowed = max(allowed, stdtrit(dof, 0.975) * u_gap)
    verdict = "pass" if abs(gap) <= allowed else "fail"
    low_end, high_end, ratio = np.exp([low.mean(), high.mean(), gap]).tolist()
    return EndCheck(names, verdict, low_end, high_end, ratio, u_gap and ratio * u_gap)


def _add_systematic(
    estimate: _Estimate, components: Sequence[str], checks: Sequence[EndCheck], u_standards: float
) -> tuple[np.ndarray, float]:
    """Add what no number of injections averages away: the standards, and a failed check."""
    extra = np.zeros(len(components))
    for check in checks:
        if check.verdict == "fail" and check.ratio:
            share = (np.log(check.ratio) / 2) ** 2 / len(check.components)
            involved = np.isin(components, check.components)
            extra[involved] = np.maximum(extra[involved], share)
    extra += u_standards**2
    parts = np.array([np.trace(estimate.covariance), extra.sum()])
    dof = _satterthwaite(parts, np.array([estimate.dof, np.inf]))
    return estimate.covariance + np.diag(extra), dof


def _explain(check: EndCheck) -> str:
    names = " and ".join(check.components)
    kind = "reciprocal" if len(check.components) == 2 else "linearity"
    if check.ratio is None:
        cure = "mixtures rich in each" if kind == "reciprocal" else "more than one amount"
        return f"The {kind} check of {names} could not be made. Inject {cure}."
    return (
        f"The {kind} check of {names} fails: the two ends differ by "
        f"{100 * abs(check.ratio - 1):.1f} %, so the response is not proportional to the amount. "
        "Half of that is added to the uncertainty. Inject less, or calibrate a narrower range."
    )

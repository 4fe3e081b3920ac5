"""What the summary of a zero-beta model says, and the plot of its p-value."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from .._messages import listing
from ..base.summary import alpha_frame, estimate_grids, fit_facts
from ..core.study import ZeroBetaStudy
from ..core.summary import grid_of_test, input_facts
from ..efficiency import classical
from ..efficiency.bootstrap import bootstrap_lines
from ..report.cells import probability
from ..report.grid import Advice, Grid
from ..report.summary import Summary
from ..report.table import Described, described_table
from ..report.units import Units
from .fit import ZeroBetaFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RESTRICTED_ALPHAS = Advice(
    "The alphas are those that the null implies, so a significant one is no evidence "
    "against it. The least-squares fit is in .unrestricted.",
    on_paper="The alphas are those that the null hypothesis implies.",
)
_INEFFICIENT_HALF = Advice(
    "The zero-beta rate exceeds the mean of the factors' minimum-variance portfolio, "
    "so the estimates put the tested portfolio on the inefficient half of the "
    "frontier. The test asks only whether it lies on the frontier.",
    on_paper="The estimates put the tested portfolio on the frontier's lower half.",
)


def zero_beta_summary(
    fit: ZeroBetaFit, alpha: float, max_rows: int | None, units: Units
) -> Summary:
    """The summary of a ZeroBetaModel."""
    study = fit.study
    facts = input_facts(study) + fit_facts(fit, f"{fit.rule}, asymptotic")
    titles = ("Alphas under the null", "Betas under the null")
    grids, frame = estimate_grids(fit, alpha_frame(fit, alpha, units), max_rows, titles)
    test, root = classical.zero_beta_exact(study), float(study.solution.root)
    bounds = classical.zero_beta_bounds(
        root, study.omegas, study.joint, pvalue=test.pvalue
    )
    lower = probability(bounds.lower) if bounds.lower else "0"
    limits = f"{lower} to {probability(bounds.upper)} for any omega"
    shanken = probability(cast(float, bounds.shanken))
    robust, advice = bootstrap_lines(test, study)
    more = [
        ("Bounds", f"{limits} (Shanken's: {shanken})"),
        (f"Decision at {100 * alpha:g}%", bounds.decision(alpha)),
        *robust,
    ]
    grids = [
        Grid.of_facts(facts),
        _prices_grid(fit, alpha, units),
        *grids,
        grid_of_test(test, more),
    ]
    nontraded = f"a non-traded factor ({listing(study.nontraded)})"
    notes = [
        *units.notes("return"),
        *(units.premium_notes(nontraded) if study.nontraded else []),
        *map(Advice, study.sample.notes),
        *map(Advice, classical.weak_identification(study, study.regression)),
        *_lower_half(fit),
        _RESTRICTED_ALPHAS,
        *advice,
    ]
    return Summary("Zero-Beta Model Results", grids, notes, frame)


def _prices_grid(fit: ZeroBetaFit, alpha: float, units: Units) -> Grid:
    study, rate = fit.study, "Zero-beta rate"
    rate += "" if study.sample.risk_free is None else " less the risk-free rate"
    names = [rate, *(f"Premium of {name}" for name in study.sample.factors)]
    columns: Described = {
        "estimate": (fit.prices, "return"),
        "std err": (fit.price_errors, "return"),
    }
    grid = Grid.of_frame(described_table(columns, names, units), "Prices of risk")
    kept = classical.rate_set(study, alpha=alpha)
    scaled = np.multiply(kept.intervals, units.scale())
    kept = replace(kept, intervals=tuple(map(tuple, scaled)))
    kind = "Conservative" if study.nontraded else "Exact"
    footer = f"{kind} {100 * (1 - alpha):g}% set for the rate: {kept}"
    footer += "" if kept.intervals else ", because the model is rejected at every rate"
    return replace(grid, footer=footer)


def _lower_half(fit: ZeroBetaFit) -> list[str]:
    """A note if the null holds only on the inefficient half of the frontier."""
    study, rate = fit.study, float(fit.prices[0])
    if not study.unit_cost:
        return []
    traded = np.eye(len(study.frontier.means))[:, study.traded_factors]
    if study.frontier.of(traded).steepest(rate)[1] > 0:
        return []
    return [_INEFFICIENT_HALF]


def plot_pvalue(study: ZeroBetaStudy, ax: Axes | None) -> Figure:
    """The exact p-value along the smallest omega, between its bounds."""
    from ..report.plots.estimates import pvalue_by_omega

    estimates, bounds = study.omegas, classical.normal_bounds(study)
    top = 30 * estimates[0] if np.isfinite(estimates[0]) else 0
    grid = np.geomspace(min(0.3, estimates[0]), max(top, 3000), 60)
    pvalues = [
        classical.zero_beta_exact(study, omega=[each, *estimates[1:]]).pvalue
        for each in grid
    ]
    limits = {
        "Lower bound": bounds.lower,
        "Upper bound": bounds.upper,
        "Shanken's": bounds.shanken or 0.0,
    }
    estimate = (estimates[0], classical.zero_beta_exact(study).pvalue)
    return pvalue_by_omega(grid, np.array(pvalues), estimate, limits, ax)

"""The tables of alphas and betas that the multivariate models' summaries share."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..core.market_fit import MarketFit
from ..core.summary import input_facts
from ..report.grid import Grid
from ..report.results import Facts
from ..report.summary import Summary
from ..report.table import Table
from ..report.units import Units


def alpha_summary(
    fit: MarketFit, alpha: float, max_rows: int | None, units: Units
) -> Summary:
    """The summary of the alphas alone."""
    facts = [*input_facts(fit.study), ("Covariance", str(fit.rule))]
    alphas = alpha_frame(fit, alpha, units)
    grid = _asset_grid(fit, alphas, "", max_rows)
    return Summary("Alphas", [Grid.of_facts(facts), grid], alphas._notes, alphas)


def fit_facts(fit: MarketFit, covariance: str) -> Facts:
    """The covariance, and the likelihood where there is one."""
    facts: Facts = [("Covariance", covariance)]
    if fit.study.regression.allows_joint_test:
        criteria = f"{fit.llf:.2f} (AIC {fit.aic:.2f}, BIC {fit.bic:.2f})"
        facts.append(("Log-likelihood", criteria))
    return facts


def alpha_frame(fit: MarketFit, alpha: float, units: Units) -> Table:
    """The alphas, with their standard errors, tests and intervals."""
    return fit.alphas.table(fit.study.sample.assets, alpha, units, header="alpha")


def estimate_grids(
    fit: MarketFit,
    alphas: Table,
    max_rows: int | None,
    titles: tuple[str, str] = ("Alphas", "Betas"),
) -> tuple[list[Grid], pd.DataFrame]:
    """The grids of the alphas and of the betas, and both as one frame."""
    rsquared = pd.Series(fit.rsquared, alphas.index, name="R-squared")
    betas = pd.concat([fit.beta, rsquared], axis=1)
    betas = Table(betas, headers={name: str(name) for name in betas})
    grids = [
        _asset_grid(fit, frame, title, max_rows)
        for frame, title in zip((alphas, betas), titles, strict=True)
    ]
    return grids, pd.concat([alphas.as_frame(), betas.as_frame()], axis=1)


def _asset_grid(
    fit: MarketFit, frame: pd.DataFrame, title: str, max_rows: int | None
) -> Grid:
    return Grid.of_frame(frame, title).limited(
        np.abs(fit.alphas.ratios), max_rows, "the most significant alphas"
    )

"""Tests that work with more assets than periods."""

from __future__ import annotations

from .._typing import Seed
from ..core.study import Study
from ..core.suite import as_test
from ..inference import many_assets
from ..inference.simulation import Plan
from ..report.hypothesis_tests import BoundsTest, HypothesisTest

# A squared t-statistic has no variance on fewer residual degrees of freedom, and the
# signs of so few residuals have too few patterns to reach a level of 5%.
_LEAST_DF = 5


def _check_length(study: Study, name: str) -> None:
    fit = study.regression
    if fit.df_resid < _LEAST_DF:
        raise ValueError(
            f"Too few periods for the {name} test: with {fit.n_factors} factors it "
            f"needs at least {fit.n_regressors + _LEAST_DF}, and there are {fit.nobs}."
        )


def pesaran_yamagata(study: Study) -> HypothesisTest:
    """The standardised sum of squared t-statistics."""
    _check_length(study, "Pesaran-Yamagata")
    if len(study.sample.assets) < 2:
        raise ValueError(
            "The Pesaran-Yamagata test is an approximation for many assets, and there "
            "is one. Use test_efficiency('exact')."
        )
    found = many_assets.pesaran_yamagata(study.regression)
    return as_test(HypothesisTest, found, "Pesaran-Yamagata test", study.null)


def gungor_luger(
    study: Study,
    *,
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> BoundsTest:
    """The sign-flip bounds test."""
    _check_length(study, "Gungor-Luger")
    plan = Plan(n_resamples, rng, n_jobs, progress)
    found = many_assets.gungor_luger(study.sample.design, study.sample.returns, plan)
    return BoundsTest(
        found.statistic,
        found.conservative,
        None,
        "Monte Carlo",
        "Gungor-Luger sign-flip test",
        study.null,
        plan.n_resamples,
        found.draws,
        lower=found.liberal,
        upper=found.conservative,
    )

"""Tests that work with more assets than periods."""

from __future__ import annotations

from .._messages import counted
from .._typing import Seed
from ..core.study import Study
from ..core.suite import as_test
from ..inference import many_assets
from ..inference.simulation import Plan, monte_carlo_pvalue
from ..report.hypothesis_tests import BoundsTest, HypothesisTest

# A squared t-statistic has no variance on fewer residual degrees of freedom, and the
# signs of so few residuals have too few patterns to reach a level of 5%.
_LEAST_DF = 5


def _check_length(study: Study, name: str) -> None:
    fit = study.regression
    if fit.df_resid < _LEAST_DF:
        raise ValueError(
            f"Too few periods for the {name} test: with "
            f"{counted(fit.n_factors, 'factor')} it needs at least "
            f"{fit.n_regressors + _LEAST_DF}, and there are {fit.nobs}."
        )


def pesaran_yamagata(study: Study) -> HypothesisTest:
    """Pesaran and Yamagata's test, of the sum of the alphas' squared t-statistics."""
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
    """Gungor and Luger's bounds test, which flips the signs of the residuals."""
    _check_length(study, "Gungor-Luger")
    plan = Plan(n_resamples, rng, n_jobs, progress)
    sample, name = study.sample, "Gungor-Luger sign-flip test"
    value, draws = many_assets.gungor_luger(sample.design, sample.returns, plan)
    # Flipping no sign or every sign gives the observed value, up to rounding.
    lower, upper = (monte_carlo_pvalue(each, value * (1 - 1e-10)) for each in draws)
    test = value, upper, None, "Monte Carlo", name, study.null
    return BoundsTest(*test, plan.n_resamples, draws[1], lower, upper)

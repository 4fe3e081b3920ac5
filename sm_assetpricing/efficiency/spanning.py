"""Tests that the factors span the assets' whole frontier."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .._messages import warn_of
from .._typing import GMMCovType, Lags, Seed
from ..core.study import Study
from ..core.suite import as_test, look_up
from ..data.checks.returns import not_raw_warnings
from ..inference import restriction
from ..inference.gmm import linear_test
from ..inference.restriction import zero_loadings
from ..inference.simulation import Plan, monte_carlo_pvalue
from ..report.hypothesis_tests import GMMTest, HypothesisTest, SpanningTests
from .bootstrap import Bootstrap
from .gmm import check_moments, gmm_rule, rule_fields, warn_if_powerless
from .monte_carlo import error_distribution, null_matrices, simulated_test
from .sign_flip import count_groups, flip_signs

_STEPS = ("Spanning", "Step-down 1", "Step-down 2")
_NULLS = (
    "the assets leave the frontier unchanged: alpha = 0 and betas sum to 1",
    "the assets leave the tangency portfolio unchanged: alpha = 0",
    "given that, they leave the minimum-variance portfolio unchanged",
)


def _exact(study: Study) -> Iterator[HypothesisTest]:
    for found, null in zip(restriction.exact_tests(study.joint), _NULLS, strict=True):
        yield as_test(HypothesisTest, found, "F test", null)


def _gmm(
    study: Study, *, cov_type: GMMCovType = "HC0", maxlags: Lags | None = None
) -> Iterator[HypothesisTest]:
    fit = study.joint
    rule = gmm_rule(cov_type, maxlags, fit.nobs)
    check_moments(2 * fit.n_assets, fit.nobs, rule)
    warn_if_powerless(2 * fit.n_assets, fit.nobs, rule)
    for hypothesis, null in _hypotheses(study):
        found = linear_test(*hypothesis, rule)
        yield as_test(GMMTest, found, f"GMM test ({rule})", null, **rule_fields(rule))


def _monte_carlo(
    study: Study,
    *,
    dist: Any = "normal",
    df: float | None = None,
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Iterator[HypothesisTest]:
    fit, plan = study.joint, Plan(n_resamples, rng, n_jobs, progress)
    distribution, errors = error_distribution(dist, df)
    rows, name = restriction.spanning_rows(fit.n_factors), f"Monte Carlo test, {errors}"
    matrices = null_matrices(study, rows, fit.n_assets, distribution, plan)
    simulated = restriction.simulated_statistics(matrices, fit)
    for draws, test in zip(simulated, _exact(study), strict=True):
        pvalue = monte_carlo_pvalue(draws.value, test.statistic)
        yield simulated_test(test.statistic, pvalue, draws.value, name, test.null)


def _sign_flips(
    study: Study, *, n_groups: int | None = None
) -> Iterator[HypothesisTest]:
    count = count_groups(study, n_groups)
    for hypothesis, null in _hypotheses(study):
        yield flip_signs(zero_loadings(*hypothesis), count, null, "sign-flip test")


def _bootstrap(
    study: Study,
    *,
    many_assets: bool | None = None,
    block_size: int | None = None,
    n_resamples: int = 9999,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Iterator[HypothesisTest]:
    plan = Plan(n_resamples, rng, n_jobs, progress)
    options = Bootstrap.of(study.sample, plan, block_size, many_assets)
    for hypothesis, null in _hypotheses(study):
        yield options.test(zero_loadings(*hypothesis), null, "wild block bootstrap")


def _hypotheses(study: Study) -> Iterator[tuple[restriction.LinearNull, str]]:
    found = restriction.linear_nulls(study.sample.design, study.sample.returns)
    return zip(found, _NULLS, strict=True)


_METHODS = {
    "exact": _exact,
    "bootstrap": _bootstrap,
    "gmm": _gmm,
    "mc": _monte_carlo,
    "sign-flip": _sign_flips,
}


def spanning(study: Study, method: str, options: dict[str, Any]) -> SpanningTests:
    """The tests that ``test_spanning`` describes."""
    if study.sample.risk_free is not None:
        raise ValueError(
            "Spanning is a statement about raw returns, but this model was fitted with "
            "risk_free=. Fit it again without risk_free, on raw returns of the assets "
            "and of fully invested factors."
        )
    if not study.sample.factors:
        raise ValueError("Spanning needs at least one factor to do the spanning.")
    warn_of(not_raw_warnings(study.sample.factors))
    tests = zip(
        _STEPS, look_up(_METHODS, method, options)(study, **options), strict=True
    )
    return SpanningTests(
        *(replace(test, method=f"{step}, {test.method}") for step, test in tests)
    )

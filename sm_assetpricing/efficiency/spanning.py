"""Tests that the factors span the assets' whole frontier."""

from __future__ import annotations

from typing import Any

from .._messages import warn_of
from .._typing import GMMCovType, Seed
from ..core.study import Study
from ..core.suite import as_test, look_up
from ..data.checks.returns import not_raw_warnings
from ..inference import restriction
from ..inference.restriction import zero_loadings
from ..inference.simulation import Plan, monte_carlo_pvalue
from ..report.hypothesis_tests import GMMTest, HypothesisTest, SpanningTests
from .bootstrap import Bootstrap
from .gmm import check_moments, gmm_rule, rule_fields, warn_if_powerless
from .monte_carlo import error_distribution, null_matrices, simulated_test
from .sign_flip import count_groups, flip, labelled

_STEPS = (
    (
        "Spanning",
        "the assets leave the frontier unchanged: alpha = 0 and betas sum to 1",
    ),
    ("Step-down 1", "the assets leave the tangency portfolio unchanged: alpha = 0"),
    ("Step-down 2", "given that, they leave the minimum-variance portfolio unchanged"),
)


def _exact(study: Study) -> SpanningTests:
    found = zip(restriction.exact_tests(study.joint), _STEPS, strict=True)
    return SpanningTests(
        *(
            as_test(HypothesisTest, each, f"{step}, F test", null)
            for each, (step, null) in found
        )
    )


def _gmm(
    study: Study, *, cov_type: GMMCovType = "HC0", maxlags: int | None = None
) -> SpanningTests:
    fit = study.joint
    rule = gmm_rule(cov_type, maxlags, fit.nobs)
    check_moments(2 * fit.n_assets, fit.nobs, rule)
    warn_if_powerless(2 * fit.n_assets, fit.nobs, rule)
    found = zip(
        restriction.gmm_tests(study.sample.values, fit, rule), _STEPS, strict=True
    )
    return SpanningTests(
        *(
            as_test(
                GMMTest, each, f"{step}, GMM test ({rule})", null, **rule_fields(rule)
            )
            for each, (step, null) in found
        )
    )


def _monte_carlo(
    study: Study,
    *,
    dist: Any = "normal",
    df: float | None = None,
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> SpanningTests:
    fit, (law, errors) = study.joint, error_distribution(dist, df)
    plan, rows = (
        Plan(n_resamples, rng, n_jobs, progress),
        restriction.spanning_rows(fit.n_factors),
    )
    matrices = null_matrices(study, rows, fit.n_assets, law, plan)
    observed, simulated = (
        restriction.exact_tests(fit),
        restriction.simulated_statistics(matrices, fit),
    )
    tests = []
    for actual, draws, (step, null) in zip(observed, simulated, _STEPS, strict=True):
        pvalue = monte_carlo_pvalue(draws.value, actual.value)
        name = f"{step}, Monte Carlo test, {errors}"
        tests.append(simulated_test(actual.value, pvalue, draws.value, name, null))
    return SpanningTests(*tests)


def _sign_flips(study: Study, *, n_groups: int | None = None) -> SpanningTests:
    count, sample = count_groups(study, n_groups), study.sample
    nulls = restriction.linear_nulls(sample.values, sample.n_regressors)
    found = (flip(*zero_loadings(*each), count) for each in nulls)
    return SpanningTests(
        *(
            labelled(each, f"{step}, sign-flip test", null, count)
            for each, (step, null) in zip(found, _STEPS, strict=True)
        )
    )


def _bootstrap(
    study: Study,
    *,
    many_assets: bool | None = None,
    block_size: int | None = None,
    n_resamples: int = 9999,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> SpanningTests:
    sample, plan = study.sample, Plan(n_resamples, rng, n_jobs, progress)
    nulls = restriction.linear_nulls(sample.values, sample.n_regressors)
    options = Bootstrap.of(sample, plan, block_size, many_assets)
    return SpanningTests(
        *(
            options.test(zero_loadings(*each), null, f"{step}, wild block bootstrap")
            for each, (step, null) in zip(nulls, _STEPS, strict=True)
        )
    )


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
    tests: SpanningTests = look_up(_METHODS, method, options)(study, **options)
    return tests

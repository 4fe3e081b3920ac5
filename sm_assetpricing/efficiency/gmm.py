"""GMM tests, which need no assumption on the errors' distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from .._messages import SingularError, check_choice, listing, warn
from .._typing import GMMCovType, Lags
from ..core.fit import GMM_TYPES, covariance_rule
from ..core.study import Study
from ..core.suite import as_test
from ..data.columns import positions_of
from ..inference import gmm as _gmm
from ..inference.covariance import CovarianceRule
from ..inference.regression import first_dependence, triangular_root
from ..report.hypothesis_tests import GMMTest, ZeroBetaGMMTest

# HAC loses much of its power when the statistic is capped at so few critical values.
_CAP_MARGIN = 4
_ESTIMATORS = {
    "analytic": (_gmm.analytic, "GMM test H_z"),
    "optimal": (_gmm.optimal, "GMM test with the optimal weight"),
    "wald": (_gmm.wald, "GMM Wald test"),
}


def gmm(
    study: Study,
    *,
    method: str = "analytic",
    cov_type: GMMCovType = "HC0",
    maxlags: Lags = None,
    instruments: Any = None,
    exclude: Any = (),
) -> GMMTest:
    """The test that ``gmm_test`` describes."""
    sample, pricing = study.sample, study.pricing
    methods = ("analytic", "optimal") if pricing.n_free else _ESTIMATORS
    check_choice("method", method, methods)
    rule = gmm_rule(cov_type, maxlags, sample.nobs)
    excluded = positions_of(exclude, sample.factors, option="exclude", kind="factors")
    kept = [each for each in range(len(sample.factors)) if each not in excluded]
    design, fit = sample.design, study.joint
    extra = design[:, [1 + each for each in excluded]]
    if instruments is not None:
        extra = np.hstack([extra, _checked_instruments(study, instruments)])
    null = study.null
    if excluded:
        regressors = [0, *(1 + each for each in kept)]
        columns = np.delete(np.eye(len(fit.triangle)), np.add(excluded, 1), axis=1)
        design, fit = design[:, regressors], fit.recombined(columns, len(regressors))
        pricing = pricing.restricted_to(regressors)
        names = listing(sample.factors[each] for each in excluded)
        null = f"the other factors price every asset, and all betas on {names} are zero"
    problem = _gmm.Problem(design, sample.returns, extra, fit, pricing, rule)
    all_moments = fit.n_assets * (design.shape[1] + extra.shape[1])
    check_moments(all_moments if method == "optimal" else problem.df, sample.nobs, rule)
    estimator, name = _ESTIMATORS[method]
    found = estimator(problem)
    if method != "wald":
        warn_if_powerless(problem.df, sample.nobs, rule)

    if instruments is not None:
        null += "; the errors are uncorrelated with the instruments"
    labels = {"method": f"{name} ({rule})", "null": null, **rule_fields(rule)}
    if not found.prices:
        return as_test(GMMTest, found.test, **labels)
    (gamma, gamma_se), *premia = found.prices
    by_factor = dict(zip((sample.factors[each] for each in kept), premia, strict=True))
    labels |= {"gamma": gamma, "gamma_se": gamma_se, "_premia": by_factor}
    return as_test(ZeroBetaGMMTest, found.test, **labels)


def gmm_rule(cov_type: str, maxlags: Lags, nobs: int) -> CovarianceRule:
    """The covariance of a GMM test's moments."""
    return covariance_rule(cov_type, {"maxlags": maxlags}, nobs, GMM_TYPES)


def rule_fields(rule: CovarianceRule) -> dict[str, Any]:
    """The fields in which a GMMTest records its covariance."""
    maxlags = rule.maxlags if rule.kind == "HAC" else None
    return {"cov_type": rule.kind, "maxlags": maxlags}


def check_moments(count: int, nobs: int, rule: CovarianceRule) -> None:
    """Raise ValueError if the sample is too short for the moments' covariance."""
    if rule.robust and count >= nobs:
        raise ValueError(
            f"Too many moment conditions for the sample: this test needs the "
            f"covariance of {count}, and there are only {nobs} periods. Use more "
            "periods, or fewer assets or instruments. The analytic method needs the "
            "fewest."
        )


def warn_if_powerless(df: int, nobs: int, rule: CovarianceRule) -> None:
    """Warn if the cap on a test under the null's covariance leaves it little power."""
    cap, critical = _gmm.largest_statistic(nobs, rule), special.chdtri(df, 0.05)
    given = f"with {nobs} periods, {df} degrees of freedom and {rule.maxlags} lags"
    if cap < critical:
        least = special.chdtrc(df, cap)
        problem = (
            f"cannot reject at 5%, whatever the data: {given} its p-value is at least "
            f"{least:.2g}"
        )
    elif rule.maxlags and cap < _CAP_MARGIN * critical:
        problem = (
            f"has little power: {given} its statistic cannot exceed {cap:.1f}, and the "
            f"5% critical value is {critical:.1f}, so a large p-value says little"
        )
    else:
        return
    advice = "Use fewer assets or instruments, or more periods."
    if rule.maxlags:
        advice = (
            "To allow for autocorrelation, use test_efficiency('bootstrap'). Otherwise "
            "use fewer lags (cov_type='HC0' has none), assets or instruments, or more "
            "periods."
        )
    warn(f"This GMM test {problem}. {advice}")


def _checked_instruments(study: Study, instruments: Any) -> Any:
    sample = study.sample
    values, names = sample.match(instruments, "instruments")
    if sample.n_regressors + len(names) + len(sample.assets) > sample.nobs:
        raise ValueError(
            f"Too many moment conditions for the sample: {len(names)} instruments "
            f"beside the assets and factors need more than {sample.nobs} periods."
        )
    everything = np.hstack([sample.design, values, sample.returns])
    if dependence := first_dependence(triangular_root(everything)):
        labels = ("the constant", *sample.factors, *names, *sample.assets)
        column, mixed = dependence
        raise SingularError(
            f"The instruments are collinear: {labels[column]!r} is a linear "
            f"combination of {listing(labels[each] for each in mixed or [0])}. The "
            "constant and the factors are instruments already, and a test asset "
            "cannot be one. Pass only new series."
        )
    return values

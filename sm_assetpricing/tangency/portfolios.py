"""Hypotheses on tangency weights, each turned into a test of zero alphas."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._messages import check_choice, listing
from .._typing import Array, GMMCovType, Lags
from ..core.study import Study
from ..core.suite import Columns, as_test
from ..data.columns import positions_of
from ..efficiency.classical import stacked_grs
from ..efficiency.gmm import check_moments, gmm, gmm_rule, rule_fields
from ..inference import grs, tangency
from ..inference.regression import Regression, column_squares
from ..inference.statistic import chi2_statistic
from ..report.hypothesis_tests import GMMTest, HypothesisTest
from ..report.results import Bounds


class WeightHypothesis(NamedTuple):
    """The tangency weights lie in one span, and so are orthogonal to the other."""

    allowed: Array
    excluded: Array
    null: str


def portfolio_hypothesis(
    assets: Sequence[Hashable], portfolio: Any
) -> WeightHypothesis:
    """That a portfolio, an asset, or some mix of a list of assets is efficient."""
    if len(getattr(portfolio, "columns", ())):
        raise TypeError(
            "portfolio cannot be a DataFrame. Pass one row or column of it as weights, "
            "or its columns as a list of assets."
        )
    if portfolio is None:
        mixes, name = np.ones((1, len(assets))), "the equal-weighted portfolio"
    elif isinstance(portfolio, Mapping | pd.Series) or _is_weights(portfolio, assets):
        mixes, name = _weights(portfolio, assets), "the given portfolio"
    else:
        chosen = positions_of(portfolio, assets, option="portfolio", kind="assets")
        mixes, name = np.eye(len(assets))[chosen], listing(assets[n] for n in chosen)
        name = f"some mix of {name}" if len(chosen) > 1 else name
    if not mixes.any():
        raise ValueError("portfolio holds nothing. Name an asset, or give it a weight.")
    allowed, excluded = tangency.split_space(mixes)
    if not excluded.size:
        raise ValueError(
            "The portfolio may hold any mix of all the assets, so it is efficient by "
            "definition. Leave some assets out of it, or give weights."
        )
    return WeightHypothesis(allowed, excluded, f"{name} is mean-variance efficient")


def _is_weights(portfolio: Any, assets: Sequence[Hashable]) -> bool:
    """Numbers are weights, unless they are the integer labels of some assets."""
    if not pd.api.types.is_list_like(portfolio) or not len(portfolio):
        return False
    if not all(isinstance(each, Real) for each in portfolio):
        return False
    whole = np.asarray(list(portfolio)).dtype.kind in "iu"
    distinct = set(portfolio)
    return not (whole and len(distinct) == len(portfolio) and distinct <= set(assets))


def _weights(portfolio: Any, assets: Sequence[Hashable]) -> Array:
    if isinstance(portfolio, Mapping | pd.Series):
        names, values = list(portfolio.keys()), [v for _, v in portfolio.items()]
        weights = np.zeros(len(assets))
        weights[positions_of(names, assets, option="portfolio", kind="assets")] = values
    else:
        weights = np.asarray(portfolio, dtype=float)
    if weights.shape != (len(assets),) or not np.isfinite(weights).all():
        raise ValueError(
            f"portfolio needs a finite weight for each of the {len(assets)} assets, or "
            "a mapping from some of their names to weights."
        )
    return weights[None]


def f_test(study: Study, hypothesis: WeightHypothesis) -> HypothesisTest:
    """The regression's exact F test."""
    allowed, excluded, null = hypothesis
    found = grs.grs_test(tangency.market_regression(study.joint, allowed, excluded))
    return as_test(HypothesisTest, found, "Britten-Jones F test", null)


def exact(study: Study, *, portfolio: Any = None) -> HypothesisTest:
    """The exact test that a portfolio is efficient."""
    return f_test(study, portfolio_hypothesis(study.sample.assets, portfolio))


def exact_bounds(study: Study, *, portfolio: Any = None) -> Bounds:
    """The exact p-value, twice."""
    pvalue = exact(study, portfolio=portfolio).pvalue
    return Bounds(pvalue, pvalue)


def robust(
    study: Study,
    *,
    portfolio: Any = None,
    method: str = "analytic",
    cov_type: GMMCovType = "HC0",
    maxlags: Lags = None,
) -> GMMTest:
    """The robust Wald test, with its covariance estimated under the null or not."""
    check_choice("method", method, ("analytic", "wald"))
    sample = study.sample
    allowed, excluded, null = portfolio_hypothesis(sample.assets, portfolio)
    if method == "analytic":
        market = _recast(study, allowed, excluded, null)
        return gmm(market, cov_type=cov_type, maxlags=maxlags)
    rule, count = gmm_rule(cov_type, maxlags, sample.nobs), excluded.shape[1]
    check_moments(count, sample.nobs, rule)
    value = tangency.robust_wald(sample.returns, study.joint, excluded, rule)
    found, name = chi2_statistic(value, count), f"GMM Wald test ({rule})"
    return as_test(GMMTest, found, name, null, **rule_fields(rule))


def on_portfolio(test: Callable[..., Any]) -> Callable[..., Any]:
    """A test of zero alphas, as a test that the option ``portfolio`` is efficient."""

    def recast(study: Study, *, portfolio: Any = None, **options: Any) -> Any:
        return test(market_study(study, portfolio), **options)

    # Options are checked against the signature, so it must name the test's own.
    own, its = (list(inspect.signature(f).parameters.values()) for f in (recast, test))
    vars(recast)["__signature__"] = inspect.Signature(own[:2] + its[1:])
    return recast


def market_study(study: Study, portfolio: Any) -> Study:
    """The assets on the tested mixes, less any asset that is such a mix.

    The residuals may be dependent, which the shrunk covariance allows. Dropping one
    more asset instead would make the result depend on their order.
    """
    allowed, excluded, null = portfolio_hypothesis(study.sample.assets, portfolio)
    outside = column_squares(excluded.T) > 1e-20
    return _recast(study, allowed, np.eye(len(allowed))[:, outside], null)


def _recast(study: Study, factors: Array, assets: Array, null: str) -> Study:
    """The market model of some mixes of the assets on others, given as columns."""
    sample, split = study.sample, factors.shape[1]
    mixes = sample.returns @ np.hstack([factors, assets])
    names, values = tuple(range(mixes.shape[1])), np.hstack([sample.design, mixes])
    sample = replace(sample, stored=values, factors=names[:split], assets=names[split:])
    return Study(sample, hypothesis=null)


def stacked_exact(study: Study, fits: Regression, *, portfolio: Any = None) -> Columns:
    """The F test that a portfolio is efficient, on a stack of samples."""
    allowed, excluded, _ = portfolio_hypothesis(study.sample.assets, portfolio)
    return stacked_grs(study, tangency.market_regression(fits, allowed, excluded))

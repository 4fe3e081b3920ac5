"""The specification tests and confidence sets of a two-pass regression.

The small frozen answers of a two-pass regression.

Saved answers name these classes by this module's path, so it must not change.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from .._compat import public
from .._messages import check_choice, listing
from .._options import fraction, real_number
from ..core.matching import in_order, regressors_from
from ..core.suite import Methods, Suite, as_test
from ..data.columns import label_index
from ..data.frames import holds_dates
from ..efficiency import monte_carlo
from ..efficiency.gmm import check_moments, gmm_rule, rule_fields, warn_if_powerless
from ..inference import misspecification
from ..inference.covariance import CovarianceRule
from ..inference.statistic import normal_statistic
from ..report.grid import Grid
from ..report.hypothesis_tests import GMMTest, HypothesisTest
from ..report.results import Bounds, ConfidenceSet, Facts
from ..report.table import Described, described_table
from .two_pass_fit import ErrorRule, TwoPassStudy

# A rank test that cannot reject at this level means weak identification.
_IDENTIFICATION_LEVEL = 0.01
# Among returns in decimals, no larger share loses more than everything.
_MOST_RUINS = 0.005


@public
@dataclass(frozen=True, repr=False)
class PremiumSet(ConfidenceSet):
    """A ConfidenceSet that says what it means to be empty or unbounded."""

    def _explained(self) -> str:
        if not self.intervals:
            return f"{self}, because the model is rejected whatever the premia"
        if any(math.isinf(end) for pair in self.intervals for end in pair):
            return f"{self}, because the betas are too weak to bound the premium"
        return str(self)

    def __repr__(self) -> str:
        return f"{100 * self.level:g}% confidence set: {self._explained()}"


@public
@dataclass(frozen=True, repr=False)
class HJDistance(GMMTest):
    """The Hansen-Jagannathan distance, with the Wald test that it is zero.

    It has no interval: the estimate is biased upwards, and the usual one fails.

    Attributes
    ----------
    distance : float
        Delta, not its square: the largest pricing error of a portfolio of unit size.
    returns : str
        Which returns were priced, in words.
    """

    distance: float
    returns: str
    _coef: tuple[tuple[Hashable, float, float], ...]

    @property
    def params(self) -> pd.Series:
        """The b of the discount factor: 1 - b'(f - mean f), or b'[1, f] if gross."""
        return self._coefficients()["coef"].rename("params")

    @property
    def bse(self) -> pd.Series:
        """Their standard errors, which hold for a false model too."""
        return self._coefficients()["std err"].rename("bse")

    def _coefficients(self) -> pd.DataFrame:
        names, coef, errors = zip(*self._coef, strict=True)
        index = pd.Index(names, tupleize_cols=False)
        columns: Described = {"coef": (coef, "plain"), "std err": (errors, "plain")}
        return described_table(columns, index)

    def _facts(self) -> Facts:
        own: Facts = [("Distance", self.distance), ("Returns", self.returns)]
        return own + super()._facts()

    def _grids(self) -> list[Grid]:
        grid = Grid.of_frame(self._coefficients(), "Discount factor")
        return [*super()._grids(), grid]

    def _row(self) -> dict[str, Any]:
        return {"distance": self.distance} | super()._row()


def csrt(study: TwoPassStudy) -> HypothesisTest:
    """Shanken's cross-sectional regression test."""
    name = "Shanken's cross-sectional test (CSRT)"
    return as_test(HypothesisTest, study.whitened.csrt(), name, study.null)


def _gmm(
    fitted_lags: int,
    study: TwoPassStudy,
    *,
    method: str = "wald",
    cov_type: str | None = None,
    maxlags: int | None = None,
) -> GMMTest:
    """The Wald test of the pricing errors, by default with the lags of the fit."""
    check_choice("method", method, ["wald"])
    if maxlags is None and fitted_lags and str(cov_type).upper() != "HC0":
        maxlags = fitted_lags
    rule = _moment_rule(study, cov_type, maxlags, len(study.names))
    found = study.influence(ErrorRule(maxlags=rule.maxlags)).pricing_test()
    name = f"Wald test of the pricing errors ({rule})"
    return as_test(GMMTest, found, name, study.null, **rule_fields(rule))


def _moment_rule(
    study: TwoPassStudy, cov_type: str | None, maxlags: int | None, n_params: int
) -> CovarianceRule:
    """The covariance of a Wald test of the pricing errors, if the sample allows one."""
    nobs, df = study.sample.nobs, len(study.sample.assets) - n_params
    if cov_type is None:
        cov_type, maxlags = ("HAC", maxlags) if maxlags else ("HC0", None)
    rule = gmm_rule(cov_type, maxlags, nobs)
    if not rule.robust:
        raise ValueError(
            "This test takes cov_type 'HC0' or 'HAC'. For homoskedastic errors use "
            "test_efficiency('csrt')."
        )
    check_moments(df, nobs, rule)
    warn_if_powerless(df, nobs, rule)
    return rule


def bounds(study: TwoPassStudy, **options: Any) -> Bounds:
    """Those of the likelihood-ratio test."""
    return monte_carlo.bounds(study.likelihood, **options)


def rank_test(study: TwoPassStudy) -> HypothesisTest:
    """The F form of Cragg and Donald's test."""
    matrix = "the betas and a constant" if study.intercept else "the betas"
    null = f"{matrix} lack full rank, so the premia are not identified"
    found = study.whitened.rank_test()
    return as_test(HypothesisTest, found, "Rank test of the betas", null)


def weak_factors(study: TwoPassStudy) -> list[Hashable]:
    """Those whose betas do not clearly identify a premium, if that can be tested."""
    if study.shortage(study.sample.nobs):
        return []
    weak = study.whitened.weak_factors(_IDENTIFICATION_LEVEL)
    return [study.sample.factors[each] for each in weak]


def weak_identification(study: TwoPassStudy) -> list[str]:
    """The doubt, if any, that the betas identify the premia."""
    if not (weak := weak_factors(study)):
        return []
    others = "a constant or " * study.intercept
    return [
        f"The premium of {listing(weak)} is "
        "weakly identified: a rank test at 1% cannot tell the betas from zero, or from "
        f"{others}the other betas (p = {study.whitened.rank_test().pvalue:.2g}). A "
        "useless factor can look priced, and no standard error mends that. Use "
        "premia_conf_set(), add assets that load on the factor, or drop it."
    ]


def rsquared_test(
    study: TwoPassStudy, rule: ErrorRule, value: Any, method: str | None
) -> HypothesisTest:
    """The test that ``test_rsquared`` describes."""
    value = real_number("value", value)
    if not 0 <= value <= 1:
        raise ValueError(f"value must lie from 0 to 1; got {value!r}.")
    if method is None:
        oversized = value == 1 and study.weighting == "gls"
        method = "weighted" if value in (0, 1) and not oversized else "wald"
    check_choice(
        "method", method, ["weighted", "wald"] if value in (0, 1) else ["wald"]
    )
    influence, rsquared = study.influence(rule), study.section.rsquared
    name = f"Test of R-squared = {value:g}"
    ends = {0.0: "every factor's premium is zero", 1.0: study.null}
    null = ends.get(value, f"the population's R-squared is {value:g}")
    if method == "weighted":
        pvalue = influence.perfect_fit_pvalue() if value else influence.no_fit_pvalue()
        return HypothesisTest(rsquared, pvalue, None, "weighted chi2", name, null)
    if value == 1:
        _moment_rule(study, None, rule.maxlags, len(study.names))
        found = influence.pricing_test()
    elif value == 0:
        found = influence.no_fit_test()
    else:
        error = influence.standard_error(influence.of_rsquared)
        found = normal_statistic((rsquared - value) / error, two_sided=True)
    return as_test(HypothesisTest, found, f"{name} (Wald)", null)


def premia_sets(study: TwoPassStudy, alpha: float, ex_post: bool) -> list[PremiumSet]:
    """A set a factor."""
    alpha, whitened = fraction("alpha", alpha), study.whitened
    sets = whitened.ex_post_sets(alpha) if ex_post else whitened.premia_sets(alpha)
    return [PremiumSet(each, 1 - alpha) for each in sets]


def hj_distance(study: TwoPassStudy, gross: bool, maxlags: int) -> HJDistance:
    """The distance for excess returns, or for gross ones."""
    sample, fit = study.sample, study.joint
    names = ("const",) * bool(gross) + sample.factors
    if len(sample.assets) <= len(names):
        raise ValueError(
            f"The distance for gross returns needs at least {len(names) + 1} assets, "
            "since its discount factor has a free constant. Add assets."
        )
    rule = _moment_rule(study, None, maxlags, len(names))
    rate = sample.risk_free
    if gross:
        found = misspecification.of_gross_returns(
            sample.design, _gross_returns(study), maxlags
        )
        returns = f"gross: 1 + the assets {'before risk_free' if rate else 'as given'}"
    else:
        found = misspecification.of_excess_returns(fit, sample.values, maxlags)
        returns = f"excess: the assets {f'less {rate}' if rate else 'as given'}"
    return as_test(
        HJDistance,
        found.test,
        f"Hansen-Jagannathan distance ({rule})",
        "the distance is zero, so the discount factor prices every asset",
        **rule_fields(rule),
        distance=float(found.distance),
        returns=returns,
        _coef=tuple(
            zip(names, found.coef.tolist(), found.standard_errors.tolist(), strict=True)
        ),
    )


def _gross_returns(study: TwoPassStudy) -> Any:
    returns = study.raw_returns
    if np.mean(returns < -1) > _MOST_RUINS or np.median(returns) > 0.5:
        raise ValueError(
            "gross=True adds 1 to each return, so it needs net returns in decimals. "
            f"These have a median of {np.median(returns):.3g} and go down to "
            f"{returns.min():.3g}. Divide percentages by 100, or take 1 from gross "
            "returns, and fit the model again."
        )
    return 1 + returns


def predict(study: TwoPassStudy, params: Any, betas: Any) -> Any:
    """The mean returns that premia imply, labelled if the betas are."""
    sample, premia = study.sample, np.asarray(in_order(params, study.names, "params"))
    if premia.shape != (len(study.names),):
        raise ValueError(f"params needs one value each for {listing(study.names)}.")
    if betas is None:
        values = study.regression.coef[1:].T
        index = label_index(sample.assets) if sample.labelled else None
    else:
        values, index = regressors_from(betas, sample.factors, sample, transform=False)
        if index is not None and holds_dates(index):
            raise ValueError(
                "predict takes betas, with a row an asset, but these rows are dates. "
                "For the returns that go with given factors, use MarketModel."
            )
    means = values @ premia[study.section.slopes] + premia[0] * study.intercept
    return means if index is None else pd.Series(means, index)


@cache
def two_pass_suite(maxlags: int) -> Suite:
    """The tests of a fit with so many lags."""
    methods: Methods = {"csrt": csrt, "gmm": partial(_gmm, maxlags)}
    return Suite("Two-pass regression", methods, {}, bounds)

"""The estimates of a two-pass regression, and its tests of the pricing errors."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from .._messages import SingularError, check_choice, listing
from .._typing import Array, Lags
from ..core.fit import Fit
from ..core.study import Study, ZeroBetaStudy
from ..core.suite import Methods, Suite, as_test
from ..efficiency import monte_carlo
from ..efficiency.bootstrap import bootstrap
from ..efficiency.gmm import check_moments, gmm_rule, rule_fields, warn_if_powerless
from ..inference.covariance import CovarianceRule
from ..inference.misspecification import Influence, standard_errors
from ..inference.pricing import Pricing
from ..inference.regression import (
    SINGULAR_LIMIT,
    Regression,
    column_squares,
    first_dependence,
    is_regular,
)
from ..inference.two_pass import CrossSection, Weighting, Whitened
from ..inference.zero_beta import IDENTIFICATION_LEVEL
from ..report.hypothesis_tests import GMMTest, HypothesisTest
from ..report.results import Bounds

RATE = "zero_beta"
COV_TYPES = {
    "fama-macbeth": "Fama-MacBeth",
    "shanken": "Shanken",
    "jagannathan-wang": "Jagannathan-Wang",
    "robust": "Robust",
}


@dataclass(frozen=True)
class TwoPassRule:
    """The type of standard errors, with its options."""

    kind: str = "robust"
    maxlags: int = 0
    kan_factor: bool = False

    def __str__(self) -> str:
        name = COV_TYPES[self.kind]
        if self.kind == "robust":
            name = "Misspecification-robust (Kan, Robotti and Shanken)"
        lags = f", {self.maxlags} lags" * bool(self.maxlags)
        return name + lags + ", with Kan's factor" * self.kan_factor


@dataclass(frozen=True, eq=False)
class TwoPassStudy(Study):
    """A regression under the null that mean returns are linear in the betas."""

    intercept: bool = True
    weights: str | Array = "ols"
    rate: Array | None = None  # the risk-free rate, on all the rows that the user gave

    has_many_asset_tests = False

    @property
    def names(self) -> tuple[Hashable, ...]:
        """The names of the parameters."""
        return (RATE,) * self.intercept + self.sample.factors

    @property
    def weighting(self) -> str:
        """One of "ols", "wls", "gls" and "given"."""
        return self.weights if isinstance(self.weights, str) else "given"

    @property
    def null(self) -> str:
        """The null hypothesis, in words."""
        rate = "one zero-beta rate and " * self.intercept
        return f"{rate}the factors' premia price every asset"

    @property
    def traded_factors(self) -> list[int]:
        """An empty list, since no factor has to be a return."""
        return []

    def without_data(self) -> TwoPassStudy:
        """The labels and the factorisation alone."""
        return replace(super().without_data(), rate=None)

    def check_length(self, nobs: int) -> None:
        """Raise ValueError if the periods are too few for the betas or the weights."""
        super().check_length(nobs)
        needed = len(self.sample.assets) + self.sample.n_regressors
        if self.weighting == "gls" and nobs < needed:
            raise ValueError(
                f"Too few periods for weights='gls': {nobs}. The covariance of "
                f"{len(self.sample.assets)} assets, beside the factors, needs at least "
                f"{needed}. Use more periods or fewer assets, or weights='wls' or "
                "'ols'."
            )

    def sample_size_error(self, nobs: int) -> str | None:
        """Why so many periods allow no classical test, if they do not."""
        message = super().sample_size_error(nobs)
        return message and f"{message} test_efficiency('bootstrap') has no such limit."

    def check(self) -> None:
        """Raise ValueError if the sample is too short or singular in either pass."""
        self.section  # noqa: B018

    @cached_property
    def regression(self) -> Regression:
        """The first pass. The assets may span factors, but not each other."""
        try:
            return super().regression
        except SingularError:
            sample, split = self.sample, self.sample.n_regressors
            fit = Regression.of(sample.values, split)
            if not is_regular(fit.design_root):
                raise
        assets = np.delete(sample.values, slice(1, split), axis=1)
        Study(replace(sample, stored=assets, factors=())).check()
        return fit

    @cached_property
    def _without_residuals(self) -> list[Hashable]:
        """The assets that are combinations of the factors."""
        fit = self.regression
        lengths = column_squares(fit.triangle[:, fit.n_regressors :])
        exact = column_squares(fit.resid_root) <= SINGULAR_LIMIT**2 * lengths
        return [self.sample.assets[each] for each in np.flatnonzero(exact)]

    @property
    def spans_factor(self) -> bool:
        """Whether a factor is a test asset or a portfolio of them."""
        fit = self.regression
        singular = fit.allows_joint_test and not is_regular(fit.triangle)
        return bool(singular or self._without_residuals)

    def check_residuals(self, what: str) -> None:
        """Raise ValueError if the residual covariance that a test needs is singular."""
        if self.spans_factor:
            which = listing(self._without_residuals) or "a portfolio of the assets"
            other = "MarketModel"
            if self.intercept:  # as an asset, a long-short factor earns the rate too
                other = "ZeroBetaModel, with risk_free=0 and no zero_cost,"
            raise SingularError(
                f"{what} no meaning when a factor is also a test asset, because the "
                f"first pass leaves no residual for {which}. Use test_efficiency('csrt'"
                ") or gmm_test(), or leave the factors out of the assets. If every "
                f"factor is a test asset, {other} tests the same null on the others."
            )

    @cached_property
    def pricing(self) -> Pricing:
        """The null, as the restriction on the first pass that the bootstrap tests."""
        self.check_residuals("The bootstrap has")
        return self.likelihood.pricing

    @property
    def likelihood(self) -> ZeroBetaStudy:
        """The same null as a zero-beta model in which no factor is traded."""
        kind, sample = ZeroBetaStudy if self.intercept else _KnownRateStudy, self.sample
        return kind(sample, self.regression.triangle, nontraded=sample.factors)

    @cached_property
    def section(self) -> CrossSection:
        """The second pass."""
        fit = self.regression
        if self.weighting == "wls" and (exact := self._without_residuals):
            raise SingularError(
                f"weights='wls' would give {listing(exact)} infinite weight, because "
                "the factors leave no residual there. When a factor is also a test "
                "asset, use weights='gls', which prices it exactly, or 'ols'."
            )
        section = CrossSection(fit, self.intercept, Weighting.of(self.weights, fit))
        _check_identified(section, self.names)
        return section

    @cached_property
    def whitened(self) -> Whitened:
        """The mean returns and the betas, whitened by the residual covariance."""
        return Whitened.of(self.joint, self.intercept)

    def weak_factors(self) -> list[Hashable]:
        """The factors whose premia are weakly identified, if that can be tested."""
        if self.sample_size_error(self.sample.nobs):
            return []
        weak = self.whitened.weak_factors(IDENTIFICATION_LEVEL)
        return [self.sample.factors[each] for each in weak]

    def identification_warnings(self) -> list[str]:
        """The warning, if any, that the betas may not identify the premia."""
        if not (weak := self.weak_factors()):
            return []
        return [
            f"The premium of {listing(weak)} is weakly identified: a rank test at 1% "
            "cannot tell the betas from zero, or from "
            f"{'a constant or ' * self.intercept}the other betas "
            f"(p = {self.whitened.rank_test().pvalue:.2g}). A useless factor can look "
            "priced, and no standard error corrects that. Use premia_conf_set(), add "
            "assets that load on the factor, or drop it."
        ]


class _KnownRateStudy(ZeroBetaStudy):
    """Non-traded factors, with the zero-beta rate held at zero."""

    @cached_property
    def pricing(self) -> Pricing:
        count = self.sample.n_regressors
        return Pricing(np.eye(count), np.zeros(count))


def _check_identified(section: CrossSection, names: Sequence[Hashable]) -> None:
    fit, count = section.fit, section.fit.n_factors
    variances = column_squares(fit.centred_root)
    # Betas that are rounding noise point anywhere, and would pass for independent.
    explained = column_squares(fit.coef[1:].T) * variances[:count]
    flat = np.flatnonzero(explained < SINGULAR_LIMIT**2 * variances[count:].sum())
    found = first_dependence(section.design_root)
    if flat.size:
        found = section.intercept + int(flat[0]), []
    if found:
        column, mixed = found
        partners = [names[each] for each in mixed if each >= section.intercept]
        cause = "are the same for every asset" if mixed else "are all zero"
        if partners:
            constant = " and a constant" * (len(mixed) > len(partners))
            cause = f"are a combination of those on {listing(partners)}{constant}"
        raise SingularError(
            f"The betas are collinear: those on {names[column]!r} {cause}, so its "
            "premium is not identified. Drop that factor, or add assets that differ "
            "in their exposure to it."
        )
    if section.null_errors @ section.null_errors < 1e-24 * variances[count:].sum():
        raise SingularError(
            "Every asset has the same mean return, so the second pass has nothing to "
            "explain. Pass returns that were not demeaned or standardised."
        )


@dataclass(frozen=True, eq=False)
class TwoPassFit(Fit):
    """The zero-beta rate and the risk premia, with their covariance."""

    study: TwoPassStudy
    rule: TwoPassRule
    known: dict[str, Array] = field(default_factory=dict)  # covariances, by type

    @cached_property
    def coef(self) -> Array:
        """The estimates of the second pass."""
        return self.study.section.premia.copy()

    @property
    def df_resid(self) -> int:
        """The degrees of freedom of t-tests, T - 1."""
        return self.study.sample.nobs - 1

    @cached_property
    def influence(self) -> Influence:
        """The influence functions, with this fit's lags."""
        study, rule = self.study, self.rule
        return Influence(
            study.section, study.sample.values, rule.maxlags, rule.kan_factor
        )

    def covariances(self, kind: str) -> Array:
        """The covariances of the premia and of the prices of covariance risk."""
        if kind not in self.known:
            self.known[kind] = np.array(self.influence.covariances(kind))
        return self.known[kind]

    @property
    def covariance(self) -> Array:
        """The covariance of the premia."""
        return np.asarray(self.covariances(self.rule.kind)[0])

    def standard_errors(self, kind: str, *, prices: bool) -> Array:
        """The standard errors of the premia, or of the prices of covariance risk."""
        return np.sqrt(np.diag(self.covariances(kind)[1 if prices else 0]))

    @cached_property
    def rsquared_se(self) -> float:
        """The standard error of the cross-sectional R-squared."""
        return float(standard_errors(self.influence.of_rsquared, self.rule.maxlags)[0])


def moment_rule(
    study: TwoPassStudy, cov_type: str | None, maxlags: Lags | None, n_params: int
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


def _csrt(study: TwoPassStudy) -> HypothesisTest:
    name = "Shanken's cross-sectional test (CSRT)"
    return as_test(HypothesisTest, study.whitened.csrt(), name, study.null)


def _gmm(
    fitted_lags: Lags,
    study: TwoPassStudy,
    *,
    method: str = "wald",
    cov_type: str | None = None,
    maxlags: Lags | None = None,
) -> GMMTest:
    check_choice("method", method, ["wald"])
    if maxlags is None and fitted_lags and str(cov_type).upper() != "HC0":
        maxlags = fitted_lags
    rule = moment_rule(study, cov_type, maxlags, len(study.names))
    found = Influence(study.section, study.sample.values, rule.maxlags).pricing_test()
    name = f"Wald test of the pricing errors ({rule})"
    return as_test(GMMTest, found, name, study.null, **rule_fields(rule))


def _bounds(study: TwoPassStudy, **options: Any) -> Bounds:
    study.check_residuals("The likelihood-ratio bounds have")
    likelihood = study.likelihood
    likelihood.check_length(study.sample.nobs)
    return monte_carlo.bounds(likelihood, **options)


@cache
def two_pass_suite(maxlags: Lags) -> Suite:
    """The tests of a two-pass fit with the given Newey-West lags."""
    methods: Methods = {
        "csrt": _csrt,
        "bootstrap": bootstrap,
        "gmm": partial(_gmm, maxlags),
    }
    return Suite("Two-pass regression", methods, {}, _bounds)

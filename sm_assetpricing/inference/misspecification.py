"""Misspecification-robust two-pass inference: Kan, Robotti and Shanken (2013).

An estimate's influence function is a series h_t, with a row a period, whose mean is to
first order the estimate's sampling error.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._typing import Array
from .covariance import long_run_root, quadratic_form, regular_root
from .regression import (
    Regression,
    column_squares,
    complement,
    orthonormal,
    solve_gram,
    triangular_root,
    whiten,
)
from .sharpe import split_spans
from .statistic import (
    Statistic,
    chi2_statistic,
    normal_statistic,
    two_sided_pvalue,
    weighted_chi2_sf,
)
from .two_pass import CrossSection, Weighting


def mean_root(influence: Array, maxlags: int) -> Array:
    """The covariance root of the estimates that have this influence."""
    return long_run_root(influence, maxlags) / len(influence)


def standard_errors(influence: Array, maxlags: int) -> Array:
    """The standard errors of the estimates that have this influence."""
    return np.sqrt(column_squares(mean_root(influence, maxlags)))


def wald(estimates: Array, influence: Array, maxlags: int, what: str) -> Statistic:
    """The Wald test that the estimates are zero."""
    value = quadratic_form(mean_root(influence, maxlags), estimates, what)
    return chi2_statistic(value, len(estimates))


def square_pvalue(total: float, influence: Array, maxlags: int) -> float:
    """The weighted chi-squared p-value of some estimates' sum of squares."""
    weights = np.linalg.svd(mean_root(influence, maxlags), compute_uv=False) ** 2
    return weighted_chi2_sf(total, weights)


def pricing_wald(design: Array, moments: Array, maxlags: int) -> Statistic:
    """The Wald test that the moments' means lie in the span of the design."""
    series = moments @ complement(design)
    return wald(series.mean(axis=0), series, maxlags, "pricing errors")


@dataclass(frozen=True, eq=False)
class Influence:
    """The influence series of a cross-section, from the matrix [1, factors, assets].

    With ``kan_factor``, the GLS terms in the pricing errors shrink by (T - N - 2) / T,
    as they do in Kan's programs.
    """

    section: CrossSection
    values: Array
    maxlags: int = 0
    kan_factor: bool = False

    @cached_property
    def factors(self) -> Array:
        """The factors less their means."""
        fit = self.section.fit
        return self.values[:, 1 : fit.n_regressors] - fit.means[: fit.n_factors]

    @property
    def _returns(self) -> Array:
        return self.values[:, self.section.fit.n_regressors :]

    def _demeaned(self, portfolios: Array) -> Array:
        """The returns of some portfolios, less their means."""
        return self._returns @ portfolios - self.section.means @ portfolios

    @cached_property
    def _squared_resid(self) -> Array:
        fit = self.section.fit
        return (self._returns - self.values[:, : fit.n_regressors] @ fit.coef) ** 2

    @cached_property
    def _bordered(self) -> Array:
        """The factors, after a column of zeros for the intercept."""
        zeros = np.zeros((len(self.values), int(self.section.intercept)))
        return np.hstack([zeros, self.factors])

    @cached_property
    def discount(self) -> Array:
        """The discount factor y_t, as a column."""
        return 1 - self._bordered @ self.section.prices[:, None]

    @cached_property
    def estimates(self) -> Array:
        """Each period's cross-sectional estimates, less their mean."""
        return self._demeaned(self.section.portfolios)

    def _weighted(self, errors: Array) -> tuple[Array, Array]:
        """The portfolio W e and its demeaned returns u_t, as columns."""
        portfolio = self.section.weighting.weigh(errors[:, None])
        nobs, n_assets = self._returns.shape
        factor = (nobs - n_assets - 2) / nobs if self.kan_factor else 1
        return portfolio, factor * self._demeaned(portfolio)

    @cached_property
    def _of_misfit(self) -> Array:
        """The term that misspecification adds to the premia's influence function."""
        section = self.section
        portfolio, demeaned = self._weighted(section.errors)
        added = self._bordered @ section.solve(section.to_prices).T * demeaned
        if section.weighting.kind == "gls":
            return added - self.estimates * demeaned
        if section.weighting.kind == "wls":
            return added - self._squared_resid @ (portfolio * section.portfolios)
        return added

    def of_premia(self, kind: str) -> Array:
        """Influence function of the premia, for any covariance type but Shanken's."""
        if kind == "fama-macbeth":
            return self.estimates
        of_betas = (self.estimates - self._bordered) * (1 - self.discount)
        return self.estimates - of_betas + (self._of_misfit if kind == "robust" else 0)

    def of_prices(self, kind: str) -> Array:
        """Influence function of the prices of covariance risk, for the same types."""
        section = self.section
        if kind == "fama-macbeth":
            return self.estimates @ section.to_prices
        series = self.estimates * self.discount
        series[:, section.slopes] += section.premia[section.slopes]
        series += self._of_misfit if kind == "robust" else 0
        return series @ section.to_prices

    def covariances(self, kind: str) -> tuple[Array, Array]:
        """The covariances of the premia and of the prices."""
        if kind == "shanken":
            return self.section.shanken_covariances()
        first = mean_root(self.of_premia(kind), self.maxlags)
        second = mean_root(self.of_prices(kind), self.maxlags)
        return first.T @ first, second.T @ second

    def _of_distance(self, errors: Array, discount: Array | float) -> Array:
        """Influence function of the weighted sum of squared pricing errors."""
        portfolio, demeaned = self._weighted(errors)
        series = 2 * demeaned * discount
        if self.section.weighting.kind == "gls":
            return series - demeaned**2 + errors @ portfolio
        if self.section.weighting.kind == "wls":
            return series - self._squared_resid @ portfolio**2 + errors @ portfolio
        return series

    @cached_property
    def of_rsquared(self) -> Array:
        """Influence function of R-squared, if it lies strictly between 0 and 1."""
        section = self.section
        total = self._of_distance(section.null_errors, 1.0)
        unexplained = self._of_distance(section.errors, self.discount)
        scale = section.misfit(section.null_errors)
        return ((1 - section.rsquared) * total - unexplained) / scale

    def unpriced(self) -> Array:
        """The raw series y_t R_t, whitened and less its part in the span of X.

        Its mean has the squared length Q.
        """
        weighting = self.section.weighting
        basis = orthonormal(weighting.whiten(self.section.design))
        series = weighting.whiten((self._returns * self.discount).T).T
        return series - series @ basis @ basis.T

    def in_units_of_fit(self, influence: Array, contrasts: Array) -> Array:
        """The influence of ``contrasts @ gamma``, rescaled.

        The squared length of the rescaled estimates is what Q would rise by, if the
        contrasts were held at zero.
        """
        root = triangular_root(whiten(self.section.design_root, contrasts.T))
        return whiten(root, contrasts @ influence.T).T

    def pricing_test(self) -> Statistic:
        """The Wald test that there are no pricing errors, on the raw series."""
        moments = self._returns * self.discount
        return pricing_wald(self.section.design, moments, self.maxlags)

    def perfect_fit_pvalue(self) -> float:
        """P-value of R-squared = 1, by the weighted chi-squared distribution of Q."""
        total = self.section.misfit(self.section.errors)
        return square_pvalue(total, self.unpriced(), self.maxlags)

    def no_fit_pvalue(self) -> float:
        """P-value of R-squared = 0, by the weighted chi-squared distribution."""
        section = self.section
        contrasts = np.eye(len(section.premia))[section.slopes]
        series = self.in_units_of_fit(self.estimates + self._of_misfit, contrasts)
        gain = section.rsquared * section.misfit(section.null_errors)
        return square_pvalue(gain, series, self.maxlags)

    def no_fit_test(self) -> Statistic:
        """The Wald test that every factor's premium is zero."""
        slopes = self.section.slopes
        series = (self.estimates + self._of_misfit)[:, slopes]
        return wald(self.section.premia[slopes], series, self.maxlags, "premia")


class Distance(NamedTuple):
    """The Hansen-Jagannathan distance, its test and the discount factor's estimates.

    Their standard errors are misspecification-robust.
    """

    distance: float
    test: Statistic
    coef: Array
    bse: Array


def excess_distance(fit: Regression, values: Array, maxlags: int) -> Distance:
    """The distance of the discount factor 1 - b'(f - mean f): GLS, no intercept."""
    section = CrossSection(fit, False, Weighting.of("gls", fit))
    influence = Influence(section, values, maxlags)
    errors = standard_errors(influence.of_prices("robust"), maxlags)
    distance = np.sqrt(section.misfit(section.errors))
    return Distance(distance, influence.pricing_test(), section.prices, errors)


def gross_distance(design: Array, gross: Array, maxlags: int) -> Distance:
    """The distance of the discount factor b'[1, f], for payoffs that cost 1."""
    nobs, n_assets = gross.shape
    weighting = Weighting("given", regular_root(gross, "gross returns") / nobs**0.5)
    prices = gross.T @ design / nobs
    root = regular_root(weighting.whiten(prices), "discount factor's terms")
    portfolios = solve_gram(root, weighting.weigh(prices).T).T
    coef = np.ones(n_assets) @ portfolios
    errors = (prices @ coef - 1)[:, None]
    moments = gross * (design @ coef)[:, None] - 1
    mispriced = gross @ weighting.weigh(errors)
    terms = solve_gram(root, design.T).T
    influence = moments @ portfolios + (terms - gross @ portfolios) * mispriced
    return Distance(
        float(np.linalg.norm(weighting.whiten(errors))),
        pricing_wald(prices, moments, maxlags),
        coef,
        standard_errors(influence, maxlags),
    )


class EqualFit(NamedTuple):
    """The test of one pair, and the steps of a sequential one."""

    test: str
    pvalue: float
    same_pvalue: float = np.nan  # the discount factors are equal
    true_pvalue: float = np.nan  # both models are true
    normal_pvalue: float = np.nan  # they are false, and equally so


def equal_fit_test(first: Influence, second: Influence) -> EqualFit:
    """Test two models of the same returns, with the same weights and lags."""
    own = [_unshared(first, second), _unshared(second, first)]
    ours, theirs = first.section, second.section
    gain = theirs.misfit(theirs.errors) - ours.misfit(ours.errors)
    if not any(each.size for each in own):
        return EqualFit("same factors", np.nan)
    weights = _signed_weights(own[0], own[1], first.maxlags)
    if not all(each.size for each in own):
        return EqualFit("nested", weighted_chi2_sf(abs(gain), np.abs(weights)))
    if_true = _signed_weights(second.unpriced(), first.unpriced(), first.maxlags)
    error = standard_errors(first.of_rsquared - second.of_rsquared, first.maxlags)[0]
    ratio = (ours.rsquared - theirs.rsquared) / error
    steps = (
        two_sided_pvalue(gain, weights),
        two_sided_pvalue(gain, if_true),
        float(normal_statistic(ratio, two_sided=True).pvalue),
    )
    return EqualFit("sequential", max(steps), *steps)


def _unshared(model: Influence, other: Influence) -> Array:
    """The influence of the prices of the factors that the other model does not span.

    Going by spans, not names, finds a factor that was renamed, levered or mixed.
    """
    section = model.section
    basis, rival = (
        whiten(each.section.fit.factor_root, each.factors.T).T
        / np.sqrt(len(each.factors))
        for each in (model, other)
    )
    own = split_spans(rival, basis)[1].T @ basis @ section.fit.factor_root
    if not own.size:
        return np.empty((len(basis), 0))
    # The contrasts of gamma that are these prices.
    contrasts = own @ section.to_prices[section.slopes]
    as_premia = np.linalg.solve(section.to_prices, model.of_prices("robust").T).T
    return model.in_units_of_fit(as_premia, contrasts)


def _signed_weights(added: Array, taken: Array, maxlags: int) -> Array:
    """The chi-squared weights of one sum of squared estimates less another."""
    root = triangular_root(mean_root(np.hstack([added, taken]), maxlags))
    signs = np.repeat([1.0, -1.0], [added.shape[1], taken.shape[1]])
    return np.linalg.eigvalsh(root * signs @ root.T)

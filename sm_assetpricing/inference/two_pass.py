"""The second pass, and the inference on it that needs only moments.

That is Shanken's (1985) test of fit and (1992) standard errors, the rank test of the
betas, and Kleibergen and Zhan's (2020) confidence sets, which allow for weak betas.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._typing import Array
from .quadratic import WHOLE_LINE, Intervals, projected_set
from .regression import (
    Regression,
    column_squares,
    is_regular,
    solve_gram,
    triangular_root,
    whiten,
)
from .statistic import Statistic, critical_ratio, critical_value
from .zero_beta import upper_bound

# A factor takes part in a weak direction from this share of the largest part on.
_NOTABLE_SHARE = 1 / 3
# The share of the fitted returns' covariance that makes a singular Sigma regular.
_RIDGE = 1e-10


@dataclass(frozen=True, eq=False)
class Weighting:
    """The weight matrix W, as a root of its inverse. A diagonal one is a vector."""

    kind: str  # "wls" and "gls" are estimated, and any other is fixed
    root: Array

    @classmethod
    def of(cls, weights: str | Array, fit: Regression) -> Weighting:
        """One of "ols", "wls" and "gls", a positive definite matrix or its diagonal."""
        if not isinstance(weights, str):
            if weights.ndim == 1:
                return cls("given", weights**-0.5)
            lower = np.linalg.cholesky(weights)
            return cls("given", np.linalg.solve(lower, np.eye(len(lower))))
        if weights == "gls":
            return cls(weights, triangular_root(fit.centred_root[:, fit.n_factors :]))
        if weights == "wls":
            return cls(weights, np.sqrt(column_squares(fit.resid_root) / fit.nobs))
        return cls(weights, np.ones(fit.n_assets))

    def whiten(self, columns: Array) -> Array:
        """Z such that Z'Z = columns' W columns."""
        if self.root.ndim == 1:
            return columns / self.root[:, None]
        return whiten(self.root, columns)

    def weigh(self, columns: Array) -> Array:
        """The product W columns."""
        if self.root.ndim == 1:
            return columns / self.root[:, None] ** 2
        return solve_gram(self.root, columns)


@dataclass(frozen=True, eq=False)
class CrossSection:
    """Weighted least squares of the mean returns on X = [1, beta], or on beta."""

    fit: Regression
    intercept: bool
    weighting: Weighting

    @property
    def slopes(self) -> slice:
        """Where the factors stand among the parameters."""
        return slice(int(self.intercept), None)

    @property
    def means(self) -> Array:
        """The assets' mean returns."""
        return self.fit.means[self.fit.n_factors :]

    @cached_property
    def design(self) -> Array:
        """The regressors X of the second pass."""
        ones = np.ones((self.fit.n_assets, int(self.intercept)))
        return np.hstack([ones, self.fit.coef[1:].T])

    @cached_property
    def design_root(self) -> Array:
        """The triangular root of X'WX."""
        return triangular_root(self.weighting.whiten(self.design))

    def solve(self, columns: Array) -> Array:
        """The product H columns, for H = (X'WX)^-1."""
        return solve_gram(self.design_root, columns)

    @cached_property
    def portfolios(self) -> Array:
        """A' = W X H. Each parameter is the mean return of its column's portfolio."""
        return self.solve(self.weighting.weigh(self.design).T).T

    @cached_property
    def premia(self) -> Array:
        """Gamma: the zero-beta rate, if there is one, and the premia."""
        return self.means @ self.portfolios

    @cached_property
    def to_prices(self) -> Array:
        """The symmetric matrix that turns premia into prices of covariance risk."""
        matrix, root = np.eye(self.design.shape[1]), self.fit.factor_root
        inverse_root = whiten(root, np.eye(len(root)))
        matrix[self.slopes, self.slopes] = inverse_root.T @ inverse_root
        return matrix

    @property
    def prices(self) -> Array:
        """The coefficients of the same regression on covariances instead of betas."""
        return self.to_prices @ self.premia

    @cached_property
    def errors(self) -> Array:
        """The pricing errors."""
        return self.means - self.design @ self.premia

    @cached_property
    def null_errors(self) -> Array:
        """The pricing errors of the model with no factors."""
        if not self.intercept:
            return self.means
        weights = self.weighting.weigh(self.design[:, :1])[:, 0]
        return self.means - weights @ self.means / weights.sum()

    def misfit(self, errors: Array) -> float:
        """The weighted sum of squared pricing errors, Q = e'We."""
        return float(column_squares(self.weighting.whiten(errors[:, None]))[0])

    @property
    def rsquared(self) -> float:
        """The cross-sectional R-squared, 1 - Q / Q_0."""
        return 1 - self.misfit(self.errors) / self.misfit(self.null_errors)

    def shanken_covariances(self) -> tuple[Array, Array]:
        """Covariances of the premia and the prices, for a true model and iid data."""
        slopes, nobs = self.slopes, self.fit.nobs
        prices = self.prices[slopes]
        inflation = 1 + self.premia[slopes] @ prices
        root = self.fit.resid_root @ self.portfolios
        of_premia = inflation * root.T @ root / nobs
        of_prices = self.to_prices @ of_premia @ self.to_prices
        of_premia[slopes, slopes] += self.fit.factor_root.T @ self.fit.factor_root
        of_prices[slopes, slopes] += inflation * self.to_prices[slopes, slopes]
        of_prices[slopes, slopes] += np.outer(prices, prices)
        return of_premia / nobs, of_prices / nobs


@dataclass(frozen=True, eq=False)
class Whitened:
    """The mean returns and the betas, times an inverse root of Sigma.

    With a zero-beta rate, the constant is partialled out of both. That is the same as
    taking one asset from all the others.
    """

    fit: Regression
    intercept: bool
    means: Array
    betas: Array

    @classmethod
    def of(cls, fit: Regression, intercept: bool) -> Whitened:
        """Whiten a first pass whose returns have a nonsingular covariance.

        Sigma is singular if the assets span a factor. Adding a multiple of beta Vf
        beta' leaves the CSRT as it is, and a tiny one gives the rank test's limit.
        """
        root = fit.resid_root
        if not is_regular(fit.triangle):
            root = triangular_root(np.vstack([root, _RIDGE**0.5 * fit.projection[1:]]))
        columns = [np.ones(fit.n_assets), fit.means[fit.n_factors :], *fit.coef[1:]]
        white = whiten(root, np.transpose(columns)) * np.sqrt(fit.nobs)
        ones, rest = white[:, :1], white[:, 1:]
        if intercept:
            rest = rest - ones @ (ones.T @ rest) / column_squares(ones)
        return cls(fit, intercept, rest[:, 0], rest[:, 1:])

    @property
    def _inverse_root(self) -> Array:
        return whiten(self.fit.factor_root, np.eye(self.fit.n_factors))

    def csrt(self) -> Statistic:
        """Shanken's approximate F test that there are no pricing errors."""
        loadings = self.betas @ self.fit.factor_root.T
        sharpe_ratios = np.linalg.lstsq(loadings, self.means, rcond=None)[0]
        errors = self.means - loadings @ sharpe_ratios
        root = errors @ errors / (1 + sharpe_ratios @ sharpe_ratios)
        return upper_bound(root, self.fit, self.fit.n_factors + self.intercept)

    def _weakest(self) -> tuple[float, Array]:
        """The least root of the betas, and the premia that they hardly tell from 0."""
        root = self.fit.factor_root
        _, sizes, axes = np.linalg.svd(self.betas @ root.T, full_matrices=False)
        return sizes[-1] ** 2, axes[-1] @ root

    def rank_test(self) -> Statistic:
        """The F test that the betas fall one short of full rank."""
        n_free = self.fit.n_factors + self.intercept - 1
        root = self._weakest()[0]
        return upper_bound(root if root < 0.5 / _RIDGE else np.inf, self.fit, n_free)

    def weak_factors(self, level: float) -> list[int]:
        """The factors to blame, if the rank test does not reject at this level."""
        if self.rank_test().pvalue <= level:
            return []
        roots = column_squares(self.betas) / column_squares(self._inverse_root)
        flat = upper_bound(roots, self.fit, int(self.intercept)).pvalue > level
        volatilities = np.sqrt(column_squares(self.fit.factor_root))
        parts = np.abs(self._weakest()[1]) / volatilities
        blamed = flat if flat.any() else parts >= _NOTABLE_SHARE * parts.max()
        return np.flatnonzero(blamed).tolist()

    def ex_post_sets(self, alpha: float) -> list[Intervals]:
        """Each factor's projection of the premia that the exact F test accepts."""
        count = self.fit.n_assets - self.intercept
        critical = critical_ratio(alpha, count, self.fit.df_resid - count + 1)
        # At the premia g, the test accepts when (1, g)' form (1, g) <= 0.
        errors = np.column_stack([self.means, -self.betas])
        form = errors.T @ errors
        form[0, 0] -= critical
        form[1:, 1:] -= critical * self._inverse_root.T @ self._inverse_root
        return [projected_set(form, each) for each in range(1, len(form))]

    def premia_sets(self, alpha: float) -> list[Intervals]:
        """The ex-post sets, widened by Bonferroni for the error in the factor means."""
        df = self.fit.nobs - 1
        errors = np.sqrt(column_squares(self.fit.factor_root) / df)
        margins = critical_value(alpha / 2, df) * errors
        return list(map(_widened, self.ex_post_sets(alpha / 2), margins.tolist()))


def _widened(intervals: Intervals, margin: float) -> Intervals:
    wider = tuple((low - margin, high + margin) for low, high in intervals)
    return WHOLE_LINE if len(wider) == 2 and wider[0][1] >= wider[1][0] else wider

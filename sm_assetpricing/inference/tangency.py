"""The sample frontier, and inference on tangency weights: Britten-Jones (1999).

The coefficients b of ones on excess returns are proportional to the weights, so
every hypothesis here has the form ``rows @ b = 0``.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._typing import Array
from .covariance import CovarianceRule, Noise, quadratic_form
from .quadratic import Intervals, nonpositive_set
from .regression import Regression, solve_gram, triangular_root, whiten

_RANK_LIMIT = 1e-10


def regress_ones(fit: Regression) -> tuple[Array, Array]:
    """The coefficients of ones on the returns X, and the inverse of X'X."""
    targets = np.column_stack([fit.nobs * fit.means, np.eye(fit.n_assets)])
    solved = solve_gram(triangular_root(fit.triangle[:, 1:]), targets)
    return solved[:, 0], solved[:, 1:]


def split_space(rows: Array) -> tuple[Array, Array]:
    """Orthonormal bases, as columns, of the rows' span and of its complement."""
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    _, singular, rotation = np.linalg.svd(rows / np.where(lengths > 0, lengths, 1))
    rank = np.count_nonzero(singular > _RANK_LIMIT)
    return rotation[:rank].T, rotation[rank:].T


def market_regression(fit: Regression, allowed: Array, excluded: Array) -> Regression:
    """The regression of the excluded mixes on the allowed ones.

    The weights lie in the allowed span exactly when the excluded mixes have zero
    alphas on the allowed ones, which makes the regression's F test a GRS test.
    """
    columns = np.eye(len(allowed) + 1)
    columns[1:, 1:] = np.hstack([allowed, excluded])
    return fit.recombined(columns, allowed.shape[1] + 1)


def robust_wald(
    returns: Array, fit: Regression, excluded: Array, rule: CovarianceRule
) -> float:
    """The Wald statistic of ``excluded' b = 0``, from the moments r_t (1 - r_t'b)."""
    coef, inverse_gram = regress_ones(fit)
    noise = Noise.of(returns, 1 - returns @ coef[:, None], rule)
    scores = noise.regressors @ (inverse_gram @ excluded) * noise.resid
    return quadratic_form(noise.root(scores), coef @ excluded, "restrictions")


def weight_sets(coef: Array, covariance: Array, critical: float) -> list[Intervals]:
    """For each i, the w at which the t test of b_i = w * sum(b) does not reject."""
    scaled = coef / critical
    total, with_total = scaled.sum(), covariance.sum(axis=1)
    curvature = float(total**2 - with_total.sum())
    constants, slopes = scaled**2 - np.diag(covariance), with_total - scaled * total
    pairs = zip(constants.tolist(), slopes.tolist(), strict=True)
    return [nonpositive_set(constant, slope, curvature) for constant, slope in pairs]


def stand_in(fit: Regression) -> Array:
    """Made-up returns with the means and the covariance of those that were fitted."""
    waves = np.outer(np.arange(fit.nobs) + 0.5, np.arange(1, fit.n_assets + 1))
    # Cosines of these frequencies are orthogonal to each other and to the constant.
    return fit.means + np.sqrt(2) * np.cos(np.pi * waves / fit.nobs) @ fit.centred_root


@dataclass(frozen=True, eq=False)
class Frontier:
    """The portfolios of some payoffs, each of which costs 1 or 0."""

    means: Array
    root: Array
    costs: Array

    def of(self, mixes: Array) -> Frontier:
        """The frontier of some mixes of the payoffs, given as columns."""
        root = triangular_root(self.root @ mixes)
        return Frontier(self.means @ mixes, root, self.costs @ mixes)

    def _whitened(self) -> tuple[Array, Array]:
        both = whiten(self.root, np.column_stack([self.means, self.costs]))
        return both[:, 0], both[:, 1]

    def steepest(self, rate: float) -> tuple[float, float]:
        """The largest Sharpe ratio over the rate, and its cost at volatility 1."""
        means, costs = self._whitened()
        weights = means - rate * costs
        sharpe = float(np.linalg.norm(weights))
        return sharpe, float(weights @ costs) / sharpe if sharpe else 0.0

    def least_volatility(self, targets: Array) -> Array:
        """The smallest volatility of a unit-cost portfolio with each target mean."""
        means, costs = self._whitened()
        centre = means @ costs / (costs @ costs)
        slope_squared = np.sum((means - centre * costs) ** 2)
        return np.sqrt(1 / (costs @ costs) + (targets - centre) ** 2 / slope_squared)

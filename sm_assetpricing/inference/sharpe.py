"""Inference on Sharpe ratios, and comparisons of the factor models that attain them.

A regression's gain is alpha' Sigma^-1 alpha, the squared Sharpe ratio that its assets
add to its factors. With no factors it is the assets' own squared Sharpe ratio.

The comparisons build on Barillas, Kan, Robotti and Shanken (2020). That no rival is
better is a set of inequalities. Their likelihood-ratio statistic is at worst a mixture
of chi-squared variables, whose degrees of freedom are the inequalities that bind.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

from .._messages import SingularError
from .._typing import Array
from .covariance import long_run_root
from .grs import grs_test
from .regression import (
    SINGULAR_LIMIT,
    Regression,
    column_squares,
    solve_gram,
    triangular_root,
    whiten,
)
from .statistic import Statistic, normal_statistic

# Beyond about 1e10 the series for the noncentral F does not converge.
_LARGEST_NONCENTRALITY = 1e9

# Up to this many dimensions, the chance of an orthant has a closed form.
MOST_EXACT = 3


def sample_gain(fit: Regression) -> float:
    """The gain in the sample, with divisor T, which every added asset raises."""
    return float(fit.nobs * fit.alpha_distance)


def unbiased_gain(fit: Regression) -> float:
    """The unbiased gain. It may be negative, and is NaN in too short a sample."""
    spare = fit.df_resid - fit.n_assets - 1
    if spare <= 0:
        return math.nan
    return float(spare * fit.alpha_distance - fit.n_assets * fit.alpha_variance_ratio)


def gain_interval(fit: Regression, alpha: float) -> tuple[float, float]:
    """The gains at which GRS is in neither tail of its noncentral F distribution."""
    low, high = (_noncentrality(fit, tail) for tail in (alpha / 2, 1 - alpha / 2))
    ratio = float(fit.alpha_variance_ratio)
    return low * ratio, high * ratio


def _noncentrality(fit: Regression, tail: float) -> float:
    """The noncentrality that puts ``tail`` above GRS, or zero if none does."""
    test = grs_test(fit)
    if test.pvalue >= tail:
        return 0.0
    df = (fit.n_assets, fit.df_resid - fit.n_assets + 1)

    def excess(at: float) -> float:
        # scipy's noncentral sf is negative at a noncentrality of exactly zero.
        return float(stats.ncf.sf(test.value, *df, at) if at else test.pvalue) - tail

    low, high = 0.0, 1 + fit.n_assets * float(test.value)
    while high < _LARGEST_NONCENTRALITY:
        if excess(high) >= 0:
            return float(optimize.brentq(excess, low, high, rtol=1e-12))
        low, high = high, 2 * high
    raise SingularError(
        "Some mix of these returns earns a premium at almost no risk, so there is no "
        "confidence set. Look for a risk-free rate among them, or for a series that "
        "stands there both as a raw and as an excess return."
    )


def expected_out_of_sample(sharpe: float, nobs: int, n_assets: int) -> float:
    """The mean true Sharpe ratio of estimated weights: Kan, Wang and Zheng (2024)."""
    # poch(a, 1/2) is Gamma(a + 1/2) / Gamma(a), without the overflow.
    ratio = special.poch((nobs - n_assets + 1) / 2, 0.5) / (
        special.poch((n_assets + 1) / 2, 0.5) * special.poch(nobs / 2, 0.5)
    )
    kummer = special.hyp1f1(0.5, n_assets / 2 + 1, -nobs * sharpe**2 / 2)
    return float(sharpe**2 * math.sqrt(nobs / 2) * ratio * kummer)


def signed_difference(returns: Array, maxlags: int) -> tuple[Array, float]:
    """The Sharpe ratios of two columns, and the standard error of their difference."""
    means, deviations = returns.mean(axis=0), returns.std(axis=0)
    ratios, standardized = means / deviations, (returns - means) / deviations
    influence = standardized - ratios * (standardized**2 - 1) / 2
    root = long_run_root(influence[:, :1] - influence[:, 1:], maxlags)
    return ratios, float(np.linalg.norm(root) / len(returns))


class Span:
    """A factor model. Only its span counts: names, order and leverage do not."""

    def __init__(self, factors: Array) -> None:
        self.factors, self.size = factors, factors.shape[1]
        self.basis = np.linalg.qr(factors)[0] if factors.size else factors
        self.fit = _regression(factors)
        self.square, self.adjusted = sample_gain(self.fit), unbiased_gain(self.fit)

    def contains(self, other: Span) -> bool:
        """Whether each of the other's factors is a portfolio of these."""
        return not split_spans(self.basis, other.basis)[1].size

    @cached_property
    def influence(self) -> Array:
        """Each period's influence on the squared Sharpe ratio."""
        weights = solve_gram(self.fit.centred_root, self.fit.means[:, None])[:, 0]
        payoff = (self.factors - self.fit.means) @ weights
        return np.asarray(2 * payoff - payoff**2 + self.square)


class PairTest(NamedTuple):
    """Which test suits two models, and its outcome: NaN if periods are too few."""

    difference: float
    test: str
    statistic: float
    pvalue: float
    adjusted_difference: float
    pretest_pvalue: float


def equal_sharpe_test(first: Span, second: Span) -> PairTest:
    """Test that two models have the same squared Sharpe ratio."""
    smaller, larger = sorted((first, second), key=lambda each: each.size)
    shared, added = split_spans(smaller.basis, larger.basis)
    pretest = math.nan
    if not added.size:
        name, found = "same factors", Statistic(0.0, 1.0, "F", None)
    elif shared.shape[1] == smaller.size:
        name, found = "nested F", _grs(np.hstack([shared, added]), smaller.size)
    else:
        differences, root = sharpe_differences(first, [second])
        name, z = "non-nested z", float(differences[0] / root[0, 0])
        found = normal_statistic(z, two_sided=True)
        if shared.size:
            # The z test's variance vanishes if neither model adds to what they share.
            pretest = float(nested_test(shared, [first, second]).pvalue)
            found = found._replace(pvalue=np.maximum(found.pvalue, pretest))
    plain, adjusted = first.square - second.square, first.adjusted - second.adjusted
    return PairTest(
        plain, name, float(found.value), float(found.pvalue), adjusted, pretest
    )


def split_spans(basis: Array, other: Array) -> tuple[Array, Array]:
    """Orthonormal bases of what two such bases share, and of what the other adds."""
    if not other.size:
        return other, other
    left = other - basis @ (basis.T @ other)
    added, sines, mixes = np.linalg.svd(left, full_matrices=False)
    new = sines > SINGULAR_LIMIT
    return other @ mixes[~new].T, added[:, new]


def nested_test(basis: Array, larger: Sequence[Span]) -> Statistic:
    """GRS, on an orthonormal basis, of all that some larger models add to it."""
    union = basis
    for each in larger:
        union = np.hstack([union, split_spans(union, each.basis)[1]])
    return _grs(union, basis.shape[1])


def _grs(columns: Array, n_factors: int) -> Statistic:
    if columns.shape[1] >= len(columns):
        return Statistic(math.nan, math.nan, "F", None)
    return grs_test(_regression(columns, n_factors))


def sharpe_differences(model: Span, rivals: Sequence[Span]) -> tuple[Array, Array]:
    """A model's adjusted square less each rival's, and a root of their covariance."""
    differences = np.array([model.adjusted - each.adjusted for each in rivals])
    scores = np.column_stack([model.influence - each.influence for each in rivals])
    return differences, triangular_root(scores / len(scores))


def _regression(columns: Array, n_factors: int = 0) -> Regression:
    values = np.column_stack([np.ones(len(columns)), columns])
    return Regression.of(values, n_factors + 1)


def distance_from_orthant(estimates: Array, root: Array) -> float:
    """The least (d - x)' W^-1 (d - x) over x >= 0, for W = root'root."""
    if (estimates >= 0).all():
        return 0.0
    root, scales = _standardized(root)
    multipliers = _multipliers(root, whiten(root, (estimates / scales)[:, None])[:, 0])
    return float(np.sum((root @ multipliers) ** 2))


def mixture_pvalue(distance: float, weights: Array) -> float:
    """The upper tail, for the weights of 0, 1, ... degrees of freedom."""
    if distance == 0:
        return 1.0
    return float(weights[1:] @ special.chdtrc(np.arange(1, len(weights)), distance))


def exact_weights(root: Array) -> Array:
    """The mixture's weights, for at most MOST_EXACT inequalities."""
    root = _standardized(root)[0]
    correlation = root.T @ root
    precision, weights = np.linalg.inv(correlation), np.zeros(len(root) + 1)
    for flags in itertools.product((False, True), repeat=len(root)):
        binds = np.array(flags)
        weights[binds.sum()] += _orthant(correlation, binds) * _orthant(
            precision, ~binds
        )
    return weights


def simulated_weights(root: Array, n_resamples: int, rng: np.random.Generator) -> Array:
    """The mixture's weights, by counting the inequalities that bind in each draw.

    This is less noisy than counting draws of the statistic, above all in the tail.
    """
    root = _standardized(root)[0]
    counts = [
        np.count_nonzero(_multipliers(root, rng.standard_normal(len(root))))
        for _ in range(n_resamples)
    ]
    # As in a Monte Carlo p-value, one more draw counts against rejection.
    return np.bincount(np.append(counts, len(root))) / (n_resamples + 1)


def _standardized(root: Array) -> tuple[Array, Array]:
    scales = np.sqrt(column_squares(root))
    return root / scales, scales


def _multipliers(root: Array, whitened: Array) -> Array:
    """The Lagrange multipliers, which are positive where an inequality binds."""
    return np.asarray(optimize.nnls(root, -whitened, maxiter=100 * len(root))[0])


def _orthant(matrix: Array, chosen: Array) -> float:
    """P(N(0, M) > 0), where M is the inverse of a block of the matrix."""
    covariance = np.linalg.inv(matrix[np.ix_(chosen, chosen)])
    scales = np.sqrt(np.diag(covariance))
    angles = np.arcsin(np.triu(covariance / np.outer(scales, scales), 1))
    return float((1 + 2 / np.pi * angles.sum()) / 2 ** len(covariance))

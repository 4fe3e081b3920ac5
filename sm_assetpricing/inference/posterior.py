"""The posterior of Harvey and Zhou (1990), for any number of factors.

With a = (1 + theta^2) / T, S = T Sigma-hat and n = T - K - 1, the diffuse prior gives
Sigma ~ inverse Wishart(S, n) and alpha | Sigma ~ N(alpha-hat, a Sigma).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from .._typing import Array
from .regression import (
    Regression,
    column_squares,
    log_determinant,
    transpose,
    triangular_root,
    whiten,
)
from .simulation import Plan, batch_size_for, run_batches, run_tasks, wishart_roots

# The prior expects the best Sharpe ratio to be this multiple of the factors'
# (Barillas and Shanken 2018).
_SHARPE_MULTIPLE = 1.5


@dataclass(frozen=True, eq=False)
class ChiSquareMixture:
    """A weighted mix of the variables scale * chi2(df)."""

    weights: Array
    scales: Array | float
    dfs: Array | float

    def mean(self) -> float:
        """The mean."""
        return float(np.sum(self.weights * self.scales * self.dfs))

    def var(self) -> float:
        """The variance."""
        means = self.scales * self.dfs
        within = 2 * self.scales * means
        return float(np.sum(self.weights * (within + (means - self.mean()) ** 2)))

    def pdf(self, x: float) -> float:
        """The density at a point."""
        if x < 0 or math.isinf(x):
            return 0.0
        half, scaled = self.dfs / 2, x / (2 * self.scales)
        log_density = special.xlogy(half - 1, scaled) - scaled - special.gammaln(half)
        return float(self.weights @ (np.exp(log_density) / (2 * self.scales)))

    def cdf(self, x: float) -> float:
        """The lower tail."""
        return min(float(self.weights @ special.chdtr(*self._arguments(x))), 1.0)

    def sf(self, x: float) -> float:
        """The upper tail."""
        return min(float(self.weights @ special.chdtrc(*self._arguments(x))), 1.0)

    def ppf(self, q: float) -> float:
        """The quantile."""
        if not 0 < q < 1:
            return {0.0: 0.0, 1.0: math.inf}.get(q, math.nan)

        def gap(x: float) -> float:
            return self.cdf(x) - q if q < 0.5 else (1 - q) - self.sf(x)

        low = high = self.mean()
        while gap(low) > 0:
            low, high = low / 2, low
        while gap(high) < 0:
            low, high = high, high * 2
        return float(optimize.brentq(gap, low, high, xtol=1e-300, rtol=1e-13))

    def _arguments(self, x: float) -> tuple[Array | float, Array | float]:
        return self.dfs, max(x, 0) / self.scales


def alpha_df(fit: Regression) -> int:
    """The degrees of freedom of the alphas' multivariate t posterior."""
    return fit.df_resid - fit.n_assets + 1


def alpha_scale_root(fit: Regression) -> Array:
    """The root of the scale matrix of that posterior."""
    return fit.resid_root * np.sqrt(fit.alpha_variance_ratio / alpha_df(fit))


def alpha_scales(fit: Regression) -> Array:
    """The scale of each alpha's own t posterior."""
    return np.sqrt(column_squares(alpha_scale_root(fit)))


def student_draws(rng: np.random.Generator, count: int, order: int, df: float) -> Array:
    """Rows from the standard multivariate t distribution."""
    normal = rng.standard_normal((count, order))
    return normal / np.sqrt(rng.chisquare(df, (count, 1)) / df)


def draw_alphas(fit: Regression, rng: np.random.Generator, count: int) -> Array:
    """Rows of alphas from the diffuse posterior."""
    standard = student_draws(rng, count, fit.n_assets, alpha_df(fit))
    return np.asarray(fit.coef[0] + standard @ alpha_scale_root(fit))


def largest_deviations(fit: Regression, plan: Plan) -> Array:
    """Draws of the largest of the alphas' standardized distances from their means."""
    df = alpha_df(fit)
    stds = np.sqrt(column_squares(alpha_scale_root(fit)) * df / (df - 2))

    def batch(rng: np.random.Generator, count: int) -> Array:
        return np.abs((draw_alphas(fit, rng, count) - fit.coef[0]) / stds).max(axis=1)

    return np.concatenate(
        run_batches(batch, plan, batch_size=batch_size_for(fit.n_assets))
    )


def diffuse_inefficiency(fit: Regression) -> ChiSquareMixture:
    """The distribution of lambda: a * chi2(N + 2J), with J negative binomial."""
    scale = float(fit.alpha_variance_ratio)
    odds, size = float(fit.alpha_distance) / scale, fit.df_resid / 2
    mean = size * odds
    spread = math.sqrt(mean * (1 + odds))
    low = max(math.floor(mean - 12 * spread), 0)
    high = mean + 12 * spread + 40 * (1 + odds)
    counts, widths = _thinned_integers(low, high)
    weights = stats.nbinom.pmf(counts, size, 1 / (1 + odds)) * widths
    return ChiSquareMixture(weights / weights.sum(), scale, fit.n_assets + 2 * counts)


def _thinned_integers(low: int, high: float) -> tuple[Array, Array]:
    """Nodes and weights for a sum over J of terms that vary on the scale sqrt(J).

    Far from zero a thinned sum has the same value. Strides that double hand over
    to each other through smooth windows, so that there is no edge to cause error.
    """
    nodes: list[Array] = []
    widths: list[Array] = []
    stride, start = 1, -math.inf
    while not nodes or 0.4 * start < high:
        end = 2000.0 * stride**2
        first = max(low, stride * math.floor(max(0.4 * start, 0) / stride))
        counts = np.arange(first, min(high, 1.6 * end), stride, dtype=float)
        entering = special.ndtr((counts / start - 1) / 0.07) if stride > 1 else 1.0
        nodes.append(counts)
        widths.append(stride * (entering - special.ndtr((counts / end - 1) / 0.07)))
        stride, start = 2 * stride, end
    return np.concatenate(nodes), np.concatenate(widths)


def inefficiency_given(
    alphas: Array, weights: Array, fit: Regression
) -> ChiSquareMixture:
    """The distribution of lambda for weighted alphas, with Sigma integrated out."""
    scaled = whiten(fit.resid_root, alphas.T).T
    moved = scaled - whiten(fit.resid_root, fit.coef[:1].T).T
    shrink = fit.alpha_variance_ratio + np.sum(moved**2, axis=1)
    scales = np.sum(scaled**2, axis=1) - np.sum(scaled * moved, axis=1) ** 2 / shrink
    return ChiSquareMixture(weights, scales, fit.df_resid + 1.0)


def draw_given(
    alphas: Array, fit: Regression, rng: np.random.Generator
) -> tuple[Array, Array]:
    """One beta (N x K) and one Sigma for each row of alphas, whatever its prior."""
    count, n_assets = alphas.shape
    betas = np.empty((count, n_assets, fit.n_factors))
    sigmas = np.empty((count, n_assets, n_assets))
    factor_root = np.asarray(np.linalg.qr(fit.design_root[:, 1:], mode="r"))
    spread = fit.solve_design(np.eye(fit.n_regressors, 1))[:, 0]
    cross = fit.resid_root.T @ fit.resid_root
    size = batch_size_for(n_assets**2)

    def fill(part: slice) -> None:
        moved = (alphas[part] - fit.coef[0])[:, :, None]
        lower = np.linalg.cholesky(cross + moved * transpose(moved) / spread[0])
        bartlett = wishart_roots(rng, len(moved), n_assets, fit.df_resid + 1)
        root = whiten(bartlett, transpose(lower))
        sigmas[part] = transpose(root) @ root
        shocks = rng.standard_normal((len(moved), fit.n_factors, n_assets)) @ root
        betas[part] = fit.coef[1:].T + moved * spread[1:] / spread[0]
        betas[part] += transpose(np.linalg.solve(factor_root[None], shocks))

    parts = [(slice(start, start + size),) for start in range(0, count, size)]
    run_tasks(fill, parts, len(parts), n_jobs=None, progress=None)
    return betas, sigmas


def weighted_quantile(values: Array, weights: Array, q: float) -> float:
    """The smallest value at which the weights add up to ``q``."""
    order = np.argsort(values)
    position = np.searchsorted(np.cumsum(weights[order]), q)
    return float(values[order[min(int(position), len(values) - 1)]])


def default_scale(factor_sharpe: float, n_assets: int) -> float:
    """The default scale of the prior, k = (s^2 - 1) theta^2 / N."""
    return (_SHARPE_MULTIPLE**2 - 1) * factor_sharpe**2 / n_assets


def inefficiency_at(efficiency: Any, factor_sharpe: Any) -> Any:
    """The inefficiency at an efficiency rho: lambda = theta^2 (1 / rho^2 - 1)."""
    return factor_sharpe**2 * (efficiency**-2 - 1)


def efficiency_at(inefficiency: Array, factor_sharpe: float) -> Array:
    """The efficiency rho, the inverse of ``inefficiency_at``."""
    return (1 + inefficiency / factor_sharpe**2) ** -0.5


def _normal(fit: Regression, log_scales: Array | float) -> Array:
    ratio, distance = float(fit.alpha_variance_ratio), float(fit.alpha_distance)
    log_widening = np.logaddexp(0, log_scales - math.log(ratio))
    root = distance / ratio
    misfit = np.log1p(root * np.exp(-log_widening)) - math.log1p(root)
    return (fit.n_assets * log_widening + (fit.df_resid + 1) * misfit) / 2


def normal_log_factor(fit: Regression, scale: float) -> float:
    """Log Bayes factor against the prior alpha | Sigma ~ N(0, k Sigma)."""
    return float(_normal(fit, math.log(scale)))


def cauchy_log_factor(fit: Regression, scale: float) -> float:
    """Log Bayes factor against the Cauchy prior: N(0, k Sigma / z^2), z normal."""
    # The likelihood peaks near k / z^2 = T q / N, and the rule runs in ln z.
    peak = float(fit.alpha_variance_ratio + fit.nobs * fit.alpha_distance)
    low = min(0.0, (math.log(scale) - math.log(peak)) / 2) - 20
    step = 0.2 / math.sqrt(fit.n_assets + 1)
    log_z = np.arange(low, math.log(math.sqrt(fit.n_assets) + 10), step)
    log_weights = (
        log_z - np.exp(2 * log_z) / 2 + math.log(step * math.sqrt(2 / math.pi))
    )
    terms = log_weights - _normal(fit, math.log(scale) - 2 * log_z)
    return -float(terms.max() + np.log(np.exp(terms - terms.max()).sum()))


def savage_log_factor(
    fit: Regression, prior: Regression, inefficiency: float | None
) -> float:
    """The Savage-Dickey ratio, for the conjugate prior that another sample gives.

    ``inefficiency`` is the prior mean of lambda to which the prior's alphas and
    their standard deviations are scaled.
    """
    triangle = prior.triangle.copy()
    if inefficiency is not None:
        mean = prior.n_assets * prior.alpha_variance_ratio
        mean += prior.df_resid * prior.alpha_distance
        # A smaller constant stretches the alphas and their standard errors.
        triangle[0, 0] /= math.sqrt(inefficiency / mean)
    pooled = triangular_root(np.vstack([triangle, fit.triangle]))
    before = Regression(triangle, prior.nobs, prior.n_regressors)
    after = Regression(pooled, prior.nobs + fit.nobs, prior.n_regressors)
    return _log_density_at_zero(after) - _log_density_at_zero(before)


def _log_density_at_zero(fit: Regression) -> float:
    """The multivariate t density of the alphas."""
    ratio, half = fit.alpha_variance_ratio, (fit.df_resid + 1) / 2
    return float(
        special.gammaln(half)
        - special.gammaln(half - fit.n_assets / 2)
        - fit.n_assets / 2 * np.log(np.pi * ratio)
        - log_determinant(fit.resid_root) / 2
        - half * np.log1p(fit.alpha_distance / ratio)
    )

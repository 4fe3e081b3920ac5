"""Log Bayes factors in favour of alpha = 0: Harvey and Zhou (1990)."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from .._typing import Array
from ._regression import Regression, log_determinant, triangular_root

# The prior expects the best Sharpe ratio to be this multiple of the factors'
# (Barillas and Shanken 2018).
_SHARPE_MULTIPLE = 1.5


def default_scale(factor_sharpe: float, n_assets: int) -> float:
    """K = (s^2 - 1) theta^2 / N."""
    return (_SHARPE_MULTIPLE**2 - 1) * factor_sharpe**2 / n_assets


def inefficiency_at(efficiency: float, factor_sharpe: float) -> float:
    """Lambda = theta^2 (1 / rho^2 - 1)."""
    return factor_sharpe**2 * (efficiency**-2 - 1)


def efficiency_at(inefficiency: Array, factor_sharpe: float) -> Array:
    """rho, the inverse of ``inefficiency_at``."""
    return (1 + inefficiency / factor_sharpe**2) ** -0.5


def _normal(fit: Regression, log_scales: Array | float) -> Array:
    ratio, distance = float(fit.alpha_variance_ratio), float(fit.alpha_distance)
    log_widening = np.logaddexp(0, log_scales - math.log(ratio))
    root = distance / ratio
    misfit = np.log1p(root * np.exp(-log_widening)) - math.log1p(root)
    return (fit.n_assets * log_widening + (fit.df_resid + 1) * misfit) / 2


def normal_log_factor(fit: Regression, scale: float) -> float:
    """Against the prior alpha | Sigma ~ N(0, k Sigma)."""
    return float(_normal(fit, math.log(scale)))


def cauchy_log_factor(fit: Regression, scale: float) -> float:
    """Against the Cauchy prior, which is the normal one with k / z^2 for normal z."""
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
        # Shrinking the constant's column stretches the alphas and their errors.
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

"""Tests for more assets than periods: Pesaran-Yamagata and Gungor-Luger."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import special

from .._typing import Array
from .regression import Regression, column_squares
from .simulation import Plan, batch_size_for, run_batches
from .statistic import Statistic, normal_statistic

# The most correlations held at once.
_BLOCK_VALUES = 2**20


def pesaran_yamagata(fit: Regression) -> Statistic:
    """The standardised sum of the alphas' squared t-statistics."""
    df, n_assets = fit.df_resid, fit.n_assets
    variances = column_squares(fit.resid_root) / df
    squared_t = fit.coef[0] ** 2 / (fit.alpha_variance_ratio * variances)
    mean = df / (df - 2)
    dependence = 1 + (n_assets - 1) * _mean_squared_correlation(fit)
    spread = mean * np.sqrt(2 * (df - 1) / (df - 4) * dependence)
    return normal_statistic((squared_t - mean).sum() / np.sqrt(n_assets) / spread)


def _mean_squared_correlation(fit: Regression) -> float:
    """The mean over pairs, where an insignificant correlation counts as zero."""
    n_assets = fit.n_assets
    threshold = special.ndtri(0.05 / (2 * (n_assets - 1))) ** 2 / fit.df_resid
    unit = fit.resid_root / np.sqrt(column_squares(fit.resid_root))
    rows = max(_BLOCK_VALUES // n_assets, 1)
    total = 0.0
    for start in range(0, n_assets, rows):
        squares = np.triu(unit[:, start : start + rows].T @ unit[:, start:], 1) ** 2
        total += squares.sum(where=squares >= threshold)
    return total / (n_assets * (n_assets - 1) / 2)


def gungor_luger(design: Array, returns: Array, plan: Plan) -> tuple[float, Array]:
    """The largest (RSS0 - RSS1) / RSS1 over assets, and its draws with flipped signs.

    The draws are two rows: those of the liberal and of the conservative bound.
    """
    # With the constant last, the leading columns of the basis span the factors.
    basis = np.linalg.qr(np.roll(design, -1, axis=1))[0]
    resid = returns - basis[:, :-1] @ (basis[:, :-1].T @ returns)
    resid /= np.sqrt(column_squares(resid))
    observed = float(_statistics(np.ones((1, len(basis))), basis, resid)[0, 0])
    size = batch_size_for(basis.shape[1] * max(returns.shape))
    task = partial(_flip, basis=basis, resid=resid)
    return observed, np.hstack(run_batches(task, plan, batch_size=max(size, 8)))


def _flip(rng: np.random.Generator, count: int, *, basis: Array, resid: Array) -> Array:
    return _statistics(rng.choice([-1.0, 1.0], (count, len(basis))), basis, resid)


def _statistics(signs: Array, basis: Array, resid: Array) -> Array:
    """The liberal and the conservative statistic of each row of signs."""
    flipped = (signs[:, None, :] * basis.T).reshape(-1, len(basis))
    shares = (flipped @ resid).reshape(len(signs), basis.shape[1], -1) ** 2
    explained = shares.sum(axis=1)
    left = np.maximum(1 - explained, np.finfo(float).eps)
    return np.array(
        [(shares[:, -1] / left).max(axis=1), (explained / left).max(axis=1)]
    )

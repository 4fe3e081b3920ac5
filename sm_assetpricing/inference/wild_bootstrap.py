"""A wild bootstrap of runs of periods, for errors and betas that persist.

Each run's score is the jackknife's, as in the restricted wild cluster bootstrap of
MacKinnon, Nielsen and Webb (2023). Every draw cuts the circle of periods at a new
place, because the p-value of fixed runs moves erratically with their length.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from .._typing import Array
from .covariance import shrunk_whitened
from .regression import orthonormal, transpose
from .simulation import Plan, batch_size_for, run_batches

_RANK_LIMIT = 1e-8


def wild_bootstrap(
    returns: Array, factors: Array, block_size: int, plan: Plan
) -> tuple[float, Array]:
    """The statistic for zero alphas, and its draws under the null."""
    nobs, n_factors = factors.shape
    basis = orthonormal(factors)
    weights = 1 - basis @ basis.sum(axis=0)
    weights /= np.linalg.norm(weights)
    resid = shrunk_whitened(returns - basis @ (basis.T @ returns), nobs - n_factors)
    scores = run_scores(weights, basis, resid, block_size)
    n_runs = nobs // block_size
    batches = run_batches(
        partial(_draw, scores=scores, n_runs=n_runs),
        plan,
        batch_size=batch_size_for(n_runs * scores.shape[1]),
    )
    total = weights @ resid
    return float(total @ total), np.concatenate(batches) * nobs / (n_runs * block_size)


def run_scores(weights: Array, basis: Array, resid: Array, length: int) -> Array:
    """W'(I - QQ')^-1 E over the run that starts at each period, by Woodbury."""
    outside = np.eye(basis.shape[1]) - _run_sums(
        basis[:, :, None] * basis[:, None, :], length
    )
    # A factor that is zero outside a run leaves that run nothing to correct.
    values, vectors = np.linalg.eigh(outside)
    along = transpose(vectors) @ _run_sums(basis * weights[:, None], length)[..., None]
    shifts = vectors @ (
        along / np.where(values > _RANK_LIMIT, values, np.inf)[..., None]
    )
    scores = _run_sums(weights[:, None] * resid, length)
    for column, shift in zip(basis.T, shifts[..., 0].T, strict=True):
        scores += shift[:, None] * _run_sums(column[:, None] * resid, length)
    return scores


def _run_sums(rows: Array, length: int) -> Array:
    """The sum of ``length`` rows from each row on, with the ends joined."""
    running = np.cumsum(np.concatenate([rows[-1:], rows, rows[: length - 1]]), axis=0)
    return np.asarray(running[length:] - running[:-length])


def _draw(rng: np.random.Generator, count: int, *, scores: Array, n_runs: int) -> Array:
    nobs = len(scores)
    starts = rng.integers(nobs, size=(count, 1)) + np.arange(n_runs) * nobs // n_runs
    signs = 2.0 * rng.integers(2, size=(count, 1, n_runs)) - 1
    totals = signs @ scores.take(starts, axis=0, mode="wrap")
    return np.asarray((totals**2).sum(axis=(1, 2)))

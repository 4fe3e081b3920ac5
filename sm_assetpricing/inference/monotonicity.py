"""Tests that mean returns rise from each portfolio to the next.

``steps`` has a row a period, and a column for each portfolio less the one before it.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from .._typing import Array
from .covariance import long_run_root
from .regression import column_squares
from .simulation import Plan, batch_size_for, run_batches
from .statistic import Statistic, normal_statistic


def smallest_t(steps: Array, maxlags: int) -> Statistic:
    """The one-sided test of the smallest Newey-West t-statistic of the mean steps."""
    root = long_run_root(steps - steps.mean(axis=0), maxlags)
    tvalues = steps.sum(axis=0) / np.sqrt(column_squares(root))
    return normal_statistic(float(tvalues.min()))


def patton_timmermann(steps: Array, block_size: int, plan: Plan) -> tuple[float, Array]:
    """The smallest studentized mean step, and its stationary bootstrap draws."""
    means = steps.mean(axis=0)
    scales = bootstrap_standard_errors(steps, block_size)
    task = partial(_smallest_means, (steps - means) / scales, block_size)
    draws = run_batches(task, plan, batch_size=batch_size_for(len(steps)))
    return float((means / scales).min()), np.concatenate(draws)


def bootstrap_standard_errors(steps: Array, block_size: int) -> Array:
    """The exact standard deviations of the means under the stationary bootstrap."""
    nobs = len(steps)
    power = np.abs(np.fft.rfft(steps - steps.mean(axis=0), axis=0)) ** 2
    circular = np.fft.irfft(power, nobs, axis=0) / nobs  # the autocovariances
    lags = np.arange(1, nobs)
    kernel = (1 - lags / nobs) * (1 - 1 / block_size) ** lags
    return np.asarray(np.sqrt((circular[0] + 2 * kernel @ circular[1:]) / nobs))


def resampled_means(
    values: Array, block_size: int, rng: np.random.Generator, count: int
) -> Array:
    """Column means over blocks of geometric length, which wrap round the sample."""
    nobs = len(values)
    begins = rng.random((count, nobs)) < 1 / block_size
    begins[:, 0] = True
    places = np.flatnonzero(begins)
    lengths = np.diff(places, append=begins.size)
    starts = rng.integers(nobs, size=len(places))
    totals = np.cumsum(np.vstack([0 * values[:1], values, values]), axis=0)
    sums = totals[starts + lengths] - totals[starts]
    return np.asarray(np.add.reduceat(sums, np.flatnonzero(places % nobs == 0)) / nobs)


def _smallest_means(
    values: Array, block_size: int, rng: np.random.Generator, count: int
) -> Array:
    return np.asarray(resampled_means(values, block_size, rng, count).min(axis=1))

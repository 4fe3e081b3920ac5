"""The three slowest default calls, against the arithmetic that they cannot avoid.

The bare versions make the random numbers and the large matrix products, in double
precision, and nothing else. They give no result.
"""

import math

import numpy as np

from sm_assetpricing.inference.error_distributions import default_df_grid
from tests.benchmarks.speed import sample
from tests.benchmarks.speed.papers import market

T, N, K = 720, 25, 3
BATCH = 4


def generator():
    return np.random.Generator(np.random.SFC64(0))


def bare_errors(n_resamples, n_dfs, n_products):
    """For each df the Gram matrix and the whitening, and rows of third moments."""
    rng, values = generator(), np.ones((BATCH, 1 + K + N, T))
    whitener, products = np.ones((N, 1 + K + N)), np.ones((T, n_products))
    for _ in range(n_resamples // BATCH):
        values[:, 1 + K :] = rng.standard_normal((BATCH, N, T))
        for _ in range(n_dfs):
            values @ values.swapaxes(1, 2)
            whitener @ values @ products


def maximized(n_resamples=199):
    results, n_dfs = market(sample(T, N, K, errors=8)), len(default_df_grid(T, N, K))
    return (
        lambda: results.test_efficiency("mmc", n_resamples=n_resamples, rng=0),
        lambda: bare_errors(n_resamples, n_dfs, 0),
    )


def normality(n_resamples=199):
    results = market(sample(T, N, K))
    return (
        lambda: results.test_normality(n_resamples=n_resamples, rng=0),
        lambda: bare_errors(n_resamples, 1, math.comb(N + 2, 3) // N),
    )


def luck(n_resamples=1999):
    results = market(sample(T, N, K))
    products = np.ones((T, math.comb(K + 2, 2) + (K + 2) * N))

    def bare():
        rng, offsets = generator(), T * np.arange(64)[:, None]
        for _ in range(n_resamples // 64):
            cells = (rng.integers(T, size=(64, T)) + offsets).ravel()
            np.bincount(cells, minlength=cells.size).reshape(64, T) @ products

    return lambda: results.luck_table(n_resamples=n_resamples), bare


RATIOS = [
    ("mmc, T=720, N=25, K=3, 199 draws", "bare arithmetic", 0.7, maximized),
    ("test_normality, the same", "bare arithmetic", 1 / 2.5, normality),
    ("luck_table, the same, 1,999 draws", "bare arithmetic", 1 / 4, luck),
]

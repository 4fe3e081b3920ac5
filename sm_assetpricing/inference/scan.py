"""Bayes factors of every subset of K candidates: Chib, Zeng and Zhao (2020).

The candidates are a regression's assets, and the base its factors. Each array here has
one entry a model, and bit j of the position says whether it holds candidate j.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from .._typing import Array
from .regression import Regression


def model_sizes(n_candidates: int) -> Array:
    """The number of candidates in each model."""
    sizes = np.zeros(1, dtype=np.uint8)
    for _ in range(n_candidates):
        sizes = np.concatenate([sizes, sizes + 1])
    return sizes


def allowed_models(n_candidates: int, groups: Iterable[Sequence[int]]) -> Array:
    """Whether each model holds at most one candidate of every group."""
    allowed = np.ones((2,) * n_candidates, dtype=bool)
    for group in groups:
        for pair in itertools.combinations(group, 2):
            # The last axis is that of candidate 0.
            np.moveaxis(allowed, [-1 - each for each in pair], [0, 1])[1, 1] = False
    return allowed.ravel()


def subset_roots(fit: Regression) -> Array:
    """The root of GRS, alpha' Sigma^-1 alpha / (1 + theta^2), of each subset.

    Each candidate in turn is both skipped and regressed out of the later ones, which
    doubles the models and shrinks their matrices: the work is of order 2^K in all.
    """
    # Models run along the last axis, so that every operation is on long rows.
    triangles = fit.resid_root[..., None]
    alphas = fit.coef[0, :, None] / np.sqrt(fit.alpha_variance_ratio)
    roots = np.zeros(1)
    while len(alphas):
        whitened, row = alphas[0] / triangles[0, 0], triangles[0, 1:]
        alphas, triangles = alphas[1:], triangles[1:, 1:]
        roots = np.concatenate([roots, roots + whitened**2])
        alphas = np.concatenate([alphas, alphas - row * whitened], axis=-1)
        triangles = np.concatenate([triangles, triangles], axis=-1)
        _absorb(triangles[..., : len(whitened)], row.copy())
    return roots


def _absorb(triangles: Array, row: Array) -> None:
    """Turn each R, in place, into the triangular root of R'R + row'row.

    Rotating roots keeps the digits that covariances of near-twin factors would lose.
    """
    for each in range(len(row)):
        pivot, rest = triangles[each, each], triangles[each, each + 1 :]
        length = np.sqrt(pivot**2 + row[each] ** 2)
        cosine, sine, tail = pivot / length, row[each] / length, row[each + 1 :]
        rest[:], tail[:] = cosine * rest + sine * tail, cosine * tail - sine * rest
        pivot[:] = length


def log_bayes_factors(fit: Regression, log_scales: Array) -> Array:
    """Against the base alone, given ln k for the models of 0, 1, ..., K candidates."""
    roots, sizes = subset_roots(fit), model_sizes(fit.n_assets)
    counts = np.arange(fit.n_assets + 1)
    log_widening = np.logaddexp(0, log_scales - math.log(fit.alpha_variance_ratio))
    powers = (fit.df_resid + 1 - fit.n_assets + counts) / 2
    logs = np.log1p(roots)
    roots *= np.exp(-log_widening)[sizes]
    logs -= np.log1p(roots, out=roots)
    logs *= powers[sizes]
    logs -= (counts * log_widening / 2)[sizes]
    return np.asarray(logs)


def inclusion(weights: Array) -> Array:
    """For each candidate, the share of the weight on the models that hold it."""
    shares = []
    while len(weights) > 1:
        without, with_it = weights.reshape(2, -1)
        held = with_it.sum()
        shares.append(held / (held + without.sum()))
        weights = without + with_it
    return np.array(shares[::-1])


def best_models(logs: Array, count: int) -> list[int]:
    """The models of the highest finite scores, best first."""
    count = min(count, len(logs))
    least = max(np.partition(logs, -count)[-count], np.finfo(float).min)
    chosen = np.flatnonzero(logs >= least)
    return list(chosen[np.argsort(-logs[chosen], kind="stable")[:count]].tolist())

"""Tests that two factor models have the same squared Sharpe ratio.

The tests are those of Barillas, Kan, Robotti and Shanken (2020).
"""

from __future__ import annotations

import numpy as np

from .._typing import Array
from ._grs import grs_test
from ._regression import SINGULAR_LIMIT, Regression, column_squares, whiten
from ._statistic import Statistic, normal_statistic


def equal_sharpe_test(first: Array, second: Array) -> tuple[str, float, float]:
    """Which test suits two sets of factors, its statistic and its p-value."""
    only_second, only_first = _unspanned(first, second), _unspanned(second, first)
    if only_first.size and only_second.size:
        name, found = "non-nested z", _non_nested_test(first, second)
    elif only_first.size or only_second.size:
        smaller, extra = (
            (second, only_first) if only_first.size else (first, only_second)
        )
        name, found = "nested F", _nested_test(smaller, extra)
    else:
        return "same factors", 0.0, 1.0
    return name, float(found.value), float(found.pvalue)


def _unspanned(factors: Array, others: Array) -> Array:
    """Mixes of ``others`` that, with ``factors``, span both; maybe no column."""
    others = np.linalg.qr(others)[0] if others.size else others
    basis = np.linalg.qr(factors)[0] if factors.size else factors
    left = others - basis @ (basis.T @ others)
    if not left.size:
        return left
    mixes, sines, _ = np.linalg.svd(left, full_matrices=False)
    return np.asarray(mixes[:, sines > SINGULAR_LIMIT])


def _nested_test(factors: Array, extra: Array) -> Statistic:
    """GRS of the larger model's extra factors on the smaller model's."""
    values = np.column_stack([np.ones(len(extra)), factors, extra])
    return grs_test(Regression.of(values, factors.shape[1] + 1))


def _non_nested_test(first: Array, second: Array) -> Statistic:
    """The asymptotic z test of the difference, first less second."""
    first_square, first_scores = _square_and_scores(first)
    second_square, second_scores = _square_and_scores(second)
    error = np.linalg.norm(first_scores - second_scores) / len(first)
    return normal_statistic((first_square - second_square) / error, two_sided=True)


def _square_and_scores(factors: Array) -> tuple[float, Array]:
    """The squared Sharpe ratio, and each period's influence on it."""
    fit = Regression.of(np.column_stack([np.ones(len(factors)), factors]), 1)
    means = whiten(fit.centred_root, fit.means[:, None])
    square = float(column_squares(means)[0])
    payoff = (factors - fit.means) @ np.linalg.solve(fit.centred_root, means)[:, 0]
    return square, 2 * payoff - payoff**2 + square

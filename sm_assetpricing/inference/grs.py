"""The test of Gibbons, Ross and Shanken (1989)."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from .regression import Regression, transpose
from .statistic import Statistic, f_statistic


def grs_root(fit: Regression) -> Array:
    """The root of the GRS test, Q = alpha' Sigma^-1 alpha / (1 + theta^2)."""
    # The first row of the triangle's inverse holds the denominator's terms and then the
    # numerator's. Reversed, its system is upper triangular, so LAPACK does not pivot.
    system = transpose(fit.triangle)[..., ::-1, ::-1]
    unit = np.zeros((*system.shape[:-1], 1))
    unit[..., -1, :] = 1
    squares = np.linalg.solve(system, unit)[..., 0] ** 2
    sums = np.add.reduceat(squares, (0, fit.n_assets), axis=-1)
    return np.asarray(sums[..., 0] / sums[..., 1])


def hotelling_test(root: Array | float, fit: Regression) -> Statistic:
    """The exact F test of one restriction on every equation, given its root."""
    return f_statistic(root, fit.n_assets, fit.df_resid - fit.n_assets + 1)


def grs_test(fit: Regression) -> Statistic:
    """The exact F test that every alpha is zero."""
    return hotelling_test(grs_root(fit), fit)

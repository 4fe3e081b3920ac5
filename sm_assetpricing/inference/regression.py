"""The one factorisation of a fit, from which every statistic follows.

With X = [1, F] and the returns Y, it is the upper triangle R for which
R'R = [X, Y]'[X, Y]::

    R = | design_root  projection |     design_root' design_root = X'X
        |      0       resid_root |     resid_root' resid_root = T * Sigma

Leading axes hold stacks of samples, so windows and simulations share this code.

Only numpy's linear algebra is called here. scipy ships a second BLAS, and the two
thread pools slow each other down on small problems.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._typing import Array

# Cholesky of the Gram matrix loses twice the digits that QR does. Below this
# pivot ratio (1 - R^2 = 1e-4) the slower QR takes over.
CHOLESKY_LIMIT = 1e-2
# Below this ratio a column depends on the others up to single-precision rounding.
SINGULAR_LIMIT = 1e-6


def transpose(matrices: Array) -> Array:
    """Transpose each matrix of a stack."""
    return matrices.swapaxes(-1, -2)


def _diagonal(matrices: Array) -> Array:
    return matrices.diagonal(0, -2, -1)


def column_squares(matrices: Array) -> Array:
    """The sum of squares of each column."""
    return np.einsum("...ij,...ij->...j", matrices, matrices)


def whiten(root: Array, columns: Array) -> Array:
    """Z such that Z'Z = columns' (root'root)^-1 columns."""
    # numpy 1 would read one matrix beside a stack as a stack of vectors.
    stacked = columns[(None,) * (root.ndim - columns.ndim)]
    return np.linalg.solve(transpose(root), stacked)


def solve_gram(root: Array, columns: Array) -> Array:
    """Solve (root'root) x = columns for x."""
    return np.linalg.solve(root, whiten(root, columns))


def pivot_ratios(triangle: Array) -> Array:
    """The share of each column's length that the columns before it leave over."""
    pivots = np.abs(_diagonal(triangle))
    lengths = np.sqrt(column_squares(triangle[..., : pivots.shape[-1]]))
    return pivots / np.where(lengths > 0, lengths, 1.0)


def is_regular(triangles: Array) -> Array:
    """Whether the columns of each triangle of a stack are linearly independent."""
    return np.asarray(pivot_ratios(triangles).min(axis=-1) >= SINGULAR_LIMIT)


def triangular_root(values: Array) -> Array:
    """The upper triangle R, with a non-negative diagonal, of R'R = values'values."""
    if values.shape[-2] < values.shape[-1]:
        return _qr_root(values)
    gram = transpose(values) @ values
    try:
        triangle = transpose(np.linalg.cholesky(gram))
    except np.linalg.LinAlgError:
        return _qr_root(values)
    small = _diagonal(triangle) ** 2 < CHOLESKY_LIMIT**2 * _diagonal(gram)
    if np.count_nonzero(small):
        inexact = small.any(axis=-1)
        triangle[inexact] = _qr_root(values[inexact])
    return triangle


def _qr_root(values: Array) -> Array:
    triangle = np.asarray(np.linalg.qr(values, mode="r"))
    return triangle * np.where(_diagonal(triangle) < 0, -1.0, 1.0)[..., None]


def log_determinant(root: Array) -> Array:
    """The log determinant of root'root, for a triangular root."""
    return 2 * np.log(_diagonal(root)).sum(axis=-1)


def orthonormal(columns: Array) -> Array:
    """An orthonormal basis of independent columns.

    LAPACK's QR gives one too, but its threads slow it down on tall, thin matrices.
    """
    root = triangular_root(columns)
    return columns @ np.linalg.solve(root, np.eye(len(root)))


def complement(columns: Array) -> Array:
    """An orthonormal basis of what independent columns do not span."""
    return np.linalg.qr(columns, mode="complete")[0][:, columns.shape[1] :]


def first_dependence(triangle: Array) -> tuple[int, list[int]] | None:
    """The first column that is a linear combination of earlier ones, and which ones."""
    pivots = triangle.diagonal()
    lengths = column_squares(triangle[:, : len(pivots)])
    dependent = pivots**2 <= SINGULAR_LIMIT**2 * lengths
    if not np.count_nonzero(dependent):
        return None
    column = int(dependent.argmax())
    earlier = triangle[:column, :column]
    mix = np.linalg.solve(earlier, triangle[:column, column])
    sizes = np.abs(mix) * np.sqrt(column_squares(earlier))
    return column, np.flatnonzero(sizes > 1e-4 * sizes.max(initial=0.0)).tolist()


@dataclass(frozen=True, eq=False)
class Regression:
    """Least squares of N assets on a constant and K factors."""

    triangle: Array
    nobs: int
    n_regressors: int

    @classmethod
    def of(cls, values: Array, n_regressors: int) -> Regression:
        """Factorise samples whose columns are [1, factors, assets]."""
        return cls(triangular_root(values), values.shape[-2], n_regressors)

    def recombined(self, columns: Array, n_regressors: int) -> Regression:
        """The regression of ``values @ columns``, without a pass over the data."""
        return Regression(_qr_root(self.triangle @ columns), self.nobs, n_regressors)

    def of_portfolios(self, weights: Array) -> Regression:
        """The regression of ``returns @ weights`` on the same factors."""
        split = self.n_regressors
        mixed = [self.triangle[..., :split], self.triangle[..., split:] @ weights]
        return Regression(_qr_root(np.concatenate(mixed, axis=-1)), self.nobs, split)

    @property
    def n_factors(self) -> int:
        """The number of factors, K."""
        return self.n_regressors - 1

    @property
    def n_assets(self) -> int:
        """The number of assets, N."""
        return self.triangle.shape[-1] - self.n_regressors

    @property
    def df_resid(self) -> int:
        """The residual degrees of freedom, T - K - 1."""
        return self.nobs - self.n_regressors

    @property
    def allows_joint_test(self) -> bool:
        """Whether there are enough periods for a nonsingular residual covariance."""
        return self.df_resid >= self.n_assets

    @property
    def design_root(self) -> Array:
        """The triangular root of X'X."""
        return self.triangle[..., : self.n_regressors, : self.n_regressors]

    @property
    def projection(self) -> Array:
        """The fitted returns in an orthonormal basis of the regressors."""
        return self.triangle[..., : self.n_regressors, self.n_regressors :]

    @property
    def resid_root(self) -> Array:
        """The triangular root of the residuals' cross products."""
        return self.triangle[..., self.n_regressors :, self.n_regressors :]

    @cached_property
    def coef(self) -> Array:
        """The (K+1) x N least-squares coefficients, alphas first."""
        return np.linalg.solve(self.design_root, self.projection)

    @property
    def means(self) -> Array:
        """The means of the factors and then of the assets."""
        return self.triangle[..., 0, 1:] / np.sqrt(self.nobs)

    @property
    def centred_root(self) -> Array:
        """The root of the covariance of factors and assets, with divisor T."""
        return self.triangle[..., 1:, 1:] / np.sqrt(self.nobs)

    @property
    def factor_root(self) -> Array:
        """The triangular root of the factors' covariance, with divisor T."""
        split = self.n_regressors
        return self.triangle[..., 1:split, 1:split] / np.sqrt(self.nobs)

    @property
    def factor_sharpe_squared(self) -> Array:
        """The factors' largest squared Sharpe ratio."""
        means = self.means[..., : self.n_factors, None]
        return column_squares(whiten(self.factor_root, means))[..., 0]

    @cached_property
    def alpha_variance_ratio(self) -> Array:
        """A = (1 + theta^2) / T, the variance of an alpha over its error variance."""
        constant = np.eye(self.n_regressors, 1)
        return column_squares(whiten(self.design_root, constant))[..., 0]

    @cached_property
    def alpha_distance(self) -> Array:
        """Q = alpha' (T Sigma)^-1 alpha."""
        alpha = self.coef[..., 0, :, None]
        return column_squares(whiten(self.resid_root, alpha))[..., 0]

    def solve_design(self, columns: Array) -> Array:
        """Solve X'X x = columns for x."""
        return solve_gram(self.design_root, columns)

    def resid_root_at(self, coef: Array) -> Array:
        """A root, not triangular, of the residual cross products at other values."""
        misfit = self.design_root @ (self.coef - coef)
        return np.concatenate([misfit, self.resid_root], axis=-2)

    def loglike(self, coef: Array) -> float:
        """The normal log-likelihood, with the error covariance concentrated out."""
        root = _qr_root(self.resid_root_at(coef)) / np.sqrt(self.nobs)
        constant = self.n_assets * (1 + np.log(2 * np.pi))
        return float(-self.nobs / 2 * (constant + log_determinant(root)))

    def score(self, coef: Array) -> Array:
        """The gradient of ``loglike``, in the shape of ``coef``."""
        root = _qr_root(self.resid_root_at(coef))
        moments = self.design_root.T @ self.design_root @ (self.coef - coef)
        return self.nobs * solve_gram(root, moments.T).T

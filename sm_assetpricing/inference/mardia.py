"""Mardia's multivariate skewness and kurtosis, and their Monte Carlo p-values.

The t distributions of a grid differ only in the scale of each period. Given the
products of each pair of columns, all their cross products are one matrix product, and
all their leverages another. ``RoughFits`` does this in single precision, and gives
each statistic with a bound on its rounding error.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .._typing import Array
from .regression import Regression, column_squares, transpose

MOMENTS = ("skewness", "kurtosis")

# The most values held at once from a T x T matrix.
_BLOCK_VALUES = 2**20
# The most periods whose third moments are summed at once.
_BLOCK_PERIODS = 1024

# Forming the products pays for a grid of so many dfs, and may take this much memory.
_FEWEST_DFS = 8
_MOST_PRODUCTS = 2**23
_EPSILON = float(np.finfo(np.float32).eps)


def mardia(values: Array, fit: Regression, names: Sequence[str] = MOMENTS) -> Array:
    """The skewness and kurtosis of the residuals, or one of them, on the last axis.

    The kurtosis costs far less than the skewness.
    """
    last_columns = np.eye(values.shape[-1])[:, fit.n_regressors :]
    stacked = last_columns[(None,) * (values.ndim - 2)]
    # Orthonormal residuals, with one row per asset and one column per period.
    resid = transpose(np.linalg.solve(fit.triangle, stacked)) @ transpose(values)
    cubes = _cubes_by_period if few_periods(fit.nobs, fit.n_assets) else _cubes_by_asset
    sums = {"skewness": cubes, "kurtosis": _fourth_powers}
    return fit.nobs * np.stack([sums[name](resid) for name in names], axis=-1)


def few_periods(nobs: int, n_assets: int) -> bool:
    """Whether the skewness costs less from pairs of periods than from third moments."""
    # The measured break-even point; the second term is the cost of a pass per asset.
    return nobs < n_assets**2 / 4 + 4 * n_assets


def _fourth_powers(resid: Array) -> Array:
    return np.asarray((column_squares(resid) ** 2).sum(axis=-1))


def _cubes_by_period(resid: Array) -> Array:
    """The sum of cubed inner products of periods, at a cost of T^2 N."""
    nobs = resid.shape[-1]
    rows = max(_BLOCK_VALUES * resid.shape[-2] // resid.size, 1)
    total = np.zeros(resid.shape[:-2])
    for start in range(0, nobs, rows):
        inner = transpose(resid[..., start : start + rows]) @ resid
        total += np.einsum("...ij,...ij,...ij->...", inner, inner, inner)
    return total


def _cubes_by_asset(resid: Array) -> Array:
    """The same sum from the third moments, at a cost of T N^3 / 4.

    Of any three assets two are in the same half, so only pairs within one are formed.
    """
    n_assets, nobs = resid.shape[-2:]
    blocks = [
        resid[..., t : t + _BLOCK_PERIODS] for t in range(0, nobs, _BLOCK_PERIODS)
    ]
    total = np.zeros(resid.shape[:-2])
    for half, orders in _halves(n_assets):
        moments = np.zeros(total.shape + orders.shape)
        for block in blocks:
            moments += pair_products(block[..., half, :]) @ transpose(block)
        total += np.einsum("...ij,...ij,ij->...", moments, moments, orders)
    return total


@lru_cache(maxsize=1)
def _halves(n_assets: int) -> list[tuple[slice, Array]]:
    """Each half, and how many ordered triples a pair of it and an asset stand for."""
    halves = []
    for half in slice(0, n_assets // 2), slice(n_assets // 2, n_assets):
        first, second = pair_indices(half.stop - half.start)
        places = np.full(n_assets, 3.0)
        places[half] = 1
        halves.append((half, np.outer(2 - (first == second), places)))
    return halves


def pair_products(series: Array) -> Array:
    """The products of all pairs of rows, by their distance: the squares come first."""
    *stack, order, nobs = series.shape
    products = np.empty((*stack, order * (order + 1) // 2, nobs), series.dtype)
    start = 0
    for count in range(order, 0, -1):
        rows = products[..., start : start + count, :]
        np.multiply(series[..., -count:, :], series[..., :count, :], out=rows)
        start += count
    return products


def pair_indices(order: int) -> tuple[Array, Array]:
    """The later and the earlier row of each of the ``pair_products``."""
    distance, later = np.triu_indices(order)
    return later, later - distance


def two_sided_pvalue(draws: Array, observed: float, total: int | None = None) -> float:
    """The equal-tailed Monte Carlo p-value, which is exactly uniform under the null.

    Ranks are counted inward from both ends in turn, starting at the top. The paper
    measures the distance from the mean instead, but under t errors the statistics
    are so skewed that no sample is then too thin-tailed for a small df.

    Given only some of ``total`` draws, this is the least that the p-value can be.
    """
    from_top = 1 + int(np.count_nonzero(draws >= observed))
    from_bottom = 1 + int(np.count_nonzero(draws <= observed))
    rank = min(2 * from_top - 1, 2 * from_bottom)
    return min(rank / (1 + (total or len(draws))), 1.0)


def worth_screening(nobs: int, n_columns: int, n_dfs: int) -> bool:
    """Whether screening is faster than a regression for each df."""
    return n_dfs >= _FEWEST_DFS and nobs * n_columns**2 / 2 <= _MOST_PRODUCTS


class RoughFits:
    """The regression of each draw under each df.

    ``basis`` is T x (K+1) and orthonormal, ``normal`` is draws x N x T, and ``scales``
    is draws x dfs x T. Each statistic comes by draw and df, with a margin that its
    error stays within. Where rounding may have ruined a value, its margin is infinite.
    """

    def __init__(self, basis: Array, normal: Array, scales: Array) -> None:
        # Once it has freed a block this large, glibc keeps the memory of the arrays
        # below, and does not fault it in again for each batch. That saves a quarter.
        np.empty(2**24, np.uint8)
        count, n_assets, nobs = normal.shape
        self.x, self.z, self.scales = (
            each.astype(np.float32, order="C") for each in (basis.T, normal, scales)
        )
        self.mixed = (self.z[:, :, None] * self.x).reshape(count, -1, nobs)
        self.pure, (rows, columns) = pair_products(self.z), pair_indices(n_assets)
        coef = self.scales @ transpose(self.mixed)
        self.coef = coef.reshape(count, -1, n_assets, len(self.x))
        cross = self.scales**2 @ transpose(self.pure)
        explained = self.coef @ transpose(self.coef).copy()
        left = cross - explained[..., rows, columns]
        self.whitener = _inverse_roots(left[..., np.lexsort((columns, rows))], n_assets)
        # The product of the two traces exceeds the condition number. The last factor
        # is set by simulation, at ten times the largest error seen or more.
        traces = cross[..., :n_assets].sum(-1) * column_squares(self.whitener).sum(-1)
        self.error = _EPSILON * (nobs + traces * (2 + 1000 / n_assets**2))

    def kurtosis(self) -> tuple[Array, Array]:
        """The kurtosis and its margin."""
        (count, n_assets, nobs), x = self.z.shape, self.x
        rows, columns = pair_indices(n_assets)
        # The leverage of e = s z - coef x is e' inverse e, expanded term by term.
        inverse = transpose(self.whitener).copy() @ self.whitener
        spread = inverse @ self.coef
        packed = inverse[..., rows, columns] * np.float32(2 - (rows == columns))
        leverage = packed @ self.pure
        leverage *= self.scales
        leverage -= (2 * spread).reshape(count, -1, n_assets * len(x)) @ self.mixed
        leverage *= self.scales
        fitted = (transpose(self.coef) @ spread).reshape(count, -1, len(x) ** 2)
        leverage += fitted @ (x[:, None] * x).reshape(-1, nobs)
        kurtosis = nobs * np.einsum("...t,...t", leverage, leverage).astype(float)
        return self._if_sound(kurtosis, self.error * kurtosis)

    def skewness(self) -> tuple[Array, Array]:
        """The skewness and its margin."""
        count, n_assets, nobs = self.z.shape
        to_resid = np.concatenate([self.whitener, -self.whitener @ self.coef], axis=-1)
        columns = np.empty((count, to_resid.shape[-1], nobs), np.float32)
        columns[:, n_assets:] = self.x
        cubes, terms = np.empty((2, *self.error.shape))
        for df in range(cubes.shape[1]):
            np.multiply(self.z, self.scales[:, df, None], out=columns[:, :n_assets])
            resid = to_resid[:, df] @ columns
            cubes[:, df], leverage = _cubes_by_asset(resid), column_squares(resid)
            terms[:, df] = (leverage * np.sqrt(leverage)).sum(axis=-1)
        # The root of `cubes` is the length of a sum over the periods that mostly
        # cancels. So its error is a share of `terms`, the total of their own lengths.
        slack = self.error * terms
        return self._if_sound(nobs * cubes, nobs * slack * (2 * np.sqrt(cubes) + slack))

    def _if_sound(self, values: Array, margins: Array) -> tuple[Array, Array]:
        sound = (self.error < 0.1) & np.isfinite(margins)
        return np.where(sound, values, 0), np.where(sound, margins, np.inf)


def _inverse_roots(triangles: Array, order: int) -> Array:
    """The inverse Cholesky factors of matrices, from their lower triangles row by row.

    Each step adds a row to all of them at once. That beats a call to LAPACK for each,
    and a singular matrix spoils only itself, with NaN.
    """
    entries = np.ascontiguousarray(triangles.reshape(-1, triangles.shape[-1]).T)
    roots = np.zeros((order, order, entries.shape[1]), entries.dtype)
    for last in range(order):
        first = last * (last + 1) // 2
        border, corner = entries[first : first + last], entries[first + last]
        row = np.einsum("ijk,jk->ik", roots[:last, :last], border)
        roots[last, last] = 1 / np.sqrt(corner - np.einsum("ik,ik->k", row, row))
        row *= -roots[last, last]
        roots[last, :last] = np.einsum("ik,ijk->jk", row, roots[:last, :last])
    stacked = np.ascontiguousarray(np.moveaxis(roots, -1, 0))
    return stacked.reshape(*triangles.shape[:-1], order, order)

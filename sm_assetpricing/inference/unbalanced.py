"""Least squares of each asset on its own periods. NaN marks those that it lacks.

The cross products of all assets come from one matrix product with the pattern of the
gaps, and are factorised side by side, an entry at a time. So there is no loop over
assets, and giving the periods weights refits them all on a bootstrap draw. Rolling
windows are factorised in the same way.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from .._typing import Array
from .covariance import CovarianceRule, long_run_root
from .regression import (
    CHOLESKY_LIMIT,
    column_squares,
    is_regular,
    pivot_ratios,
    transpose,
    triangular_root,
)

# The entries of a stack of upper triangles, by row and column.
Entries = dict[tuple[int, int], Array]

_BLOCK_VALUES = 2**17


def blocks(count: int, values_each: int, fewest: int = 64) -> Iterator[slice]:
    """Blocks of assets, small enough that their work stays in the processor's cache."""
    size = max(_BLOCK_VALUES // values_each, fewest)
    return (slice(start, start + size) for start in range(0, count, size))


class WeightedDesign:
    """Regressors whose periods count as often as each row of ``weights`` says."""

    def __init__(self, design: Array, weights: Array) -> None:
        self.order = design.shape[1]
        self._pairs = list(combinations_with_replacement(range(self.order), 2))
        left, right = np.transpose(self._pairs)
        self._weights = weights
        linear = np.ascontiguousarray(design.T)
        self._linear = _WeightedTerms(linear, weights)
        self._square = _WeightedTerms(linear[left] * linear[right], weights)

    def cross_products(self, returns: Array, present: Array) -> Entries:
        """The products of [design, asset] on its own periods, as draws x assets."""
        filled = np.where(present, returns, 0.0)
        # Without gaps, one set of the regressors' products serves every asset.
        pattern = (present[:, :1] if present.all() else present).astype(float)
        products = dict(zip(self._pairs, self._square.sums(pattern), strict=True))
        for row, sums in enumerate(self._linear.sums(filled)):
            products[row, self.order] = sums
        products[self.order, self.order] = self._weights @ filled**2
        return products


class _WeightedTerms:
    """Sums over the periods of a term times a weight times a column."""

    def __init__(self, terms: Array, weights: Array) -> None:
        self._terms, self._weights = terms[:, None], weights

    @cached_property
    def _weighted(self) -> Array:
        return self._terms * self._weights

    def sums(self, columns: Array) -> Array:
        """Terms x draws x columns. The terms multiply whichever side has fewer."""
        if columns.shape[1] < len(self._weights):
            spread = self._terms * np.ascontiguousarray(columns.T)
            return transpose(_sums(spread, self._weights.T))
        return _sums(self._weighted, columns)


def _sums(stack: Array, columns: Array) -> Array:
    """``stack @ columns`` as one large product, which numpy would split into many."""
    return (stack.reshape(-1, len(columns)) @ columns).reshape(*stack.shape[:2], -1)


def cholesky_entries(products: Entries) -> Entries:
    """The upper Cholesky factors, with NaN or infinity in those that have none."""
    root: Entries = {}
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        for row, column in sorted(products):
            rest = products[row, column]
            for above in range(row):
                rest = rest - root[above, row] * root[above, column]
            root[row, column] = (
                np.sqrt(rest) if row == column else rest / root[row, row]
            )
    return root


def own_triangles(design: Array, returns: Array, wanted: Array | bool = True) -> Array:
    """For each asset, the triangle that ``Regression`` takes, on its own periods.

    Only those that are ``wanted`` are sure to be right. They need K + 2 periods.
    """
    weighted = WeightedDesign(design, np.ones((1, len(design))))
    order, n_assets = weighted.order + 1, returns.shape[1]
    triangles = np.zeros((n_assets, order, order))
    for block in blocks(n_assets, len(design)):
        own = returns[:, block]
        products = weighted.cross_products(own, ~np.isnan(own))
        for (row, column), entry in cholesky_entries(products).items():
            triangles[block, row, column] = entry[0]
    triangles[~np.isfinite(triangles).all(axis=(1, 2))] = 0.0
    imprecise = wanted & (pivot_ratios(triangles).min(axis=-1) < CHOLESKY_LIMIT)
    for asset in np.flatnonzero(imprecise):
        rows = ~np.isnan(returns[:, asset])
        own = np.column_stack([design[rows], returns[rows, asset]])
        triangles[asset] = triangular_root(own)
    return triangles


def coefficients(triangles: Array) -> Array:
    """The (K+1) x N coefficients."""
    return np.linalg.solve(triangles[:, :-1, :-1], triangles[:, :-1, -1:])[..., 0].T


def classical_bse(triangles: Array, nobs: Array) -> Array:
    """The (K+1) x N classical standard errors."""
    inverses = np.linalg.inv(triangles[:, :-1, :-1])
    variances = triangles[:, -1, -1] ** 2 / (nobs - inverses.shape[-1])
    return np.sqrt(column_squares(transpose(inverses)).T * variances)


def robust_bse(
    design: Array, resid: Array, triangles: Array, rule: CovarianceRule
) -> Array:
    """The robust standard errors of assets that have equally many periods.

    An asset's own periods count as consecutive, as in ``OLS(missing="drop")``. Where
    HC2 or HC3 is not defined, because a period is fitted exactly, they are NaN.
    """
    n_assets, order = resid.shape[1], design.shape[1]
    assets, rows = np.nonzero(~np.isnan(resid.T))
    nobs = len(rows) // n_assets
    own = resid[rows, assets].reshape(n_assets, nobs)
    inverses = np.linalg.inv(triangles[:, :-1, :-1])
    basis = design[rows].reshape(n_assets, nobs, order) @ inverses
    room = 1 - column_squares(transpose(basis))
    own = rule.scale_resid(own, nobs, order, np.where(room < 1e-10, np.nan, room))
    scores = basis @ transpose(inverses) * own[..., None]
    columns = scores.transpose(1, 2, 0).reshape(nobs, -1)
    variances = column_squares(long_run_root(columns, rule.maxlags))
    return np.sqrt(variances).reshape(order, n_assets)


def rolling_fits(
    design: Array, returns: Array, starts: Array, stops: Array, min_periods: int
) -> tuple[Array, Array]:
    """Least squares of each asset in each window, and the periods that it has there.

    The first array is windows x (K + 2) x assets: the coefficients, and then the
    standard deviation of the residuals. It is NaN for too few periods or singular
    regressors. Each window's sums hold its own rows alone. Running sums, which
    subtract the rows that leave, would carry the rounding errors of an outlier on.
    """
    order, n_assets = design.shape[1], returns.shape[1]
    fits = np.empty((len(starts), order + 1, n_assets))
    counts = np.empty((len(starts), n_assets), np.int32)
    for block in blocks(n_assets, 4 * len(design), fewest=1):
        present = ~np.isnan(returns[:, block])
        columns = [column[:, None] * present for column in design.T]
        columns.append(np.where(present, returns[:, block], 0.0))
        products = {
            (row, column): _window_sums(columns[row] * columns[column], starts, stops)
            for row, column in combinations_with_replacement(range(order + 1), 2)
        }
        nobs, (found, precise) = products[0, 0], _fits_by_cholesky(products, order)
        windows, assets = np.nonzero(~precise & (nobs >= min_periods))
        for some in blocks(len(windows), (stops - starts).max()):
            at, own = windows[some], assets[some]
            found[:, at, own] = _fits_by_qr(columns, starts[at], stops[at], own)
        found[order] /= np.sqrt(np.maximum(nobs - order, 1))
        fits[..., block] = np.where(nobs >= min_periods, found, np.nan).swapaxes(0, 1)
        counts[:, block] = nobs
    return fits, counts


def _window_sums(terms: Array, starts: Array, stops: Array) -> Array:
    """Each window's sum of rows, joined from sums of 1, 2, 4, ... consecutive rows."""
    lengths, total = stops - starts, np.zeros((len(starts), terms.shape[1]))
    for width in 2 ** np.arange(int(lengths.max()).bit_length()):
        if width > 1:
            terms = terms[: -width // 2] + terms[width // 2 :]
        used = (lengths & width) > 0
        firsts = starts + (lengths & (width - 1))
        if used.all():  # the usual case, and much faster without a mask
            total += terms.take(firsts, axis=0)
        else:
            total[used] += terms[firsts[used]]
    return total


def _fits_by_cholesky(products: Entries, order: int) -> tuple[Array, Array]:
    """The coefficients and then the residuals' norm, and where they are precise."""
    root, precise = cholesky_entries(products), np.ones(products[0, 0].shape, bool)
    fits = np.empty((order + 1, *precise.shape))
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        for row in range(1, order + 1):
            precise &= root[row, row] ** 2 > CHOLESKY_LIMIT**2 * products[row, row]
        for row in reversed(range(order)):
            known = sum(root[row, k] * fits[k] for k in range(row + 1, order))
            fits[row] = (root[row, order] - known) / root[row, row]
    fits[order] = root[order, order]
    return fits, precise


def _fits_by_qr(
    columns: list[Array], starts: Array, stops: Array, assets: Array
) -> Array:
    """The same for pairs of a window and an asset, where Cholesky would lose digits."""
    rows = stops[:, None] - 1 - np.arange((stops - starts).max())
    values = np.stack([each[rows, assets[:, None]] for each in columns], axis=-1)
    values[rows < starts[:, None]] = 0.0
    triangles = np.asarray(np.linalg.qr(values, mode="r"))
    regular = is_regular(triangles[:, :-1, :-1])
    fits = np.full((len(columns), len(values)), np.nan)
    fits[:-1, regular] = coefficients(triangles[regular])
    fits[-1, regular] = np.abs(triangles[regular, -1, -1])
    return fits

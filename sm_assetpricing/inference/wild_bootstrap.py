"""The wild block bootstrap, for errors that are heteroskedastic or persistent.

Every hypothesis is first written as a ``ZeroLoadings``. The standard form then flips
the signs of the blocks' jackknife scores, as in the restricted wild cluster bootstrap
of MacKinnon, Nielsen and Webb (2023). The many-assets form estimates no correlations:
it splits the blocks into two halves, and asks whether their pricing errors agree.

Every draw starts its blocks at a new period, because the p-value of fixed blocks
moves erratically with their length.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from .._typing import Array
from .pricing import Pricing
from .regression import (
    column_squares,
    orthonormal,
    transpose,
    triangular_root,
    whiten,
)
from .restriction import ZeroLoadings, zero_loadings
from .simulation import Plan, batch_size_for, run_batches

_RANK_LIMIT = 1e-8
_TIE = 1e-10


def has_many_assets(nobs: int, n_assets: int, n_factors: int) -> bool:
    """Whether the standard form would reject too often."""
    too_wide = n_assets > 50 and n_assets**3 > 2 * nobs**2
    return too_wide or n_assets >= nobs - n_factors


def wild_bootstrap(
    null: ZeroLoadings,
    block_size: int,
    plan: Plan,
    *,
    many_assets: bool,
    fitted: Array | None = None,
) -> tuple[float, Array]:
    """The test statistic, and its draws under the null hypothesis.

    The rows of ``fitted`` are the patterns of pricing errors that estimated
    parameters have absorbed. They are projected out of the residuals.
    """
    returns, (basis, weights) = null.returns, null.bases()
    resid = returns - basis @ (basis.T @ returns)
    (nobs, n_assets), n_tested = resid.shape, weights.shape[1]
    fitted = np.empty((0, n_assets)) if fitted is None else fitted
    n_blocks = nobs // block_size
    if many_assets:
        white = _projected(*_standardised(resid, fitted))
        if n_assets > nobs:  # these T columns have the same products of rows
            white = triangular_root(white.T).T
        draw = partial(_draw_halves, weights, basis, white, n_blocks)
        size = max(batch_size_for(2 * n_tested * nobs), 64)
    else:
        white = _projected(*shrunk_whitened(resid, nobs - basis.shape[1], fitted))
        scores = _block_scores(weights, basis, white, block_size)
        draw = partial(
            _draw_signs, scores * np.sqrt(nobs / (n_blocks * block_size)), n_blocks
        )
        size = batch_size_for(n_blocks * scores.shape[1])
    statistic = float(column_squares(weights.T @ white).sum())
    draws = np.concatenate(run_batches(draw, plan, batch_size=size))
    if many_assets:
        return statistic, statistic + draws
    # Without nuisance regressors, a draw of equal signs is the statistic itself.
    draws[np.abs(draws - statistic) <= _TIE * statistic] = statistic
    return statistic, draws


def effective_blocks(null: ZeroLoadings, block_size: int) -> float:
    """How many blocks, of equal weight, the tested regressors' variation amounts to."""
    shares = _block_sums(column_squares(null.bases()[1].T), block_size)
    return float(shares.sum() ** 2 / (block_size * shares @ shares))


def estimate_prices(
    design: Array, returns: Array, pricing: Pricing, *, many_assets: bool
) -> tuple[ZeroLoadings, Array, Array]:
    """The null at estimated prices of risk, the ``fitted`` rows, and the vector w.

    The estimate minimises the pricing errors relative to their robust variance. The
    GLS or maximum-likelihood one would make the test reject too often.
    """
    root = triangular_root(design)
    inverse_root = whiten(root, np.eye(len(root))).T
    basis = design @ inverse_root
    projection = basis.T @ returns
    resid = returns - basis @ projection
    errors = pricing.errors(inverse_root @ projection).T
    if many_assets:
        lengths = np.sqrt(column_squares(resid))
        white, white_errors = resid / lengths, errors / lengths
    else:
        white, white_errors = shrunk_whitened(resid, len(design) - len(root), errors)
    room = np.maximum(1 - column_squares(basis.T), _RANK_LIMIT)
    spreads = np.sqrt(column_squares(white.T) / room)
    noise = spreads[:, None] * basis @ (inverse_root.T @ pricing.selector)
    # A generalised SVD, since a free zero-beta rate alone has no sampling noise.
    both = triangular_root(np.vstack([white_errors.T, noise]))
    rotation = np.linalg.svd(whiten(both, white_errors), full_matrices=False)[0]
    *others, vector = np.linalg.solve(both, rotation).T
    target = np.full((1, returns.shape[1]), pricing.offset @ vector)
    null = zero_loadings(design, returns, (pricing.selector @ vector)[None], target)
    return null, np.reshape(others, (-1, len(vector))) @ errors, vector


def shrunk_whitened(
    resid: Array, df: int, rows: Array | None = None
) -> tuple[Array, Array]:
    """W with W W' = E Omega^-1 E', and further rows in the same coordinates.

    Omega is E'E / df with its correlations shrunk towards zero, by the weight of Chen,
    Wiesel, Eldar and Hero (2010), so it is regular for any number of assets. W has no
    more columns than rows, and does not depend on the signs of the residuals' rows.
    """
    (nobs, n_assets), lengths = resid.shape, np.sqrt(column_squares(resid))
    scaled = resid if rows is None else np.vstack([resid, rows])
    scaled = scaled / np.where(lengths > 0, lengths, 1.0)
    if n_assets > len(scaled):  # these fewer columns have the same products of rows
        scaled = np.asarray(np.linalg.qr(scaled.T, mode="r")).T
    products = scaled[:nobs].T @ scaled[:nobs]
    squares = float(np.vdot(products, products))
    above = (1 - 2 / n_assets) * squares + n_assets**2
    below = (df + 1 - 2 / n_assets) * (squares - n_assets)
    weight = above / below if n_assets > 1 and below > above else 1.0
    identity = np.eye(len(products))
    root = np.linalg.cholesky(((1 - weight) * products + weight * identity) / df).T
    white = scaled @ whiten(root, identity).T
    return white[:nobs], white[nobs:]


def _standardised(resid: Array, rows: Array) -> tuple[Array, Array]:
    """The residuals and further rows, each asset in units of its own volatility."""
    squares = column_squares(resid)
    # Leaving out a period's own square is what keeps the size for skewed errors.
    others = np.maximum(squares - resid**2, _RANK_LIMIT * squares)
    return resid / np.sqrt(others), rows / np.sqrt(squares)


def _projected(white: Array, rows: Array) -> Array:
    if not len(rows):
        return white
    span = orthonormal(rows.T)
    return white - (white @ span) @ span.T


def _block_scores(weights: Array, basis: Array, resid: Array, length: int) -> Array:
    """W'(I - QQ')^-1 E over the block that starts at each period, by Woodbury."""
    inside = _block_sums(_products(basis, basis), length)
    shifts = _solve(
        np.eye(basis.shape[1]) - inside, _block_sums(_products(basis, weights), length)
    )
    scores = _block_sums(_products(weights, resid), length)
    for column, shift in zip(basis.T, np.moveaxis(shifts, 1, 0), strict=True):
        scores += _products(shift, _block_sums(column[:, None] * resid, length))
    return scores.reshape(len(scores), -1)


def _products(left: Array, right: Array) -> Array:
    """The outer product of each period's two rows."""
    return left[:, :, None] * right[:, None, :]


def _solve(grams: Array, columns: Array) -> Array:
    """Solve a stack of systems, which are singular where a factor is all zero."""
    values, vectors = np.linalg.eigh(grams)
    values = np.where(values > _RANK_LIMIT, values, np.inf)
    return np.asarray(vectors @ (transpose(vectors) @ columns / values[..., None]))


def _block_sums(rows: Array, length: int) -> Array:
    """The sum of ``length`` rows from each row on, with the ends joined."""
    running = np.cumsum(np.concatenate([rows[-1:], rows, rows[: length - 1]]), axis=0)
    return np.asarray(running[length:] - running[:-length])


def _draw_signs(
    scores: Array, n_blocks: int, rng: np.random.Generator, count: int
) -> Array:
    """The statistic of blocks with random signs."""
    nobs = len(scores)
    steps = np.arange(n_blocks) * nobs // n_blocks
    starts = rng.integers(nobs, size=(count, 1)) + steps
    signs = 2.0 * rng.integers(2, size=(count, 1, n_blocks)) - 1
    totals = signs @ scores.take(starts, axis=0, mode="wrap")
    return column_squares(transpose(totals))[:, 0]


def _draw_halves(
    weights: Array,
    basis: Array,
    white: Array,
    n_blocks: int,
    rng: np.random.Generator,
    count: int,
) -> Array:
    """How much the statistic grows when the sign of a random half is flipped."""
    nobs, n_tested = weights.shape
    blocks = (np.arange(nobs) - rng.integers(nobs, size=(count, 1))) % nobs
    signs = rng.integers(2, size=(count, n_blocks), dtype=bool)
    plus = np.take_along_axis(signs, blocks * n_blocks // nobs, axis=1)
    halves = np.stack([plus, ~plus])
    # A period that follows one of the other half would carry autocorrelation across.
    halves[..., 1:] &= plus[:, 1:] == plus[:, :-1]
    halves = halves.reshape(-1, nobs).astype(float)
    moments = np.tensordot(halves, _products(basis, np.hstack([weights, basis])), 1)
    slopes = _solve(moments[..., n_tested:], moments[..., :n_tested])
    contrasts = halves[:, None] * (weights.T - transpose(slopes) @ basis.T)
    # A half that the regressors fit exactly has no pricing errors, only rounding.
    contrasts[column_squares(transpose(contrasts)) < _RANK_LIMIT**2] = 0
    first, second = (contrasts.reshape(-1, nobs) @ white).reshape(2, count, -1)
    return np.asarray(-4 * np.einsum("ij,ij->i", first, second))

"""One least-squares regression per period, on a long panel."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._options import check_size
from .._typing import Array
from .regression import (
    SINGULAR_LIMIT,
    column_squares,
    first_dependence,
    is_regular,
    triangular_root,
)

# The most values that one stack of periods holds.
_STACK_VALUES = 2**17


class PeriodFits(NamedTuple):
    """One row per period. It is NaN where the regressors lack full rank."""

    slopes: Array
    rsquared: Array
    # For such a period with rows enough: a regressor, and those that it is a mix of.
    dependence: dict[int, tuple[int, list[int]]]


def regress_by_period(
    values: Array, weights: Array | None, sizes: Array, *, centred: bool
) -> PeriodFits:
    """Regress the last column on the others, in blocks of rows of the given sizes."""
    count = values.shape[1] - 1
    fits = PeriodFits(
        np.full((len(sizes), count), np.nan), np.full(len(sizes), np.nan), {}
    )
    starts = np.cumsum(sizes) - sizes
    # Periods of one size form a stack, so many short periods cost no long loop.
    for size in np.unique(sizes[sizes >= count]):
        alike = np.flatnonzero(sizes == size)
        length = max(_STACK_VALUES // (size * (count + 1)), 1)
        for periods in np.split(alike, range(length, len(alike), length)):
            rows = starts[periods, None] + np.arange(size)
            shares = np.ones(rows.shape) if weights is None else weights[rows]
            _fit_stack(fits, periods, values.take(rows, axis=0), shares, centred)
    return fits


def _fit_stack(
    fits: PeriodFits, periods: Array, stack: Array, weights: Array, centred: bool
) -> None:
    count, outcome = stack.shape[-1] - 1, stack[..., -1]
    if centred:  # taking the first value off leaves exact zeros of a constant
        outcome = outcome - outcome[:, :1]
        outcome = outcome - np.average(outcome, 1, weights)[:, None]
    total = (weights * outcome**2).sum(axis=1)
    triangles = triangular_root(stack * np.sqrt(weights)[..., None])
    designs = triangles[:, :count, :count]
    regular = is_regular(designs)
    for period, design in zip(periods[~regular], designs[~regular], strict=True):
        if found := first_dependence(design):
            fits.dependence[int(period)] = found
    solved = np.linalg.solve(designs[regular], triangles[regular, :count, count:])
    fits.slopes[periods[regular]] = solved[..., 0]
    unexplained = column_squares(triangles[:, count:, count:])[:, 0]
    varies = regular & (total > 0)
    fits.rsquared[periods[varies]] = 1 - unexplained[varies] / total[varies]


def absorb(
    values: Array, weights: Array | None, sizes: Array, effects: Array
) -> tuple[Array, Array, Array]:
    """Partial out fixed effects, given as columns of codes, within each period.

    Returns the residuals, and for each period the rank of its dummies and the share of
    the last column's variance that they leave.
    """
    period = np.repeat(np.arange(len(sizes)), sizes)
    root = np.ones(len(values)) if weights is None else np.sqrt(weights)
    scaled = values * root[:, None]
    sets = [_dummies(period, codes, root) for codes in effects.T]
    (largest, owners), *others = sorted(sets, key=lambda each: -len(each[1]))
    within = scaled - largest @ (largest.T @ scaled)
    ranks = np.bincount(owners, minlength=len(sizes))
    if others:
        owners = np.concatenate([each[1] for each in others])
        rest = sparse.hstack([each[0] for each in others], "csc")[:, owners.argsort()]
        cross, counts = largest.T @ rest, np.bincount(owners, minlength=len(sizes))
        gram = (rest.T @ rest - cross.T @ cross).tocsr()
        coef, more = _solve_blocks(gram, rest.T @ within, counts)
        within, ranks = within - rest @ coef + largest @ (cross @ coef), ranks + more

    def sums(column: Array) -> Array:
        return np.bincount(period, column, len(sizes))

    # Rounding noise would pass for a regressor that varies.
    for column, before in zip(within.T, scaled.T, strict=True):
        left = sums(column**2)
        if (absorbed := left <= SINGULAR_LIMIT**2 * sums(before**2)).any():
            column[absorbed[period]] = 0.0
    with np.errstate(divide="ignore", invalid="ignore"):  # periods with no rows
        means = sums(root * scaled[:, -1]) / sums(root**2)
        shares = left / sums((scaled[:, -1] - root * means[period]) ** 2)
    return within / root[:, None], ranks, shares


def _dummies(period: Array, codes: Array, root: Array) -> tuple[Any, Array]:
    """Orthonormal weighted dummies for each period and level, and each one's period."""
    keys = period * (codes.max() + 1) + codes
    if keys.max() < 4 * len(keys):  # counting is faster than sorting
        columns = np.cumsum(np.bincount(keys) > 0)[keys] - 1
    else:
        columns = np.unique(keys, return_inverse=True)[1]
    entries = root / np.sqrt(np.bincount(columns, root**2))[columns]
    owners = np.zeros(columns.max() + 1, int)
    owners[columns] = period
    return sparse.csr_matrix((entries, columns, np.arange(len(keys) + 1))), owners


def _solve_blocks(gram: Any, moments: Array, counts: Array) -> tuple[Array, Array]:
    """Solve singular block-diagonal normal equations, and give each block's rank."""
    advice = "Absorb fewer sets of effects, or merge their levels."
    check_size((int(counts.max()),) * 2, "The absorbed effects' cross products", advice)
    coef, ranks = np.zeros_like(moments), np.zeros_like(counts)
    for period, stop in enumerate(np.cumsum(counts)):
        block = slice(stop - counts[period], stop)
        roots, vectors = np.linalg.eigh(gram[block, block].toarray())
        kept = roots > SINGULAR_LIMIT**2
        vectors, ranks[period] = vectors[:, kept] / np.sqrt(roots[kept]), kept.sum()
        coef[block] = vectors @ (vectors.T @ moments[block])
    return coef, ranks


def spans_constant(regressors: Array, sizes: Array) -> bool:
    """Whether some mix of the regressors is constant, judged in the largest period."""
    stop = sizes[: sizes.argmax() + 1].sum()
    rows = regressors[stop - sizes.max() : stop]
    rows = rows / np.sqrt(np.maximum(column_squares(rows), np.finfo(float).tiny))
    mix = np.linalg.lstsq(rows, np.ones(len(rows)), rcond=None)[0]
    return bool(np.abs(rows @ mix - 1).max() < SINGULAR_LIMIT)

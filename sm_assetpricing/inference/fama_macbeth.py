"""One least-squares regression a period, on a long panel."""

from __future__ import annotations

from typing import NamedTuple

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
    """A row a period. It is NaN where the regressors lack full rank."""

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
    resid, ranks = np.empty_like(values), np.zeros(len(sizes), int)
    shares, stops = np.full(len(sizes), np.nan), np.cumsum(sizes)
    for period in np.flatnonzero(sizes):
        rows = slice(stops[period] - sizes[period], stops[period])
        root = np.ones(sizes[period]) if weights is None else np.sqrt(weights[rows])
        scaled = values[rows] * root[:, None]
        within, ranks[period] = _within(scaled, root, effects[rows])
        left = column_squares(within)
        # Rounding noise would pass for a regressor that varies.
        absorbed = left <= SINGULAR_LIMIT**2 * column_squares(scaled)
        resid[rows] = np.where(absorbed, 0.0, within / root[:, None])
        centred = scaled[:, -1] - root * (root @ scaled[:, -1]) / (root @ root)
        if not absorbed[-1]:
            shares[period] = left[-1] / (centred @ centred)
    return resid, ranks, shares


def _within(values: Array, root: Array, effects: Array) -> tuple[Array, int]:
    """The exact residuals on one period's weighted dummies, and the dummies' rank."""
    sets = [_dummies(codes, root) for codes in effects.T]
    largest, *others = sorted(sets, key=lambda each: -each.shape[1])
    values = values - largest @ (largest.T @ values)
    if not others:
        return values, largest.shape[1]
    rest = sparse.hstack(others, format="csr")
    advice = "Absorb fewer sets of effects, or merge their levels."
    check_size((rest.shape[1],) * 2, "The absorbed effects' cross products", advice)
    cross = largest.T @ rest
    roots, vectors = np.linalg.eigh((rest.T @ rest - cross.T @ cross).toarray())
    kept = roots > SINGULAR_LIMIT**2
    vectors = vectors[:, kept] / np.sqrt(roots[kept])
    coef = vectors @ (vectors.T @ (rest.T @ values))
    rank = largest.shape[1] + vectors.shape[1]
    return values - rest @ coef + largest @ (cross @ coef), rank


def _dummies(codes: Array, root: Array) -> sparse.csr_matrix:
    """One set's dummies times the roots of the weights, as orthonormal columns."""
    levels = np.unique(codes, return_inverse=True)[1]
    entries = root / np.sqrt(np.bincount(levels, root**2))[levels]
    return sparse.csr_matrix((entries, levels, np.arange(len(levels) + 1)))


def spans_constant(regressors: Array, sizes: Array) -> bool:
    """Whether some mix of the regressors is constant, judged in the largest period."""
    stop = sizes[: sizes.argmax() + 1].sum()
    rows = regressors[stop - sizes.max() : stop]
    rows = rows / np.sqrt(np.maximum(column_squares(rows), np.finfo(float).tiny))
    mix = np.linalg.lstsq(rows, np.ones(len(rows)), rcond=None)[0]
    return bool(np.abs(rows @ mix - 1).max() < SINGULAR_LIMIT)

"""One least-squares regression a period, on a long panel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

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


def spans_constant(regressors: Array, sizes: Array) -> bool:
    """Whether some mix of the regressors is constant, judged in the largest period."""
    stop = sizes[: sizes.argmax() + 1].sum()
    rows = regressors[stop - sizes.max() : stop]
    rows = rows / np.sqrt(np.maximum(column_squares(rows), np.finfo(float).tiny))
    mix = np.linalg.lstsq(rows, np.ones(len(rows)), rcond=None)[0]
    return bool(np.abs(rows @ mix - 1).max() < SINGULAR_LIMIT)

"""Multiple tests of alphas: the bootstrap of dates, and false discovery rates.

All assets and the factors share each draw of dates, which keeps their correlation
(Fama and French 2010). An asset is refitted on the drawn dates that it has.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from .._typing import Array
from . import unbalanced
from .regression import column_squares, orthonormal
from .simulation import Plan, run_batches

Result = TypeVar("Result")

# A refit is singular if a column keeps less than this share of its usual length.
_SINGULAR_SHARE = 1e-5
_LARGEST_BATCH = 64
_BATCH_VALUES = 2**21
_LARGEST_AUTOCORRELATION = 0.9
# The pairs of so many assets stand for those of all.
_MOST_PAIRED = 300


def fewest_dates(n_regressors: int) -> int:
    """The distinct dates that an asset needs to count in a draw."""
    return max(8, n_regressors + 1)


@dataclass(frozen=True, eq=False)
class DateBootstrap:
    """The actual OLS t-statistics, and what their null distribution is drawn from."""

    actual: Array
    regressors: Array  # the constant is last, which spares a back-substitution
    resid: Array  # they give the same refits as the returns less their alphas
    block_size: int = 1

    @classmethod
    def of(cls, design: Array, returns: Array, blocks: bool = False) -> DateBootstrap:
        """Fit assets, each regular on its own periods, on the dates that any has.

        With ``blocks``, the draws are circular blocks of about sqrt(T) dates.
        """
        present = ~np.isnan(returns)
        if not (dates := present.any(axis=1)).all():
            design, returns = design[dates], returns[dates]
        triangles = unbalanced.own_triangles(design, returns)
        coef = unbalanced.coefficients(triangles)
        errors = unbalanced.classical_bse(triangles, present.sum(axis=0))
        # Mixing the factors moves no alpha, and keeps the cross products regular.
        factors = design[:, 1:]
        if factors.size:
            factors = orthonormal(factors) * np.sqrt(len(design))
        resid = returns - design @ coef
        resid *= np.sqrt(present.sum(axis=0)) / triangles[:, -1, -1]
        regressors = np.column_stack([factors, design[:, 0]])
        block_size = round(len(design) ** 0.5) if blocks else 1
        return cls(coef[0] / errors[0], regressors, resid, block_size)

    def null_tvalues(self, counts: Array) -> Array:
        """Draws x assets, from how often each draw holds each date.

        NaN marks an asset with too few distinct dates in a draw, or a singular refit.
        """
        weighted = unbalanced.WeightedDesign(self.regressors, counts)
        last, drawn = weighted.order, (counts > 0).astype(np.float32)
        tvalues = np.empty((len(counts), self.resid.shape[1]))
        for block in unbalanced.blocks(tvalues.shape[1], len(self.resid)):
            present = ~np.isnan(self.resid[:, block])
            products = weighted.cross_products(self.resid[:, block], present)
            root = unbalanced.cholesky_entries(products)
            nobs = products[last - 1, last - 1]
            usable = drawn @ present.astype(np.float32) >= fewest_dates(last)
            floor = _SINGULAR_SHARE * np.sqrt(nobs)  # every column has unit scale
            for column in range(last + 1):
                usable &= root[column, column] > floor
            with np.errstate(invalid="ignore", divide="ignore"):
                found = root[last - 1, last] / root[last, last] * np.sqrt(nobs - last)
            tvalues[:, block] = np.where(usable, found, np.nan)
        return tvalues

    @property
    def batch_size(self) -> int:
        """The draws that are refitted at once."""
        nobs, order = self.regressors.shape
        return int(np.clip(_BATCH_VALUES // (nobs * order**2), 1, _LARGEST_BATCH))

    def run(self, summarise: Callable[[Array], Result], plan: Plan) -> list[Result]:
        """``summarise`` of each batch's null t-statistics, less its empty draws."""
        task = partial(self._batch, summarise)
        return run_batches(task, plan, batch_size=self.batch_size)

    def romano_wolf(
        self, fold: Callable[[Array], Array], plan: Plan
    ) -> tuple[Array, int]:
        """The adjusted p-values of Romano and Wolf, and the number of usable draws."""
        plan.check_memory(len(self.actual) // self.batch_size + 1)
        count = partial(stepdown_counts, actual=self.actual, fold=fold)
        counts = np.asarray(sum(self.run(count, plan)))
        return stepdown_pvalues(counts, self.actual, fold), int(counts[-1])

    def _batch(
        self, summarise: Callable[[Array], Result], rng: np.random.Generator, count: int
    ) -> Result:
        nobs, size = len(self.regressors), self.block_size
        firsts = rng.integers(nobs, size=(count, -(-nobs // size), 1))
        dates = (firsts + np.arange(size)).reshape(count, -1)[:, :nobs] % nobs
        cells = dates + nobs * np.arange(count)[:, None]
        counts = np.bincount(cells.ravel(), minlength=cells.size).reshape(cells.shape)
        tvalues = self.null_tvalues(counts.astype(float))
        return summarise(tvalues[~np.isnan(tvalues).all(axis=1)])


def row_percentiles(tvalues: Array, percents: Array) -> Array:
    """``nanpercentile`` of each row, without its loop over the rows."""
    ordered = np.sort(tvalues, axis=1)  # NaN goes last
    last = np.count_nonzero(~np.isnan(tvalues), axis=1)[:, None] - 1
    places = last * percents / 100
    below = places.astype(int)
    low = np.take_along_axis(ordered, below, axis=1)
    high = np.take_along_axis(ordered, np.minimum(below + 1, last), axis=1)
    return np.asarray(low + (places - below) * (high - low))


def stepdown_counts(
    tvalues: Array, actual: Array, fold: Callable[[Array], Array]
) -> Array:
    """The draws that reach each step of Romano and Wolf, and then all the draws.

    ``fold`` makes evidence against the null large. The steps run from the weakest
    asset to the strongest, and each takes the largest t among the assets so far.
    """
    order = np.argsort(fold(actual), kind="stable")
    largest = np.fmax.accumulate(fold(tvalues)[:, order], axis=1)
    reached = np.count_nonzero(largest >= fold(actual)[order], axis=0)
    return np.append(reached, len(tvalues))


def stepdown_pvalues(
    counts: Array, actual: Array, fold: Callable[[Array], Array]
) -> Array:
    """The adjusted p-values, from the total of ``stepdown_counts``."""
    steps = (1 + counts[:-1]) / (1 + counts[-1])
    adjusted = np.empty(len(actual))
    order = np.argsort(fold(actual), kind="stable")
    adjusted[order] = np.maximum.accumulate(steps[::-1])[::-1]
    return adjusted


def autocorrelations(
    design: Array, returns: Array, coef: Array, adjacent: Array
) -> Array:
    """The first autocorrelation of each asset's residuals, corrected for its bias.

    ``adjacent`` says whether each row after the first directly follows the one before.
    """
    found = np.empty(returns.shape[1])
    for block in unbalanced.blocks(len(found), len(design)):
        resid, present = _filled(returns[:, block] - design @ coef[:, block])
        first = adjacent @ (resid[1:] * resid[:-1]) / column_squares(resid)
        found[block] = first + (1 + 3 * first) / present.sum(axis=0)
    return found.clip(-_LARGEST_AUTOCORRELATION, _LARGEST_AUTOCORRELATION)


def mean_autocorrelation_se(
    design: Array, returns: Array, coef: Array, assets: Array
) -> float:
    """The standard error of some assets' mean autocorrelation, if the true ones are 0.

    It is sqrt(sum of c_ij^2 / n_ij) / N, for residuals with correlations c_ij that
    overlap in n_ij periods.
    """
    count = len(assets)
    paired = assets[np.random.default_rng(0).permutation(count)[:_MOST_PAIRED]]
    resid, present = _filled(returns[:, paired] - design @ coef[:, paired])
    resid /= np.sqrt(column_squares(resid))
    overlaps = present.T @ present.astype(float)
    terms = (resid.T @ resid) ** 2 / np.maximum(overlaps, 1)
    own, pairs = np.trace(terms), terms.sum() - np.trace(terms)
    total = own + pairs * (count - 1) / max(len(paired) - 1, 1)
    return float(np.sqrt(total / len(paired) / count))


def _filled(resid: Array) -> tuple[Array, Array]:
    present = ~np.isnan(resid)
    return np.where(present, resid, 0.0), present


def alpha_shares(
    tvalues: Array, pvalues: Array, cutoff: float, level: float
) -> tuple[float, float, float, float, float]:
    """The zero, positive and negative shares, and each tail's false discovery rate."""
    # Zero alphas have uniform p-values, and few others have one above the cutoff.
    zero = min(float(np.mean(pvalues > cutoff)) / (1 - cutoff), 1.0)
    lucky, significant = zero * level / 2, pvalues < level
    up, down = (float(np.mean(significant & (sign * tvalues > 0))) for sign in (1, -1))
    rates = [min(lucky / found, 1.0) if found else np.nan for found in (up, down)]
    return zero, max(up - lucky, 0.0), max(down - lucky, 0.0), rates[0], rates[1]

"""Exact null distributions for any errors: Beaulieu, Dufour and Khalaf (2000).

For errors U = W J' the statistics depend on W and the factors alone, so regressing
draws of W on the observed factors gives their exact distribution.

The zero-beta p-value is the largest over the prices of risk. For known prices, a draw's
statistic is a'Aa, where A is the draw's matrix and the unit vector a stands for the
prices. So the task is to find the a at which the most draws reach the observed value.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._messages import warn
from .._typing import Array
from .error_distributions import ErrorDistribution, SampledErrors, StudentErrors
from .mardia import RoughFits, few_periods, mardia, worth_screening
from .regression import Regression, pivot_ratios, transpose, whiten
from .simulation import Batches, Plan, batch_size_for

OfSamples = Callable[[Array, Regression], Array]

_STARTS = 256
_CLIMBS = 4
_CIRCLES_PER_DIMENSION = 10


@dataclass(frozen=True, eq=False)
class NullSimulation:
    """The draws under ``rows @ B = D``, which are the same each time they are made."""

    basis: Array
    directions: Array
    n_assets: int
    batches: Batches

    @classmethod
    def of(
        cls, design: Array, rows: Array, n_assets: int, plan: Plan
    ) -> NullSimulation:
        """The simulation of a hypothesis, whose ``rows`` may be empty."""
        basis, root = np.linalg.qr(design)
        directions = np.linalg.qr(whiten(root, rows.T))[0] if len(rows) else rows.T
        size = batch_size_for(len(design) * n_assets)
        return cls(basis, directions, n_assets, Batches.of(plan, size))

    def run_with(self, **changes: Any) -> NullSimulation:
        """The same draws, with other ``n_jobs`` or ``progress``."""
        plan = replace(self.batches.plan, **changes)
        return replace(self, batches=replace(self.batches, plan=plan))

    def matrices(self, dist: ErrorDistribution) -> Array:
        """The r x r matrices whose eigenvalues are the roots of the hypothesis.

        They are indexed by the df of the errors and then by the draw. Their basis is
        that of Gram-Schmidt on the rows of the hypothesis, so a leading block belongs
        to the leading rows.
        """
        return self._simulate(dist, partial(_hypothesis_matrices, self.directions))

    def moments(self, dist: ErrorDistribution) -> Array:
        """Mardia's two statistics by df and draw."""
        return self._simulate(dist, mardia)

    def moment_beside(
        self, name: str, dist: StudentErrors, observed: float, part: slice = slice(None)
    ) -> Array:
        """The "skewness" or "kurtosis", exact enough to compare with one value."""
        task = partial(_screened_batch, self.basis, self.n_assets, dist, name, observed)
        return np.concatenate(self.batches.run(task, part), axis=1)

    def _simulate(self, dist: ErrorDistribution, statistic: OfSamples) -> Array:
        task = partial(_batch, self.basis, self.n_assets, dist, statistic)
        statistics, error_means = zip(*self.batches.run(task), strict=True)
        _warn_if_off_centre(np.concatenate(error_means))
        return np.concatenate(statistics, axis=1)


def _warn_if_off_centre(means: Array) -> None:
    """Warn if the user's errors plainly lack the mean of zero that they need."""
    shifts = np.abs(means.mean(axis=0)) * np.sqrt(len(means))
    if len(means) >= 19 and (shifts > 7 * means.std(axis=0) + 1e-9).any():
        warn(
            f"The errors from dist have a mean of about {means.mean():.2g}, not zero. "
            "That acts as an alpha in every draw, so the p-value is far too large. "
            "Subtract the distribution's mean, for instance through its loc."
        )


def _blank_samples(basis: Array, n_assets: int, count: int) -> tuple[Array, Array]:
    """Samples of [basis, errors], and the view of their errors that is to be filled."""
    nobs, split = basis.shape
    columns = np.empty((count, split + n_assets, nobs))
    columns[:, :split] = basis.T
    return transpose(columns), columns[:, split:]


def _regular_fit(values: Array, n_regressors: int) -> Regression:
    with np.errstate(invalid="ignore", over="ignore"):
        fit = Regression.of(values, n_regressors)
        regular = pivot_ratios(fit.triangle).min() > 1e-15
    if not regular:
        raise ValueError(
            "A simulated sample has a singular covariance. The errors must vary "
            "independently across assets, and tails far heavier than those of "
            "df=1 are beyond floating-point precision."
        )
    return fit


def _hypothesis_matrices(directions: Array, values: Array, fit: Regression) -> Array:
    scaled = whiten(fit.resid_root, transpose(fit.projection) @ directions)
    return transpose(scaled) @ scaled


def _batch(
    basis: Array,
    n_assets: int,
    dist: ErrorDistribution,
    statistic: OfSamples,
    rng: np.random.Generator,
    count: int,
) -> tuple[Array, Array]:
    """A statistic by df and draw, and the mean errors if the user's sampler drew."""
    values, errors = _blank_samples(basis, n_assets, count)
    fits = (_regular_fit(values, basis.shape[1]) for _ in dist.fill(rng, errors))
    statistics = np.array([statistic(values, fit) for fit in fits])
    checked = n_assets if isinstance(dist, SampledErrors) else 0
    return statistics, errors[:, :checked].mean(axis=-1)


def _screened_batch(
    basis: Array,
    n_assets: int,
    dist: StudentErrors,
    name: str,
    observed: float,
    rng: np.random.Generator,
    count: int,
) -> Array:
    nobs, split = basis.shape
    normal, scales = dist.draw(rng, (count, n_assets, nobs))
    found = np.zeros((len(dist.dfs), count))
    unsure = np.ones(found.shape, dtype=bool)
    cheap = name == "skewness" and few_periods(nobs, n_assets)
    if not cheap and worth_screening(nobs, split + n_assets, len(dist.dfs)):
        kept = list(scales)
        with np.errstate(all="ignore"):
            fits = RoughFits(basis, normal, np.concatenate(kept, axis=1))
            rough, margin = fits.skewness() if name == "skewness" else fits.kurtosis()
        found, unsure = rough.T, (np.abs(rough - observed) <= margin).T
        scales = iter(kept)
    for scale, row, chosen in zip(scales, found, unsure, strict=True):
        if chosen.any():
            values, errors = _blank_samples(basis, n_assets, int(chosen.sum()))
            with np.errstate(over="ignore"):
                np.multiply(normal[chosen], scale[chosen], out=errors)
            row[chosen] = mardia(values, _regular_fit(values, split), [name])[:, 0]
    return found


def least_favourable_draws(matrices: Array, observed: float) -> Array:
    """The draws of the statistic at the prices that give the largest p-value.

    With one free price the maximum is exact. With more it is the best of several
    climbs, each of which takes the exact maximum along many great circles.
    """
    order = matrices.shape[-1]
    if order == 1:
        return matrices[:, 0, 0]
    if order == 2:
        return _along(matrices, _best_on_circle(matrices, np.eye(2), observed))

    def reached(direction: Array) -> int:
        return int(np.count_nonzero(_along(matrices, direction) >= observed))

    rng = np.random.default_rng(0)  # the search is a fixed function of the draws
    starts = rng.standard_normal((_STARTS, order))
    starts /= np.linalg.norm(starts, axis=1, keepdims=True)
    peaks = []
    for direction in sorted(starts, key=reached)[-_CLIMBS:]:
        for turn in rng.standard_normal((_CIRCLES_PER_DIMENSION * order, order)):
            plane = np.linalg.qr(np.column_stack([direction, turn]))[0]
            direction = _best_on_circle(matrices, plane, observed)
        peaks.append(direction)
    return _along(matrices, max(peaks, key=reached))


def _along(matrices: Array, direction: Array, other: Array | None = None) -> Array:
    pairs = np.outer(direction, direction if other is None else other)
    return matrices.reshape(len(matrices), -1) @ pairs.ravel()


def _best_on_circle(matrices: Array, plane: Array, observed: float) -> Array:
    """Each draw reaches the observed value on one arc; find where most overlap."""
    first, second = (_along(matrices, axis) for axis in plane.T)
    cross = _along(matrices, *plane.T)
    # At the angle phi, a draw's value is middle + radius * cos(2 phi - peak).
    radius = np.hypot((first - second) / 2, cross)
    needed = observed - (first + second) / 2
    partial = np.abs(needed) < radius
    if not partial.any():
        return plane[:, 0]
    peak = np.arctan2(cross, (first - second) / 2)[partial]
    half_width = np.arccos(needed[partial] / radius[partial])
    ends = np.concatenate([peak - half_width, peak + half_width]) % (2 * np.pi)
    order = np.argsort(ends, kind="stable")
    best = np.argmax(np.cumsum(np.where(order < len(peak), 1, -1)))
    angles = np.append(ends[order], ends[order[0]] + 2 * np.pi)
    phi = (angles[best] + angles[best + 1]) / 4
    return plane @ np.array([np.cos(phi), np.sin(phi)])

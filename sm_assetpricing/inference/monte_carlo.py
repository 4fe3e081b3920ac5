"""Exact null distributions for any errors: Beaulieu, Dufour and Khalaf (2000).

For errors U = W J' the statistics depend on W and the factors alone, so regressing
draws of W on the observed factors gives their exact distribution.

The zero-beta p-value is the largest over the prices of risk. For known prices, a draw's
statistic is a'Aa, where A is the draw's matrix and the unit vector a stands for the
prices. So the task is to find the a at which the most draws reach the observed value.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._typing import Array
from .error_distributions import ErrorDistribution, SampledErrors, StudentErrors
from .mardia import RoughFits, few_periods, kurtosis, mardia, skewness, worth_screening
from .regression import Regression, pivot_ratios, transpose, whiten
from .simulation import Batches, Plan, batch_size_for

_EXACT_AND_ROUGH = {
    "skewness": (skewness, RoughFits.skewness),
    "kurtosis": (kurtosis, RoughFits.kurtosis),
}

_STARTS = 256
_CLIMBS = 4
_CIRCLES_PER_DIMENSION = 10


@dataclass(frozen=True, eq=False)
class NullDraws:
    """Simulated statistics, indexed by the errors' df and then by the draw.

    Attributes
    ----------
    matrices : ndarray
        r x r matrices whose eigenvalues are the roots of the hypothesis. Their
        basis is that of Gram-Schmidt on its rows, so a leading block belongs to the
        leading rows.
    error_means : ndarray
        The mean of each asset's errors, if they come from the user's sampler.
    """

    matrices: Array
    error_means: Array

    @property
    def off_centre(self) -> bool:
        """Whether a sampler's errors plainly lack the mean of zero that they need."""
        means = self.error_means[0]
        if len(means) < 19 or not means.size:
            return False
        shifts = np.abs(means.mean(axis=0)) * np.sqrt(len(means))
        return bool((shifts > 7 * means.std(axis=0) + 1e-9).any())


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

    def draws(self, dist: ErrorDistribution) -> NullDraws:
        """The statistics of the hypothesis."""
        task = partial(
            _hypothesis_batch, self.basis, self.n_assets, dist, self.directions
        )
        parts = zip(*self.batches.run(task), strict=True)
        return NullDraws(*(np.concatenate(part, axis=1) for part in parts))

    def moments(self, dist: ErrorDistribution) -> Array:
        """Mardia's two statistics by df and draw."""
        task = partial(_moment_batch, self.basis, self.n_assets, dist)
        return np.concatenate(self.batches.run(task), axis=1)

    def moment_beside(
        self, name: str, dist: StudentErrors, observed: float, part: slice | None = None
    ) -> Array:
        """The "skewness" or "kurtosis", exact enough to compare with one value."""
        task = partial(_screened_batch, self.basis, self.n_assets, dist, name, observed)
        return np.concatenate(self.batches.run(task, part), axis=1)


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


def _hypothesis_batch(
    basis: Array,
    n_assets: int,
    dist: ErrorDistribution,
    directions: Array,
    rng: np.random.Generator,
    count: int,
) -> tuple[Array, Array]:
    values, errors = _blank_samples(basis, n_assets, count)
    matrices = []
    for _ in dist.fill(rng, errors):
        fit = _regular_fit(values, basis.shape[1])
        scaled = whiten(fit.resid_root, transpose(fit.projection) @ directions)
        matrices.append(transpose(scaled) @ scaled)
    checked = n_assets if isinstance(dist, SampledErrors) else 0
    return np.array(matrices), errors[None, :, :checked].mean(axis=-1)


def _moment_batch(
    basis: Array,
    n_assets: int,
    dist: ErrorDistribution,
    rng: np.random.Generator,
    count: int,
) -> Array:
    values, errors = _blank_samples(basis, n_assets, count)
    split = basis.shape[1]
    return np.array(
        [mardia(values, _regular_fit(values, split)) for _ in dist.fill(rng, errors)]
    )


def _screened_batch(
    basis: Array,
    n_assets: int,
    dist: StudentErrors,
    name: str,
    observed: float,
    rng: np.random.Generator,
    count: int,
) -> Array:
    (nobs, split), (exact, screen) = basis.shape, _EXACT_AND_ROUGH[name]
    normal, scales = dist.draw(rng, (count, n_assets, nobs))
    found = np.zeros((len(dist.dfs), count))
    unsure = np.ones(found.shape, dtype=bool)
    cheap = exact is skewness and few_periods(nobs, n_assets)
    if not cheap and worth_screening(nobs, split + n_assets, len(dist.dfs)):
        kept = list(scales)
        with np.errstate(all="ignore"):
            fits = RoughFits(basis, normal, np.concatenate(kept, axis=1))
            rough, margin = screen(fits)
        found, unsure = rough.T, (np.abs(rough - observed) <= margin).T
        scales = iter(kept)
    for scale, row, chosen in zip(scales, found, unsure, strict=True):
        if chosen.any():
            values, errors = _blank_samples(basis, n_assets, int(chosen.sum()))
            with np.errstate(over="ignore"):
                np.multiply(normal[chosen], scale[chosen], out=errors)
            row[chosen] = exact(values, _regular_fit(values, split))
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

"""A test that is exact for symmetric errors, by flipping the signs of groups.

An adaptation of the randomisation test of Canay, Romano and Shaikh (2017). The periods
are assigned to groups by the regressors alone. Under the null, a group's residuals
depend on its own errors and not on the betas, so flipping those errors flips the
group's score and leaves the pooled covariance as it is.

The zero-beta model is tested by a scan over its rate. The rate is written as an angle,
gamma = centre + scale * tan(angle), so that infinity is a point like any other.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._typing import Array
from .covariance import outer_rows
from .pricing import Pricing, solve, whitened_pencil
from .quadratic import Intervals
from .regression import Regression, transpose
from .restriction import ZeroLoadings
from .wild_bootstrap import shrunk_whitened

# 2^25 sign vectors take about a tenth of a second, and each group doubles that.
MOST_GROUPS = 26
_TIE = 1e-10
_RANK_LIMIT = 1e-10
# The values of the statistic that are held at once, which fit the processor's cache.
_BLOCK_VALUES = 2**16

_POINTS_EVERYWHERE = 32
_POINTS_NEAR_ESTIMATE = 64
# The p-value is a step function with many peaks, so the scan zooms in on several.
_PEAKS_BY_ZOOM = (6, 6, 4, 4, 2, 2)
_BISECTIONS = 12


class Flips(NamedTuple):
    """The statistic, and the share of the sign vectors that reach it."""

    statistic: float
    pvalue: float


def assign_groups(null: ZeroLoadings, n_groups: int) -> Array:
    """The periods of each group, as rows that are padded to one length with -1.

    In each group the two sets of regressors relate as in the whole sample, so the
    groups' scores add up to nearly the numerator of the F test.
    """
    basis, weights = null.bases()
    loads = outer_rows(weights, basis)
    lengths = np.linalg.norm(loads, axis=1)
    # Rounding keeps periods with equal regressors in their order of time.
    order = np.argsort(-np.round(lengths / (lengths.max() or 1), 12), kind="stable")
    rounds = range(0, len(order), n_groups)
    groups = np.full((n_groups, len(rounds)), -1)
    sums = np.zeros((n_groups, loads.shape[1]))
    unit = lengths.max() ** 2 or 1
    for turn, start in enumerate(rounds):
        periods, free = order[start : start + n_groups], list(range(n_groups))
        # Each period in turn joins the free group whose sum points most against it.
        chosen = []
        for row in np.round(loads[periods] @ sums.T / unit, 12).tolist():
            chosen.append(min(free, key=row.__getitem__))
            free.remove(chosen[-1])
        groups[chosen, turn] = periods
        sums[chosen] += loads[periods]
    return groups


def sign_flip(null: ZeroLoadings, groups: Array) -> Flips:
    """The sign-flip test of a hypothesis, on given groups of periods."""
    basis, weights, resid = (
        np.vstack([columns, np.zeros(columns.shape[1])])[groups]
        for columns in (*null.bases(), null.returns)
    )
    # A factor can be zero throughout a group, so each projection finds its own rank.
    spans, singular, _ = np.linalg.svd(basis, full_matrices=False)
    spans *= singular[:, None, :] > _RANK_LIMIT
    resid -= spans @ (transpose(spans) @ resid)
    df = len(null.returns) - len(groups) * basis.shape[-1]
    white = shrunk_whitened(resid.reshape(groups.size, -1), df)[0]
    scores = transpose(weights) @ white.reshape(*groups.shape, -1)
    scores = scores.reshape(len(groups), -1)
    return _enumerate(scores @ scores.T)


def _signs(count: int) -> Array:
    """Every vector of so many signs, as rows."""
    return 1.0 - 2 * (np.arange(2**count)[:, None] >> np.arange(count) & 1)


def _enumerate(products: Array) -> Flips:
    """Rank 1'A1 among s'As, for all signs s that start with a plus.

    With s split in halves, all values are one matrix product.
    """
    half = len(products) // 2
    first, second = _signs(half)[::2], _signs(len(products) - half)
    of_first = ((first @ products[:half, :half]) * first).sum(axis=1)
    of_second = ((second @ products[half:, half:]) * second).sum(axis=1)
    left = np.column_stack([2 * first @ products[:half, half:], of_first, first[:, 0]])
    right = np.vstack([second.T, np.ones(len(second)), of_second])
    observed = max(float(products.sum()), 0.0)
    least = observed - _TIE * max(observed, float(np.trace(products)))
    rows = max(_BLOCK_VALUES // len(second), 1)
    reached = sum(
        int(np.count_nonzero(left[start : start + rows] @ right >= least))
        for start in range(0, len(left), rows)
    )
    return Flips(observed, reached / (len(first) * len(second)))


class RateScan:
    """The sign-flip tests of one sample at every zero-beta rate.

    The scan is densest near the maximum-likelihood estimate.
    """

    def __init__(
        self, values: Array, fit: Regression, pricing: Pricing, n_groups: int
    ) -> None:
        self._ones, factors, returns = np.hsplit(values, [1, fit.n_regressors])
        # New groups for each rate would cost power, since the largest p-value wins.
        centred = ZeroLoadings(returns, self._ones, factors - factors.mean(axis=0))
        self.groups = assign_groups(centred, n_groups)
        self._fit, self._pricing = fit, pricing
        costs = pricing.selector[1:, 1]
        if pricing.has_unit_cost:
            # In excess of one fully invested factor, only that factor holds the rate.
            first = int(costs.argmax())
            reference = factors[:, [first]]
            self._others = np.delete(factors - reference * costs, first, axis=1)
            self._returns, moving = returns - reference, reference
        else:
            self._others, moving = factors, returns
        self._centre, self._scale = float(moving.mean()), float(moving.std())
        self._moving = (moving - self._centre) / self._scale

    def rate(self, angle: float) -> float:
        """The zero-beta rate that an angle stands for."""
        if abs(angle) == math.pi / 2:
            return math.copysign(math.inf, angle)
        return self._centre + self._scale * math.tan(angle)

    def at(self, angle: float) -> Flips:
        """The test at one rate."""
        cos, sin = math.cos(angle), math.sin(angle)
        excess = cos * self._moving - sin
        if not self._pricing.has_unit_cost:
            return sign_flip(
                ZeroLoadings(excess, self._ones, self._others), self.groups
            )
        # Beside `excess` this spans what the constant does, and it does so at infinity.
        tested = sin * self._moving + cos
        nuisance = np.hstack([excess, self._others])
        return sign_flip(ZeroLoadings(self._returns, tested, nuisance), self.groups)

    def _first_angles(self) -> Array:
        """A grid over all rates, and one in standard errors about the ML estimate."""
        everywhere = np.linspace(-np.pi / 2, np.pi / 2, _POINTS_EVERYWHERE + 1)
        errors, design = whitened_pencil(self._fit, self._pricing)
        vector = solve(self._fit, self._pricing).vector
        error = np.linalg.norm(design @ vector) / np.linalg.norm(errors[:, 1])
        steps = np.tan(np.linspace(-1.5, 1.5, _POINTS_NEAR_ESTIMATE + 1))
        rates = vector[1] + 2 * error / math.sqrt(self._fit.nobs) * steps
        with np.errstate(divide="ignore"):
            near = np.arctan((rates / vector[0] - self._centre) / self._scale)
        return np.concatenate([everywhere, near[np.isfinite(near)]])

    @cached_property
    def _tests(self) -> dict[float, Flips]:
        """The test at each angle of the scan, in rising order."""
        tests = {angle: self.at(angle) for angle in self._first_angles().tolist()}
        for count in _PEAKS_BY_ZOOM:
            angles = np.array(sorted(tests))
            peaks = np.argsort([-tests[each].pvalue for each in angles], kind="stable")
            gaps = np.union1d(peaks[:count] - 1, peaks[:count]).clip(0, len(angles) - 2)
            between = (angles[gaps] + angles[gaps + 1]) / 2
            tests |= {angle: self.at(angle) for angle in between.tolist()}
        return dict(sorted(tests.items()))

    def least_rejected(self) -> tuple[float, Flips]:
        """The rate with the largest p-value, and the test there."""
        angle, test = max(
            self._tests.items(), key=lambda item: (item[1].pvalue, -item[1].statistic)
        )
        return self.rate(angle), test

    def not_rejected(self, level: float) -> Intervals:
        """The rates whose p-value exceeds the level."""
        angles = list(self._tests)
        inside = [test.pvalue > level for test in self._tests.values()]
        ends = [-math.inf] * inside[0]
        for left in np.flatnonzero(np.diff(inside)):
            pair = angles[left : left + 2]
            kept, rejected = pair if inside[left] else pair[::-1]
            ends.append(self._edge(kept, rejected, level))
        ends += [math.inf] * inside[-1]
        return tuple(zip(ends[::2], ends[1::2], strict=True))

    def _edge(self, inside: float, outside: float, level: float) -> float:
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            if self.at(middle).pvalue > level:
                inside = middle
            else:
                outside = middle
        return self.rate(outside)

"""The distributions of the standardised errors in a Monte Carlo test.

Each fills a batch of shape (draws, assets, periods). The t distribution does so once
for each of its degrees of freedom.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._typing import Array

_EVERY_INTEGER_UP_TO = 50
_THINNING = 1.3
# The scales of several dfs are made at once, as many as stay in the cache.
_SCALE_VALUES = 2**15


def default_df_grid(nobs: int, n_assets: int, n_factors: int) -> tuple[float, ...]:
    """Every integer to 50, a geometric sequence on to T - K - N, and infinity."""
    last = nobs - n_factors - n_assets
    grid = list(range(1, min(last, _EVERY_INTEGER_UP_TO) + 1))
    while grid[-1] < last:
        grid.append(min(round(grid[-1] * _THINNING), last))
    return (*map(float, grid), math.inf)


@dataclass(frozen=True)
class StudentErrors:
    """Multivariate t rows for several degrees of freedom; infinity is normal.

    All dfs share their random numbers, and each gets the same draws whichever
    others are beside it.
    """

    dfs: tuple[float, ...]

    def fill(self, rng: np.random.Generator, out: Array) -> Iterator[None]:
        """Write the errors of each df into ``out`` in turn."""
        normal, scales = self.draw(rng, out.shape)
        for scale in scales:
            with np.errstate(over="ignore"):
                np.multiply(normal, scale, out=out)
            yield

    def draw(
        self, rng: np.random.Generator, shape: tuple[int, ...]
    ) -> tuple[Array, Iterator[Array]]:
        """Normal errors, and for each df the scale of each draw's periods."""
        return rng.standard_normal(shape), self._scales(rng, (shape[0], 1, shape[2]))

    def _scales(
        self, rng: np.random.Generator, size: tuple[int, ...]
    ) -> Iterator[Array]:
        mixing, step = None, max(_SCALE_VALUES // math.prod(size), 1)
        for start in range(0, len(self.dfs), step):
            dfs = self.dfs[start : start + step]
            shapes = np.array([df / 2 for df in dfs if not math.isinf(df)])
            if shapes.size:
                mixing = mixing or _SharedGamma(rng, math.prod(size))
                with np.errstate(divide="ignore", over="ignore"):
                    scales = iter(np.sqrt(shapes[:, None] / mixing.draw(shapes)))
            for df in dfs:
                yield np.ones(size) if math.isinf(df) else next(scales).reshape(size)


class _SharedGamma:
    """Gamma variables of any shape from one set of random numbers.

    This is the rejection method of Marsaglia and Tsang (2000), with the first
    attempt shared. Inverting the cdf would share them too, at 30 times the cost.
    """

    def __init__(self, rng: np.random.Generator, size: int) -> None:
        self.normal = rng.standard_normal(size)
        log_uniform, squares = -rng.standard_exponential(size), self.normal**2
        # The paper's squeeze, widened from 0.0331: no shape rejects the other 90%.
        self.risky = np.flatnonzero(np.exp(log_uniform) > 1 - 0.04 * squares**2)
        self.threshold = (log_uniform - squares / 2).take(self.risky)
        self.log_uniform = -rng.standard_exponential(size)
        self.retry = np.random.default_rng(int(rng.integers(2**63)))
        self.retry_state = self.retry.bit_generator.state

    def draw(self, shapes: Array) -> Array:
        """One row for each shape. One below 1 is raised by 1, and then scaled back."""
        raised = np.where(shapes < 1, shapes + 1, shapes)
        modes = raised[:, None] - 1 / 3
        base = 1 + self.normal / np.sqrt(9 * modes)
        base[base < 1e-100] = 1e-100
        values = base * base
        values *= base
        risky = values.take(self.risky, axis=1)
        rejected = self.threshold >= modes * (1 - risky + np.log(risky))
        values *= modes
        for row in np.flatnonzero(rejected.any(axis=1)):
            again = self.risky[rejected[row]]
            self.retry.bit_generator.state = self.retry_state
            values[row][again] = self.retry.standard_gamma(raised[row], len(again))
        for row in np.flatnonzero(shapes < 1):
            values[row] *= np.exp(self.log_uniform / shapes[row])
        return values


@dataclass(frozen=True)
class SampledErrors:
    """The user's distribution: ``sampler(rng, (nobs, n_assets))`` gives one sample."""

    sampler: Callable[[np.random.Generator, tuple[int, int]], Any]

    def fill(self, rng: np.random.Generator, out: Array) -> Iterator[None]:
        """Write one batch of errors into ``out``."""
        size = (out.shape[2], out.shape[1])
        for draw in out:
            errors = np.asarray(self.sampler(rng, size), dtype=float)
            if errors.shape != size:
                raise ValueError(
                    f"The sampler returned shape {errors.shape}. Called as "
                    f"dist(rng, size), it must return shape size = {size}: one row "
                    "per period and one column per asset."
                )
            draw[...] = errors.T
        if not np.isfinite(out).all():
            raise ValueError(
                "The sampler returned NaN or infinity. It must return finite errors."
            )
        yield


ErrorDistribution = StudentErrors | SampledErrors

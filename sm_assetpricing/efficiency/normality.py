"""The degrees of freedom of t errors that Mardia's tests do not reject.

The skewness costs many times the kurtosis. So it is simulated only where the
kurtosis does not reject, and each only until the draws so far settle that it cannot.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .._messages import warn
from .._options import fraction, positive
from .._typing import Array
from ..core.study import Study
from ..inference.error_distributions import StudentErrors, default_df_grid
from ..inference.mardia import MOMENTS, mardia, two_sided_pvalue
from ..inference.monte_carlo import NullSimulation
from ..inference.parallel import Advance
from ..inference.simulation import Plan
from ..report.hypothesis_tests import EMPTY_SET
from ..report.results import DegreesOfFreedomSet

Value = TypeVar("Value")
Dfs = tuple[float, ...]

# The shares of a progress display that one batch takes in each pass.
_KURTOSIS_SHARE = 4
PRETEST_SHARE = _KURTOSIS_SHARE + 1


class Deferred(Mapping[float, Value]):
    """A value for each df of a grid. The first unknown one to be read brings them all.

    It is saved as the whole dict, since another numpy might not repeat the draws.
    """

    def __init__(
        self,
        grid: Dfs,
        known: Mapping[float, Value],
        simulation: NullSimulation,
        compute: Callable[[NullSimulation, Dfs], Mapping[float, Value]],
    ) -> None:
        self._grid, self._known = grid, dict(known)
        self._simulation, self._compute = simulation, compute

    def __getitem__(self, df: float) -> Value:
        if df not in self._known:
            self._complete(self._simulation)
        return self._known[df]

    def __iter__(self) -> Iterator[float]:
        return iter(self._grid)

    def __len__(self) -> int:
        return len(self._grid)

    def __reduce__(self) -> tuple[Any, ...]:
        # Without workers, for it may be joblib itself that is pickling.
        self._complete(self._simulation.run_with(n_jobs=None))
        return dict, (dict(self),)

    def _complete(self, simulation: NullSimulation) -> None:
        if unknown := tuple(df for df in self._grid if df not in self._known):
            self._known |= self._compute(simulation, unknown)


def observed_moments(study: Study) -> Array:
    """Mardia's skewness and kurtosis of the residuals."""
    fit = study.joint
    if fit.df_resid == fit.n_assets:
        raise ValueError(
            f"Too few periods to judge the errors' distribution: with {fit.nobs}, "
            "Mardia's statistics are the same whatever the errors. Use more periods "
            "or fewer assets."
        )
    return mardia(study.sample.values, fit)


def pretest_level(name: str, alpha: float, plan: Plan) -> float:
    """The level of the confidence set, which the draws must be able to reach."""
    level = fraction(name, alpha)
    needed = math.ceil(2 / level - 1 - 1e-9)
    if plan.n_resamples < needed:
        raise ValueError(
            f"Too few draws: with n_resamples={plan.n_resamples}, neither of Mardia's "
            f"tests can reach its level of {level / 2:g}, half of {name}. Use at least "
            f"{needed}."
        )
    return level


def df_grid(study: Study, dfs: Sequence[float] | None) -> Dfs:
    """The degrees of freedom to try, in rising order."""
    if dfs is None:
        fit = study.joint
        return default_df_grid(fit.nobs, fit.n_assets, fit.n_factors)
    given = list(dfs) if np.iterable(dfs) else [dfs]
    if not given:
        raise ValueError("dfs is empty. Give some degrees of freedom, or None.")
    return tuple(sorted({positive("Each df in dfs", df, finite=False) for df in given}))


def confidence_set(
    simulation: NullSimulation,
    grid: Dfs,
    observed: Array,
    level: float,
    advance: Advance,
) -> DegreesOfFreedomSet:
    """The confidence set. Progress advances by ``PRETEST_SHARE`` for each batch."""

    def weighted(count: int) -> None:
        advance(count * _KURTOSIS_SHARE)

    kept = _kept_by("kurtosis", simulation, grid, observed[1], level / 2, weighted)
    kept = _kept_by("skewness", simulation, kept, observed[0], level / 2, advance)
    groups = itertools.groupby(grid, kept.__contains__)
    intervals = [list(group) for inside, group in groups if inside]
    if not intervals:
        warn(
            f"{EMPTY_SET} Try gmm_test(), or test_efficiency('mc') with your own dist."
        )
    return DegreesOfFreedomSet(
        tuple((each[0], each[-1]) for each in intervals),
        1 - level,
        kept,
        simulation.batches.plan.n_resamples,
        Deferred(grid, {}, simulation, partial(_moment_pvalues, observed)),
    )


def _kept_by(
    statistic: str,
    simulation: NullSimulation,
    dfs: Dfs,
    observed: float,
    level: float,
    advance: Advance,
) -> Dfs:
    """The dfs that one statistic keeps. Each is drawn only until that is certain."""
    batches, counted = simulation.batches, simulation.run_with(progress=advance)
    unsettled, done = {df: np.empty(0) for df in dfs}, 0
    while unsettled and done < len(batches):
        stop = min(done + max(done // 2, len(batches) // 40, 1), len(batches))
        dist = StudentErrors(tuple(unsettled))
        more = counted.moment_beside(statistic, dist, observed, slice(done, stop))
        for df, new in zip(dist.dfs, more, strict=True):
            draws = unsettled[df] = np.append(unsettled[df], new)
            if two_sided_pvalue(draws, observed, batches.plan.n_resamples) > level:
                del unsettled[df]
        done = stop
    advance(len(batches) - done)
    return tuple(df for df in dfs if df not in unsettled)


def _moment_pvalues(
    observed: Array, simulation: NullSimulation, dfs: Dfs
) -> dict[float, tuple[float, float]]:
    pvalues = []
    for name, value in zip(MOMENTS, observed, strict=True):
        by_df = simulation.moment_beside(name, StudentErrors(dfs), value)
        pvalues.append([two_sided_pvalue(draws, value) for draws in by_df])
    return dict(zip(dfs, zip(*pvalues, strict=True), strict=True))

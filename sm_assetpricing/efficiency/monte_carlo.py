"""Tests that are exact for fat-tailed errors, by simulation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._messages import check_choice
from .._options import check_keywords, positive
from .._typing import Array, Seed
from ..core.study import Study, ZeroBetaStudy
from ..inference import grs
from ..inference.error_distributions import (
    ErrorDistribution,
    SampledErrors,
    StudentErrors,
)
from ..inference.mardia import MOMENTS, two_sided_pvalue
from ..inference.monte_carlo import NullSimulation, least_favourable_draws
from ..inference.parallel import shown
from ..inference.simulation import Plan, monte_carlo_pvalue
from ..report.hypothesis_tests import MaximizedTest, NormalityTests, SimulatedTest
from ..report.results import Bounds, DegreesOfFreedomSet, add_levels
from .classical import normal_bounds
from .normality import (
    PRETEST_SHARE,
    Deferred,
    Dfs,
    confidence_set,
    df_grid,
    observed_moments,
    pretest_level,
)

_NORMAL = StudentErrors((math.inf,))


def error_distribution(dist: Any, df: float | None) -> tuple[ErrorDistribution, str]:
    """The distribution that ``dist`` and ``df`` describe, and its name."""
    if isinstance(dist, str):
        check_choice("dist", dist, ("normal", "t"))
    if isinstance(dist, str) and dist == "t":
        if df is None:
            raise ValueError(
                "dist='t' needs its degrees of freedom, such as df=5. If they are "
                "unknown, use test_efficiency('mmc')."
            )
        df = positive("df", df, finite=False)
        return StudentErrors((df,)), f"t({df:g}) errors"
    if df is not None:
        raise ValueError(
            "df has no effect here. Pass dist='t' with it, or leave it out."
        )
    if isinstance(dist, str):
        return _NORMAL, "normal errors"
    if hasattr(dist, "rvs"):
        sampler = partial(_frozen_sample, dist)
        return SampledErrors(sampler), "errors from a given distribution"
    if not callable(dist):
        raise TypeError(
            "dist must be 'normal', 't', a frozen scipy distribution or a function "
            f"dist(rng, size); got {dist!r}."
        )
    return SampledErrors(dist), "errors from a given sampler"


def _frozen_sample(dist: Any, rng: np.random.Generator, size: tuple[int, int]) -> Any:
    if hasattr(dist, "dim"):  # multivariate, so one draw is a whole row
        return np.reshape(dist.rvs(size=size[0], random_state=rng), (size[0], -1))
    return dist.rvs(size=size, random_state=rng)


def simulated_test(
    statistic: float, pvalue: float, draws: Array, method: str, null: str
) -> SimulatedTest:
    """Label a Monte Carlo p-value."""
    return SimulatedTest(
        float(statistic), pvalue, None, "Monte Carlo", method, null, len(draws), draws
    )


def null_matrices(
    study: Study, rows: Array, n_assets: int, dist: ErrorDistribution, plan: Plan
) -> Array:
    """The simulated matrices of a hypothesis under one distribution of the errors."""
    simulation = NullSimulation.of(study.sample.design, rows, n_assets, plan)
    return simulation.matrices(dist)[0]


def _rows(study: Study) -> Array:
    """The contrasts of the coefficients that the null restricts."""
    selector = study.pricing.selector
    return selector[:, selector.any(axis=0)].T


def _simulation(study: Study, plan: Plan, n_dfs: int) -> NullSimulation:
    rows = _rows(study)
    plan.check_memory(n_dfs * max(len(rows) ** 2, 2))
    return NullSimulation.of(study.sample.design, rows, study.joint.n_assets, plan)


def _statistic(study: Study) -> float:
    """The statistic of the exact test: F, or the zero-beta model's lambda_2."""
    if isinstance(study, ZeroBetaStudy):
        return float(study.solution.root / (1 + study.solution.root))
    return float(grs.grs_test(study.joint).value)


def _test(study: Study, matrices: Array, *, normal: bool) -> tuple[float, Array]:
    """The p-value, and the draws on the scale of ``_statistic``."""
    draws = matrices[:, 0, 0]
    if not isinstance(study, ZeroBetaStudy):
        draws = draws * grs.hotelling_test(1.0, study.joint).value
        return monte_carlo_pvalue(draws, _statistic(study)), draws
    root = float(study.solution.root)
    # Under normal errors every zero-beta rate gives the same distribution.
    draws = draws if normal else least_favourable_draws(matrices, root)
    return monte_carlo_pvalue(draws, root), draws / (1 + draws)


def _tests_by_df(
    study: Study, simulation: NullSimulation, dfs: Dfs
) -> dict[float, tuple[float, Array]]:
    """The p-value and the draws under each of several t distributions."""
    by_df = zip(dfs, simulation.matrices(StudentErrors(dfs)), strict=True)
    return {df: _test(study, each, normal=math.isinf(df)) for df, each in by_df}


def _pvalues(study: Study, simulation: NullSimulation, dfs: Dfs) -> dict[float, float]:
    return {df: test[0] for df, test in _tests_by_df(study, simulation, dfs).items()}


def _name(study: Study) -> str:
    bound = isinstance(study, ZeroBetaStudy)
    return "Monte Carlo bounds test (lambda_2)" if bound else "Monte Carlo GRS test"


def monte_carlo(
    study: Study,
    *,
    dist: Any = "normal",
    df: float | None = None,
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> SimulatedTest:
    """The efficiency test for one distribution of the errors."""
    dist, errors = error_distribution(dist, df)
    plan = Plan(n_resamples, rng, n_jobs, progress)
    matrices = null_matrices(study, _rows(study), study.joint.n_assets, dist, plan)
    found, name = _test(study, matrices, normal=dist == _NORMAL), _name(study)
    return simulated_test(_statistic(study), *found, f"{name}, {errors}", study.null)


def maximized(
    study: Study,
    *,
    dfs: Sequence[float] | None = None,
    pretest_alpha: float = 0.025,
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> MaximizedTest:
    """The efficiency test for t errors with unknown degrees of freedom."""
    plan = Plan(n_resamples, rng, n_jobs, progress)
    level = pretest_level("pretest_alpha", pretest_alpha, plan)
    grid, moments = df_grid(study, dfs), observed_moments(study)
    simulation = _simulation(study, plan, len(grid))
    with shown((PRETEST_SHARE + 1) * len(simulation.batches), progress) as advance:
        kept = confidence_set(simulation, grid, moments, level, advance)
        counted = simulation.run_with(progress=advance)
        tests = _tests_by_df(study, counted, kept.values) if kept.values else {}
    pvalues = {df: pvalue for df, (pvalue, _) in tests.items()}
    best = max(pvalues, key=pvalues.__getitem__, default=math.nan)
    largest, null_distribution = tests.get(best, (math.nan, np.empty(0)))
    return MaximizedTest(
        _statistic(study),
        min(add_levels(largest, level), 1.0) if kept.values else math.nan,
        None,
        "Monte Carlo",
        f"Maximised {_name(study)}, t errors",
        study.null,
        plan.n_resamples,
        null_distribution,
        max_pvalue=largest,
        max_df=best,
        df_set=kept,
        pretest_alpha=level,
        _pvalues=Deferred(grid, pvalues, simulation, partial(_pvalues, study)),
    )


def normality(study: Study, df: float | None, plan: Plan) -> NormalityTests:
    """Mardia's two tests against normal or t errors."""
    dist, errors = error_distribution("normal" if df is None else "t", df)
    observed, null = observed_moments(study), f"the model has multivariate {errors}"
    simulated, tests = _simulation(study, plan, 1).moments(dist)[0].T, []
    for name, value, draws in zip(MOMENTS, observed, simulated, strict=True):
        pvalue = two_sided_pvalue(draws, value)
        tests.append(simulated_test(value, pvalue, draws, f"Mardia's {name}", null))
    return NormalityTests(*tests)


def df_set(
    study: Study, dfs: Sequence[float] | None, alpha: float, plan: Plan
) -> DegreesOfFreedomSet:
    """The confidence set for the degrees of freedom."""
    level, grid = pretest_level("alpha", alpha, plan), df_grid(study, dfs)
    moments, simulation = observed_moments(study), _simulation(study, plan, len(grid))
    with shown(PRETEST_SHARE * len(simulation.batches), plan.progress) as advance:
        return confidence_set(simulation, grid, moments, level, advance)


def bounds(study: Study, *, dist: str = "normal", **options: Any) -> Bounds:
    """The bounds that ``results.bounds`` describes."""
    check_choice("dist", dist, ("normal", "t"))
    function = maximized if dist == "t" else normal_bounds
    check_keywords(function, options, f"bounds(dist={dist!r})")
    if dist == "normal":
        return normal_bounds(study, **options)
    test = maximized(study, **options)
    # An empty confidence set says nothing about the p-value.
    pvalues = [test._pvalues[df] for df in test.df_set] or [0.0, 1.0]
    return Bounds(min(pvalues), max(pvalues), pretest_alpha=test.pretest_alpha)

"""Tests under normal errors: the exact ones and their chi-squared approximations."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._messages import listing
from .._options import real_number
from .._typing import Array, Seed
from ..core.study import Study, ZeroBetaStudy
from ..core.suite import Columns, as_test
from ..inference import grs as _grs
from ..inference import zero_beta
from ..inference.pricing import Pricing, solve
from ..inference.regression import Regression
from ..inference.simulation import Plan
from ..inference.statistic import Statistic, chi2_statistic
from ..report.hypothesis_tests import HypothesisTest, ZeroBetaTest
from ..report.results import Bounds, ConfidenceSet

_ASYMPTOTIC_NAMES = {
    "lr": "Likelihood-ratio test",
    "wald": "Wald test",
    "lm": "Lagrange-multiplier test",
    "bartlett": "Likelihood-ratio test with Bartlett's correction",
}
# The draws that stand in for integration when there are non-traded factors. The
# default seed is fixed, so that a summary and a test of the same fit agree.
_DRAWS = 20_000
_SEED = 0


def grs(study: Study) -> HypothesisTest:
    """The exact F test with a known risk-free rate."""
    return as_test(HypothesisTest, _grs.grs_test(study.joint), "GRS F test", study.null)


def asymptotic_statistic(kind: str, fit: Regression, pricing: Pricing) -> Statistic:
    """A chi-squared statistic, for one sample or a stack."""
    root = solve(fit, pricing).root if pricing.n_free else _grs.grs_root(fit)
    nobs = fit.df_resid - fit.n_assets / 2 if kind == "bartlett" else fit.nobs
    form = {"wald": root, "lm": root / (1 + root)}.get(kind, np.log1p(root))
    return chi2_statistic(nobs * form, fit.n_assets - pricing.n_free)


def asymptotic(kind: str, study: Study) -> HypothesisTest:
    """The likelihood-ratio, Wald, Lagrange-multiplier or Bartlett test."""
    found = asymptotic_statistic(kind, study.joint, study.pricing)
    return as_test(HypothesisTest, found, _ASYMPTOTIC_NAMES[kind], study.null)


def zero_beta_pvalue(
    root: float, omegas: Array, fit: Regression, plan: Plan | None = None
) -> tuple[float, float]:
    """The exact p-value at given noncentralities, and its Monte Carlo error."""
    if len(omegas) == 1:
        return zero_beta.integrated_pvalue(root, float(omegas[0]), fit), 0.0
    draws = zero_beta.simulated_pvalues(root, omegas, fit, plan or Plan(_DRAWS, _SEED))
    upper = zero_beta.upper_bound(root, fit, len(omegas)).pvalue
    return float(min(draws.mean(), upper)), float(draws.std() / np.sqrt(len(draws)))


def zero_beta_exact(
    study: ZeroBetaStudy,
    *,
    omega: Any = None,
    n_resamples: int = _DRAWS,
    rng: Seed = _SEED,
) -> ZeroBetaTest:
    """The smallest-root test, at the ML estimate of omega or at a given one."""
    root, omegas = float(study.solution.root), _chosen_omegas(study, omega)
    plan = Plan(n_resamples, rng)
    pvalue, error = zero_beta_pvalue(root, omegas, study.joint, plan)
    return ZeroBetaTest(
        root / (1 + root),
        pvalue,
        None,
        "smallest root",
        "Exact zero-beta test (lambda_2)",
        study.null,
        omega=one_or_several(omegas),
        n_resamples=plan.n_resamples if study.nontraded else None,
        pvalue_se=error,
    )


def one_or_several(omegas: Array) -> float | tuple[float, ...]:
    """A number when every factor is traded, and a tuple otherwise."""
    return float(omegas[0]) if len(omegas) == 1 else tuple(omegas.tolist())


def _chosen_omegas(study: ZeroBetaStudy, omega: Any) -> Array:
    estimates = study.omegas
    if omega is None:
        return estimates
    given = [real_number("omega", each) for each in np.ravel(omega).tolist()]
    if len(given) not in (1, len(estimates)) or min(given) < 0:
        several = f", or {len(estimates)} such numbers" if len(estimates) > 1 else ""
        raise ValueError(
            f"omega must be a number of zero or more{several}; got {omega!r}."
        )
    # With no unit-cost factor, the largest is infinite by construction.
    return np.where(np.isinf(estimates), np.inf, np.sort(given))


def zero_beta_bounds(
    root: float,
    omegas: Array,
    fit: Regression,
    plan: Plan | None = None,
    *,
    pvalue: float | None = None,
) -> Bounds:
    """The optimal bounds and Shanken's, given the ML omegas and any known p-value."""
    smallest = np.where(np.isinf(omegas), np.inf, 0.0)
    lower = zero_beta_pvalue(root, smallest, fit, plan)[0]
    if len(omegas) > 1:  # simulation error must not put the bound over the p-value
        if pvalue is None:
            pvalue = zero_beta_pvalue(root, omegas, fit, plan)[0]
        lower = min(lower, pvalue)
    upper = float(zero_beta.upper_bound(root, fit, len(omegas)).pvalue)
    return Bounds(lower, upper, float(_grs.hotelling_test(root, fit).pvalue))


def rate_set(study: ZeroBetaStudy, *, alpha: float) -> ConfidenceSet:
    """The zero-beta rates that the exact F test does not reject."""
    intervals = zero_beta.gamma_set(study.joint, study.pricing, alpha)
    return ConfidenceSet(intervals, 1 - alpha)


def weak_identification(study: ZeroBetaStudy, fit: Regression) -> list[str]:
    """The warning, if the betas hardly identify the premia of non-traded factors."""
    weak = zero_beta.weak_premia(fit, study.pricing)
    if not weak:
        return []
    return [
        f"The premium of {listing(study.nontraded[each] for each in weak)} is weakly "
        "identified: the assets' loadings are too small, or too like their other "
        "betas, for a rank test at 1% to tell them apart. The estimates and standard "
        "errors of the prices of risk are unreliable, and the tests lose power. Add "
        "assets that load on the factor, or drop it."
    ]


def normal_bounds(
    study: Study, *, n_resamples: int = _DRAWS, rng: Seed = _SEED
) -> Bounds:
    """The bounds on the exact p-value, which coincide with a known risk-free rate."""
    if not isinstance(study, ZeroBetaStudy):
        pvalue = grs(study).pvalue
        return Bounds(pvalue, pvalue)
    root = float(study.solution.root)
    return zero_beta_bounds(root, study.omegas, study.joint, Plan(n_resamples, rng))


def as_columns(found: Statistic) -> Columns:
    """A statistic and its p-value, as columns of a table of windows."""
    return {"statistic": found.value, "pvalue": found.pvalue}


def stacked_grs(study: Study, fits: Regression) -> Columns:
    """The GRS test of each sample of a stack."""
    return as_columns(_grs.grs_test(fits))


def stacked_asymptotic(kind: str, study: Study, fits: Regression) -> Columns:
    """A chi-squared test of each sample of a stack."""
    return as_columns(asymptotic_statistic(kind, fits, study.pricing))


def stacked_zero_beta(
    study: ZeroBetaStudy, fits: Regression, *, tested: bool = True
) -> Columns:
    """The estimates and the bounds, after the exact test if that is wanted."""
    solution = solve(fits, study.pricing)
    problems = [(each[0], fits.nobs * each[1:], fits) for each in solution.roots]
    pvalues = [zero_beta_pvalue(*each)[0] if tested else None for each in problems]
    test = {"statistic": solution.root / (1 + solution.root), "pvalue": pvalues}
    pairs = zip(problems, pvalues, strict=True)
    limits = [zero_beta_bounds(*each, pvalue=pvalue) for each, pvalue in pairs]
    each_fit = (replace(fits, triangle=triangle) for triangle in fits.triangle)
    weak = [bool(weak_identification(study, fit)) for fit in each_fit]
    ends = ("lower", "upper", "shanken")
    return {
        **(test if tested else {}),
        "note": np.where(weak, "A premium is weakly identified.", ""),
        "gamma": study.pricing.prices(solution.vector)[:, 0],
        "omega": fits.nobs * solution.roots[:, 1],
        **{end: [getattr(each, end) for each in limits] for end in ends},
    }


CHI2 = {kind: partial(asymptotic, kind) for kind in _ASYMPTOTIC_NAMES}
STACKED_CHI2 = {kind: partial(stacked_asymptotic, kind) for kind in _ASYMPTOTIC_NAMES}

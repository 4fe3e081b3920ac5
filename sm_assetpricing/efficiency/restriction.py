"""Tests of any hypothesis R B C = D, and the bound for one that is not linear."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._messages import SingularError, check_choice, counted, listing, warn
from .._options import real_number
from .._typing import Array
from ..core.constraints import by_column_name
from ..core.matching import in_row_order
from ..core.study import Study
from ..core.suite import as_test
from ..data.frames import as_pandas
from ..inference import restriction as _restriction
from ..inference.error_distributions import SampledErrors
from ..inference.regression import Regression, first_dependence
from ..inference.restriction import CRITERIA, conventional, evidence
from ..inference.simulation import Plan, monte_carlo_pvalue
from ..report.hypothesis_tests import BootstrapTest, RestrictionTest, SignFlipTest
from .bootstrap import Bootstrap
from .monte_carlo import error_distribution, null_matrices
from .sign_flip import count_groups, flip_signs

# The options that each method would otherwise ignore in silence.
_CLASSICAL = ("criterion", "lr_statistic", "dist", "df")
_OPTIONS = {
    "auto": _CLASSICAL,
    "exact": _CLASSICAL,
    "mc": _CLASSICAL,
    "bootstrap": ("many_assets", "block_size"),
    "sign-flip": ("n_groups",),
}
_DEFAULTS = {"criterion": "wilks", "dist": "normal"}


def restriction(
    study: Study, matrices: tuple[Any, Any, Any], method: str, **options: Any
) -> RestrictionTest | BootstrapTest | SignFlipTest:
    """The test that ``test_restriction`` describes, given all of its options."""
    check_choice("method", method, _OPTIONS)
    count, rng = options.pop("n_resamples"), options.pop("rng")
    if method == "bootstrap" and rng is None:
        rng = 0
    if count is None:
        count = 9999 if method == "bootstrap" else 999
    plan = Plan(count, rng, options.pop("n_jobs"), options.pop("progress"))
    own = {name: options.pop(name) for name in _OPTIONS[method]}
    if unused := [name for name in options if options[name] != _DEFAULTS.get(name)]:
        raise ValueError(
            f"{listing(unused)} has no effect with method={method!r}. Leave it out."
        )
    is_classical = _OPTIONS[method] is _CLASSICAL
    rows, mixes, target = _hypothesis(study, matrices, is_classical)
    null = f"R B C = D, which is {counted(target.size, 'restriction')}"
    if is_classical:
        hypothesis = rows, mixes, None if matrices[2] is None else target
        return _classical(study, hypothesis, null, method, plan, **own)
    sample, returns = study.sample, study.sample.returns
    if mixes is not None:
        if len(mixes) <= study.regression.df_resid:
            _fit_of_portfolios(study, mixes)  # raises if they repeat the factors
        returns = returns @ mixes.T
    loadings = _restriction.zero_loadings(sample.design, returns, rows, target)
    if method == "sign-flip":
        return flip_signs(loadings, count_groups(study, **own), null)
    checked = Bootstrap.of(sample, plan, **own, n_portfolios=returns.shape[1])
    return checked.test(loadings, null)


def _classical(
    study: Study,
    hypothesis: tuple[Array, Array | None, Array | None],
    null: str,
    method: str,
    plan: Plan,
    *,
    criterion: str,
    lr_statistic: float | None,
    dist: Any,
    df: float | None,
) -> RestrictionTest:
    """The exact F test or the Monte Carlo test of one of the four criteria."""
    check_choice("criterion", criterion, CRITERIA)
    rows, mixes, target = hypothesis
    fit = study.joint if mixes is None else _fit_of_portfolios(study, mixes)
    roots = _restriction.hypothesis_roots(fit, rows, 0.0 if target is None else target)
    distribution, errors = error_distribution(dist, df)
    criteria = {
        each: float(conventional(each, evidence(each, roots))) for each in CRITERIA
    }
    name, observed = f"{criterion.title()} test", evidence(criterion, roots)
    if lr_statistic is not None:
        largest = np.inf if target is None else float(observed)
        observed = np.array(_bounded(lr_statistic, criterion, fit.nobs, largest))
        name, criteria = "Wilks bounds test", {}
        null = f"a hypothesis that contains {null}"
    has_f = errors == "normal errors" and len(roots) <= 1 + (criterion == "wilks")
    if has_f and method != "mc":
        log_ratio = observed if criterion == "wilks" else evidence("wilks", roots)
        found = _restriction.wilks_f_test(log_ratio, fit, len(rows))
        return as_test(RestrictionTest, found, name, null, criteria=criteria)
    if method == "exact":
        raise ValueError(
            "There is no exact F here. It needs normal errors, and R with one row or C "
            "with one column (for Wilks, up to two). Use method='mc'."
        )
    is_reduced = fit.n_assets < len(study.sample.assets)
    if is_reduced and isinstance(distribution, SampledErrors):
        warn(
            "With a C that reduces the assets, the test is exact only if combinations "
            "of the sampler's columns have the same distribution, as for normal and "
            f"multivariate t errors. The sampler is asked for {fit.n_assets} columns."
        )
    simulated = null_matrices(study, rows, fit.n_assets, distribution, plan)
    draws = evidence(criterion, np.linalg.eigvalsh(simulated))
    return RestrictionTest(
        float(conventional(criterion, observed)),
        monte_carlo_pvalue(draws, float(observed)),
        None,
        "Monte Carlo",
        f"{name}, {errors}",
        null,
        criteria,
        plan.n_resamples,
        conventional(criterion, draws),
    )


def _bounded(lr_statistic: float, criterion: str, nobs: int, largest: float) -> float:
    """The user's statistic as -ln(Wilks' lambda)."""
    if criterion != "wilks":
        raise ValueError("The bound for lr_statistic holds for criterion='wilks' only.")
    log_ratio = real_number("lr_statistic", lr_statistic) / nobs
    if not 0 <= log_ratio <= largest * (1 + 1e-8):
        raise ValueError(
            f"lr_statistic is {lr_statistic:g}, but it must lie between 0 and the "
            f"likelihood ratio of R B C = D, {nobs * largest:g}. It is T ln(|Sigma_0| "
            "/ |Sigma|) for a hypothesis that contains R B C = D as a special case."
        )
    return log_ratio


def _hypothesis(
    study: Study, matrices: tuple[Any, Any, Any], is_classical: bool
) -> tuple[Array, Array | None, Array]:
    """R, C with one row per portfolio if it was given, and D."""
    sample, (left, right, target) = study.sample, map(as_pandas, matrices)
    regressors = ("alpha", *sample.factors)
    rows = _full_rank(left, regressors, "R", "row")
    right = None if right is None else _turned(right)
    # Their number is checked first, because finding their rank takes long.
    count = len(right) if right is not None and np.ndim(right) == 2 else 1
    if is_classical and count > study.regression.df_resid:
        raise ValueError(
            f"Too few periods: C has {count} columns, and {sample.nobs} periods "
            f"allow at most {study.regression.df_resid}. Use fewer portfolios, or "
            "method='bootstrap'."
        )
    mixes = None if right is None else _full_rank(right, sample.assets, "C", "column")
    shape = (len(rows), len(sample.assets if mixes is None else mixes))
    if isinstance(target, list | tuple) and all(
        isinstance(row, pd.Series) for row in target
    ):
        target = pd.DataFrame(list(target)).reset_index(drop=True)
    if isinstance(target, pd.Series):
        is_column = shape[0] > 1 and shape[1] == 1
        target = target.to_frame(0) if is_column else target.to_frame(0).T
    if isinstance(target, pd.DataFrame):
        target = in_row_order(target, left, rows, regressors, "The index of D")
        if mixes is None:
            target = by_column_name(target, sample.assets, "D")
        else:
            target = in_row_order(target.T, right, mixes, sample.assets, "D").T
    values = np.asarray(0.0 if target is None else target, dtype=float)
    if values.ndim == 1 and 1 in shape and values.size == max(shape):
        values = values.reshape(shape)
    if values.shape not in ((), shape) or not np.isfinite(values).all():
        raise ValueError(
            f"D must be a finite number or a matrix of shape {shape}, as R B C is; "
            f"got shape {values.shape}."
        )
    return rows, mixes, np.broadcast_to(values, shape)


def _fit_of_portfolios(study: Study, mixes: Array) -> Regression:
    fit = study.regression.of_portfolios(mixes.T)
    if first_dependence(fit.triangle):
        raise SingularError(
            "The portfolios in C have a singular residual covariance. Remove those "
            "that repeat others or the factors."
        )
    return fit


def _turned(right: Any) -> Any:
    """C with one row per portfolio."""
    if isinstance(right, list | tuple) and any(isinstance(r, pd.Series) for r in right):
        raise TypeError(
            "C cannot be a list of Series. Join the portfolios in a DataFrame with one "
            "column each, as pandas.concat(portfolios, axis=1).fillna(0) does."
        )
    return (
        right.T if isinstance(right, pd.DataFrame | pd.Series) else np.transpose(right)
    )


def _full_rank(matrix: Any, names: Sequence[Hashable], name: str, line: str) -> Array:
    """A matrix with one row per restriction or portfolio, and one column per name."""
    values = by_column_name(matrix, names, name)
    other = "column" if line == "row" else "row"
    if (
        values.ndim != 2
        or values.shape[1] != len(names)
        or not np.isfinite(values).all()
    ):
        kind = "regressor, starting with alpha" if name == "R" else "asset"
        raise ValueError(
            f"{name} needs {len(names)} {other}s of finite numbers, one for each "
            f"{kind}; got {values.shape[-1]}."
        )
    if not len(values) or np.linalg.matrix_rank(values) < len(values):
        raise ValueError(
            f"The {line}s of {name} are linearly dependent, so it lacks full rank. "
            "Remove those that are zero or repeat others."
        )
    return values

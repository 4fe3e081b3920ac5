"""Tests of any hypothesis R B C = D, and the bound for one that is not linear."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._messages import SingularError, check_choice, warn
from .._options import real_number
from .._typing import Array
from ..core.constraints import by_column_name
from ..core.matching import in_row_order
from ..core.study import Study
from ..core.suite import as_test
from ..data.frames import as_pandas
from ..inference import restriction as _restriction
from ..inference.error_distributions import ErrorDistribution, SampledErrors
from ..inference.regression import Regression, first_dependence
from ..inference.simulation import Plan, monte_carlo_pvalue
from ..report.hypothesis_tests import RestrictionTest, SignFlipTest
from . import sign_flip as _sign_flip
from .monte_carlo import error_distribution, null_matrices


def restriction(
    study: Study,
    matrices: tuple[Any, Any, Any],
    *,
    criterion: str,
    method: str,
    lr_statistic: float | None,
    dist: Any,
    df: float | None,
    plan: Plan,
) -> RestrictionTest:
    """The test that ``test_restriction`` describes."""
    check_choice("criterion", criterion, _restriction.CRITERIA)
    rows, mixes, target = _hypothesis(study, *map(as_pandas, matrices))
    fit = study.joint if mixes is None else _fit_of_portfolios(study, mixes)
    roots = _restriction.hypothesis_roots(fit, rows, target)
    law, errors = error_distribution(dist, df)
    exact = errors == "normal errors" and _restriction.has_exact_f(
        criterion, len(roots)
    )
    criteria = {
        each: float(_restriction.conventional(each, _restriction.evidence(each, roots)))
        for each in _restriction.CRITERIA
    }
    name, null = f"{criterion.title()} test", _null(target)
    log_ratio = float(_restriction.evidence("wilks", roots))
    observed = float(_restriction.evidence(criterion, roots))
    if lr_statistic is not None:
        largest = np.inf if matrices[2] is None else log_ratio
        observed = log_ratio = _bounded(lr_statistic, criterion, fit.nobs, largest)
        name, null, criteria = (
            "Wilks bounds test",
            f"a hypothesis that contains {null}",
            {},
        )
    if _use_f(method, exact):
        found = _restriction.wilks_f_test(log_ratio, fit, len(rows))
        return as_test(RestrictionTest, found, name, null, criteria=criteria)

    _warn_if_inexact(law, fit.n_assets, len(study.sample.assets))
    simulated = null_matrices(study, rows, fit.n_assets, law, plan)
    draws = _restriction.evidence(criterion, np.linalg.eigvalsh(simulated))
    return RestrictionTest(
        float(_restriction.conventional(criterion, np.array(observed))),
        monte_carlo_pvalue(draws, observed),
        None,
        "Monte Carlo",
        f"{name}, {errors}",
        null,
        criteria,
        plan.n_resamples,
        _restriction.conventional(criterion, draws),
    )


def sign_flip(
    study: Study,
    matrices: tuple[Any, Any, Any],
    n_groups: int | None,
    unused: dict[str, bool],
) -> SignFlipTest:
    """The test for symmetric errors. ``unused`` marks given options of the others."""
    if given := [name for name, is_given in unused.items() if is_given]:
        raise ValueError(
            f"The sign-flip test has its own statistic and needs no law of the errors. "
            f"Leave out {', '.join(given)}, or use method='mc'."
        )
    rows, mixes, target = _hypothesis(study, *map(as_pandas, matrices))
    sample, count = study.sample, _sign_flip.count_groups(study, n_groups)
    returns = sample.returns
    if mixes is not None:
        _fit_of_portfolios(study, mixes)  # refuses those that repeat the factors
        returns = returns @ mixes.T
    parts = _restriction.zero_loadings(sample.design, returns, rows, target)
    found = _sign_flip.flip(*parts, count)
    return _sign_flip.labelled(found, "Sign-flip test", _null(target), count)


def _null(target: Array) -> str:
    return f"R B C = D, which is {target.size} restrictions"


def _warn_if_inexact(law: ErrorDistribution, n_portfolios: int, n_assets: int) -> None:
    if isinstance(law, SampledErrors) and n_portfolios < n_assets:
        warn(
            "With a C that reduces the assets, the test is exact only if mixes of the "
            "sampler's columns follow the same law, as for normal and multivariate t "
            f"errors. The sampler is asked for {n_portfolios} columns."
        )


def _use_f(method: str, exact: bool) -> bool:
    check_choice("method", method, ("auto", "exact", "mc", "sign-flip"))
    if method == "exact" and not exact:
        raise ValueError(
            "There is no exact F here. It needs normal errors, and R with one row or C "
            "with one column (for Wilks, up to two). Use method='mc'."
        )
    return exact and method != "mc"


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
    study: Study, left: Any, right: Any, target: Any
) -> tuple[Array, Array | None, Array]:
    """R, C with one row a portfolio if it was given, and D."""
    sample = study.sample
    regressors = ("alpha", *sample.factors)
    rows = _full_rank(left, regressors, "R", "row")
    right = None if right is None else _turned(right)
    mixes = None if right is None else _portfolios(study, right)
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
    """C with one row a portfolio."""
    if isinstance(right, list | tuple) and any(isinstance(r, pd.Series) for r in right):
        raise TypeError(
            "C cannot be a list of Series. Join the portfolios in a DataFrame with one "
            "column each, as pandas.concat(portfolios, axis=1).fillna(0) does."
        )
    return (
        right.T if isinstance(right, pd.DataFrame | pd.Series) else np.transpose(right)
    )


def _portfolios(study: Study, turned: Any) -> Array:
    """The checked weights. Their number comes first, because their rank takes long."""
    fit, count = study.regression, len(turned) if np.ndim(turned) == 2 else 1
    if count > fit.df_resid:
        raise ValueError(
            f"Too few periods: C has {count} columns, and {fit.nobs} periods carry at "
            f"most {fit.df_resid}. Use fewer portfolios."
        )
    return _full_rank(turned, study.sample.assets, "C", "column")


def _full_rank(matrix: Any, names: Sequence[Hashable], name: str, line: str) -> Array:
    """A matrix with one row a restriction or portfolio, and one column a name."""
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

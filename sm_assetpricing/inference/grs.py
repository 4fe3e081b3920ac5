"""The test of Gibbons, Ross and Shanken (1989), its chi-squared kin and its power."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import stats

from .._typing import Array
from .regression import Regression
from .statistic import Statistic, chi2_statistic, critical_ratio, f_statistic

# Each takes the root Q (or the zero-beta model's f) and the regression.
_ASYMPTOTIC: dict[str, Callable[[Array, Regression], Array]] = {
    "wald": lambda root, fit: fit.nobs * root,
    "lr": lambda root, fit: fit.nobs * np.log1p(root),
    "lm": lambda root, fit: fit.nobs * root / (1 + root),
    "bartlett": lambda root, fit: (fit.df_resid - fit.n_assets / 2) * np.log1p(root),
}


def grs_root(fit: Regression) -> Array:
    """Q = alpha' Sigma^-1 alpha / (1 + theta^2)."""
    return fit.alpha_distance / fit.alpha_variance_ratio


def hotelling_scale(fit: Regression) -> float:
    """What turns a root into the F statistic of ``hotelling_test``."""
    return float(hotelling_test(1.0, fit).value)


def hotelling_test(root: Array | float, fit: Regression) -> Statistic:
    """The exact F test of one restriction on every equation, given its root."""
    return f_statistic(root, fit.n_assets, fit.df_resid - fit.n_assets + 1)


def grs_test(fit: Regression) -> Statistic:
    """The exact F test that every alpha is zero."""
    return hotelling_test(grs_root(fit), fit)


def asymptotic_test(kind: str, root: Array, fit: Regression, df: int) -> Statistic:
    """The Wald, LR, LM or Bartlett statistic that belongs to a root."""
    return chi2_statistic(_ASYMPTOTIC[kind](root, fit), df)


def power(
    nobs: int,
    n_assets: int,
    n_factors: int,
    *,
    sharpe: float,
    factor_sharpe: float,
    level: float,
) -> float:
    """The probability that GRS rejects, given the factors' sample Sharpe ratio."""
    noncentrality = nobs * (sharpe**2 - factor_sharpe**2) / (1 + factor_sharpe**2)
    if noncentrality == 0:
        return level
    df = (n_assets, nobs - n_assets - n_factors)
    critical = critical_ratio(level, *df) * df[1] / df[0]
    return float(stats.ncf.sf(critical, *df, noncentrality))


def first_reaching(target: float, curve: Callable[[int], float], start: int) -> int:
    """The smallest whole number from ``start`` at which a rising curve meets target."""
    short, enough = start - 1, start
    while curve(enough) < target:
        short, enough = enough, 2 * enough
    while enough - short > 1:
        middle = (short + enough) // 2
        if curve(middle) < target:
            short = middle
        else:
            enough = middle
    return enough

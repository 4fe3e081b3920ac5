"""A statistic with its reference distribution, for one sample or a stack."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import special

from .._typing import Array


class Statistic(NamedTuple):
    """Values of a test statistic and their upper-tail probabilities."""

    value: Any
    pvalue: Any
    distribution: Literal["F", "chi2", "normal"]
    df: tuple[float, float] | int | None


def f_statistic(ratio: Array | float, df_num: float, df_denom: float) -> Statistic:
    """The F test of a ratio of two independent chi-squared variables."""
    value = ratio * df_denom / df_num
    pvalue = special.fdtrc(df_num, df_denom, value)
    return Statistic(value, pvalue, "F", (df_num, df_denom))


def chi2_statistic(value: Array | float, df: int) -> Statistic:
    """The upper-tail test against a chi-squared distribution."""
    return Statistic(value, special.chdtrc(df, value), "chi2", df)


def normal_statistic(value: float, *, two_sided: bool = False) -> Statistic:
    """The test against a standard normal distribution."""
    pvalue = 2 * special.ndtr(-abs(value)) if two_sided else special.ndtr(-value)
    return Statistic(value, pvalue, "normal", None)


def aggregate_pvalues(pvalues: Array, n_resamples: int) -> Statistic:
    """Shanken's (1985) overall test from the p-values of separate periods."""
    # A simulated p-value of 1 stands for the top cell of its grid, and taken
    # literally it would outvote all the others. So would one that rounded to 0.
    inside = np.where(pvalues < 1, pvalues, 1 - 0.5 / (n_resamples + 1))
    inside = np.maximum(inside, np.finfo(float).tiny)
    return normal_statistic(-special.ndtri(inside).sum() / np.sqrt(len(pvalues)))

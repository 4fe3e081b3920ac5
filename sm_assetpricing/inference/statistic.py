"""A statistic with its reference distribution, for one sample or a stack."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from .._typing import Array

# The range of the integral, in logarithms of the saddle's width.
_NEAREST, _FARTHEST = -30.0, 55.0
_BLOCK = 128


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


def critical_ratio(level: float, df_num: float, df_denom: float) -> float:
    """The ratio at which ``f_statistic`` has this p-value, however small.

    scipy's ``f.isf`` goes through 1 - level, which is 1 below 1e-16.
    """
    share = float(stats.beta.isf(level, df_num / 2, df_denom / 2))
    rest = float(stats.beta.ppf(level, df_denom / 2, df_num / 2))
    if not rest > np.finfo(float).tiny:
        raise ValueError(
            f"At a level of {level:g}, the critical value of F({df_num:g}, "
            f"{df_denom:g}) is beyond floating-point numbers. Use a larger alpha."
        )
    return share / rest


def critical_value(level: float, df: Any) -> Any:
    """The critical value of a two-sided t test, or of a z test if df is None."""
    if df is None:
        return float(-special.ndtri(level / 2))
    if np.ndim(df):
        distinct, which = np.unique(df, return_inverse=True)
        return np.array([critical_value(level, each) for each in distinct])[which]
    return float(np.sqrt(df) * np.sqrt(critical_ratio(level, 1, df)))


def upper_tail(tvalues: Array, df: Any) -> Array:
    """The upper-tail probability of Student's t, or of the normal if df is None."""
    return np.asarray(
        special.ndtr(-tvalues) if df is None else special.stdtr(df, -tvalues)
    )


def aggregate_pvalues(pvalues: Array, n_resamples: int) -> Statistic:
    """Shanken's (1985) overall test from the p-values of separate periods."""
    # A simulated p-value of 1 stands for the top cell of its grid, and taken
    # literally it would outvote all the others. So would one that rounded to 0.
    inside = np.where(pvalues < 1, pvalues, 1 - 0.5 / (n_resamples + 1))
    inside = np.maximum(inside, np.finfo(float).tiny)
    return normal_statistic(-special.ndtri(inside).sum() / np.sqrt(len(pvalues)))


def weighted_chi2_sf(value: float, weights: Array) -> float:
    """P(sum of w z^2 > value), for weights of either sign.

    This inverts the moment generating function, as Imhof's formula does, but along a
    ray from the saddle point. Nothing cancels there, so tiny tails keep their digits.
    """
    largest = np.abs(weights).max()
    value, weights = value / largest, weights[np.abs(weights) > 1e-13 * largest]
    weights = weights / largest
    if weights.max() < 0:
        return 0.0 if value >= 0 else 1 - weighted_chi2_sf(-value, -weights)
    if weights.min() > 0 and value <= 0:
        return 1.0
    saddle, width = _saddle(value, weights)
    # The ray leans to the side where exp(-s value) dies. The more weights there are,
    # the less it may lean towards their branch points.
    lean = min(0.5, 2 / np.sqrt(len(weights)))
    direction = np.copysign(lean, value) + 1j * np.sqrt(1 - lean**2)
    step = lean / 5
    moves = direction * width * np.exp(np.arange(_NEAREST, _FARTHEST, step))
    total = 0.0
    for block in np.split(moves, range(_BLOCK, len(moves), _BLOCK)):
        points = saddle + block
        exponent = -np.log(1 - 2 * np.outer(points, weights)).sum(axis=1) / 2
        terms = np.exp(exponent - points * value) * block / points
        total += terms.imag.sum()
        if np.abs(terms).max() <= 1e-17 * abs(total):
            break
    return float(np.clip(total * step / np.pi, 0, 1))


def two_sided_pvalue(value: float, weights: Array) -> float:
    """Twice the smaller tail of a weighted sum of chi-squared variables."""
    tails = weighted_chi2_sf(value, weights), weighted_chi2_sf(-value, -weights)
    return min(2 * min(tails), 1.0)


def _saddle(value: float, weights: Array) -> tuple[float, float]:
    """Where the integrand is least on the real axis, and how wide that valley is."""

    def slope(point: float) -> float:
        return float((weights / (1 - 2 * weights * point)).sum() - value - 1 / point)

    edge = (1 - 1e-12) / (2 * weights.max())
    saddle = optimize.brentq(slope, 1e-12, edge) if slope(edge) > 0 else edge
    curvature = 2 * ((weights / (1 - 2 * weights * saddle)) ** 2).sum() + saddle**-2
    return saddle, curvature**-0.5

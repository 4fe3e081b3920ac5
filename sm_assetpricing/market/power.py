"""The power of the GRS test, and the sample size that a stated power needs."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import Any

from scipy import stats

from .._options import fraction, real_number, whole_number
from ..inference.statistic import critical_ratio


def grs_power(
    sharpe: float,
    *,
    factor_sharpe: float,
    nobs: int,
    n_assets: int,
    n_factors: int = 1,
    alpha: float = 0.05,
) -> float:
    """Power of the GRS test under normal errors.

    Parameters
    ----------
    sharpe : float
        The true tangency Sharpe ratio of assets and factors together, per period.
        Divide an annual one by the square root of the periods in a year.
    factor_sharpe : float
        The best Sharpe ratio of the factors alone, per period. The power is
        conditional on their sample having this one.
    nobs, n_assets, n_factors : int
        The numbers of periods, test assets and factors.
    alpha : float
        The significance level of the test.

    Returns
    -------
    float
        The probability that the test rejects.

    Examples
    --------
    >>> from sm_assetpricing import grs_power
    >>> round(grs_power(0.3, factor_sharpe=0.12, nobs=60, n_assets=12), 3)
    0.182
    """
    n_assets = whole_number("n_assets", n_assets, minimum=1)
    n_factors = whole_number("n_factors", n_factors, minimum=0)
    nobs = whole_number("nobs", nobs, minimum=n_assets + n_factors + 1)
    best = real_number("sharpe", sharpe)
    own = abs(real_number("factor_sharpe", factor_sharpe))
    if not own <= best < math.inf:
        raise ValueError(
            f"sharpe is {best:g}, but the tangency portfolio's Sharpe ratio is finite "
            f"and at least that of the factors, {own:.4g}. Both are per period."
        )
    level = fraction("alpha", alpha)
    noncentrality = nobs * (best**2 - own**2) / (1 + own**2)
    if noncentrality == 0:
        return level
    df = (n_assets, nobs - n_assets - n_factors)
    critical = critical_ratio(level, *df) * df[1] / df[0]
    return float(stats.ncf.sf(critical, *df, noncentrality))


def grs_periods_needed(
    sharpe: float,
    *,
    factor_sharpe: float,
    n_assets: int,
    n_factors: int = 1,
    power: float = 0.8,
    alpha: float = 0.05,
) -> int:
    """Sample size at which the GRS test reaches a stated power.

    Parameters
    ----------
    sharpe, factor_sharpe, n_assets, n_factors, alpha
        As for ``grs_power``.
    power : float
        The desired probability of rejecting.

    Returns
    -------
    int
        The smallest number of periods with that power.

    Examples
    --------
    >>> from sm_assetpricing import grs_periods_needed
    >>> grs_periods_needed(0.3, factor_sharpe=0.12, n_assets=12)
    244
    """
    fewest = 1 + whole_number("n_assets", n_assets, minimum=1)
    fewest += whole_number("n_factors", n_factors, minimum=0)
    fixed: dict[str, Any] = {"n_assets": n_assets, "n_factors": n_factors}

    def power_at(nobs: int) -> float:
        return grs_power(
            sharpe, factor_sharpe=factor_sharpe, nobs=nobs, alpha=alpha, **fixed
        )

    if power_at(fewest) >= fraction("power", power):
        return fewest
    if sharpe**2 - factor_sharpe**2 < 1e-12:
        raise ValueError(
            "sharpe equals the factors' own Sharpe ratio, so the null is true and no "
            "number of periods gives power above alpha. State a higher one."
        )
    enough = fewest
    while power_at(enough) < power:
        enough *= 2
    return bisect_left(range(enough), power, lo=enough // 2, key=power_at)

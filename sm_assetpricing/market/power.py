"""The power of the GRS test, from plain numbers."""

from __future__ import annotations

import math
from functools import partial

from .._options import fraction, real_number, whole_number
from ..inference import grs


def grs_power(
    sharpe: float,
    *,
    factor_sharpe: float,
    nobs: int,
    n_assets: int,
    n_factors: int = 1,
    alpha: float = 0.05,
) -> float:
    """The probability that the GRS test rejects, under normal errors.

    Parameters
    ----------
    sharpe : float
        The true tangency Sharpe ratio of assets and factors together, per period.
        Divide an annual one by the square root of the periods in a year.
    factor_sharpe : float
        The best Sharpe ratio of the factors alone, per period. The power is
        conditional on their sample having this one.
    nobs, n_assets, n_factors : int
        T, N and K.
    alpha : float
        The level of the test.

    Examples
    --------
    >>> from sm_assetpricing import grs_power
    >>> round(grs_power(0.3, factor_sharpe=0.12, nobs=60, n_assets=12), 3)
    0.182
    """
    n_assets = whole_number("n_assets", n_assets, minimum=1)
    n_factors = whole_number("n_factors", n_factors, minimum=0)
    nobs = whole_number("nobs", nobs, minimum=n_assets + n_factors + 1)
    best, own = (
        real_number("sharpe", sharpe),
        abs(real_number("factor_sharpe", factor_sharpe)),
    )
    if not own <= best < math.inf:
        raise ValueError(
            f"sharpe is {best:g}, but the tangency portfolio's Sharpe ratio is finite "
            f"and at least that of the factors, {own:.4g}. Both are per period."
        )
    level = fraction("alpha", alpha)
    return grs.power(
        nobs, n_assets, n_factors, sharpe=best, factor_sharpe=own, level=level
    )


def grs_periods_needed(
    sharpe: float,
    *,
    factor_sharpe: float,
    n_assets: int,
    n_factors: int = 1,
    power: float = 0.8,
    alpha: float = 0.05,
) -> int:
    """The fewest periods at which the GRS test has a stated power.

    Parameters
    ----------
    sharpe, factor_sharpe, n_assets, n_factors, alpha
        As for ``grs_power``.
    power : float
        The wanted probability of rejecting.

    Examples
    --------
    >>> from sm_assetpricing import grs_periods_needed
    >>> grs_periods_needed(0.3, factor_sharpe=0.12, n_assets=12)
    244
    """
    fewest = (
        whole_number("n_assets", n_assets, minimum=1)
        + whole_number("n_factors", n_factors, minimum=0)
        + 1
    )
    power_at = partial(
        grs_power,
        sharpe,
        factor_sharpe=factor_sharpe,
        n_assets=n_assets,
        n_factors=n_factors,
        alpha=alpha,
    )
    if power_at(nobs=fewest) >= fraction("power", power):
        return fewest
    if sharpe**2 - factor_sharpe**2 < 1e-12:
        raise ValueError(
            "sharpe equals the factors' own Sharpe ratio, so the null is true and no "
            "number of periods gives power above alpha. State a higher one."
        )
    return grs.first_reaching(power, lambda nobs: power_at(nobs=nobs), fewest)

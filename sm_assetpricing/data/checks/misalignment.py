"""Mistakes that show only in how the assets fit the factors.

These are factors that are one period off, and a risk-free rate that is forgotten or
too large. A look at part of the data clears most samples, so that the fit stays fast.
The others get the full tests, whose limits lie above anything that windows of
French's portfolios reach.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._typing import Array
from .scales import Raw

_FEWEST_PERIODS = 12
_SCREENED_ROWS, _SCREENED_ASSETS = 256, 25
_MOST_WEIGHTED_ASSETS = 200
_GROUPS, _GROUP_SIZE = 8, 32
_T_LIMIT = 7.5
_SAME_SIGN = 0.8


def misalignment(raw: Raw, *, zero_alphas: bool) -> list[str]:
    """Factors a period off or, if the null has zero alphas, a wrong risk-free rate."""
    if not raw.n_factors:
        return []
    raw = _in_groups(raw) if raw.has_gaps else raw
    n_assets = len(raw.names) - raw.n_factors
    if not n_assets or len(raw.matrix) < max(_FEWEST_PERIODS, raw.n_factors + 7):
        return []
    if _may_be_shifted(raw) and (messages := _shifted(raw)):
        return messages
    if not zero_alphas or raw.nontraded or n_assets < 3:
        return []
    try:
        return _common_alpha(raw) if _alphas_may_agree(raw) else []
    except np.linalg.LinAlgError:  # the model names the columns at fault
        return []


def _in_groups(raw: Raw) -> Raw:
    """A few portfolios of assets that have gaps, on the rows that all of them cover."""
    split = raw.n_factors + 1
    assets = raw.matrix[:, split:]
    assets = assets[:, :: max(assets.shape[1] // (_GROUPS * _GROUP_SIZE), 1)]
    groups = [assets[:, start::_GROUPS] for start in range(_GROUPS)]
    sums = np.column_stack([np.nansum(group, axis=1) for group in groups])
    counts = np.column_stack([np.isfinite(group).sum(axis=1) for group in groups])
    held = counts.any(axis=0)
    rows = counts[:, held].all(axis=1)
    means = sums[rows][:, held] / counts[rows][:, held]
    return replace(
        raw,
        matrix=np.column_stack([raw.matrix[rows, :split], means]),
        names=(*raw.names[: raw.n_factors], *range(means.shape[1])),
        index=raw.index[rows],
        rate=None if raw.rate is None else raw.rate[rows],
        has_gaps=False,
    )


def _may_be_shifted(raw: Raw) -> bool:
    """Whether some assets have a correlation of 0.4 with a factor's lead or lag."""
    rows, split = raw.matrix[:_SCREENED_ROWS], raw.n_factors + 1
    assets = rows[:, split : split + _SCREENED_ASSETS]
    total = assets @ np.ones(assets.shape[1])
    total -= total.sum() / len(total)
    factors = rows[1:-1, 1:split]
    products = np.array([total[2:], total[:-2]]) @ factors
    limits = (factors.T @ factors).diagonal() * (0.4**2 * (total @ total))
    return bool(np.count_nonzero(products**2 > limits))


def _alphas_may_agree(raw: Raw) -> bool:
    """Whether nearly all of the first alphas have the sign that a wrong rate gives."""
    split = raw.n_factors + 1
    design = raw.matrix[:, :split]
    weights = design @ np.linalg.solve(design.T @ design, [1.0] + [0.0] * (split - 1))
    alphas = weights @ raw.matrix[:, split : split + _SCREENED_ASSETS]
    if raw.rate is not None:
        alphas -= weights @ raw.rate
    negative = np.count_nonzero(alphas < 0) / len(alphas)
    # A rate that was given can only have taken too much.
    return bool(max(negative, 1 - negative if raw.rate is None else 0) >= _SAME_SIGN)


def _shifted(raw: Raw) -> list[str]:
    """Warn if the average asset fits a factor's lead or lag far better."""
    average = raw.values[:, raw.n_factors :].mean(axis=1)
    columns = np.column_stack([average, raw.values[:, : raw.n_factors]])
    if not np.ptp(columns, axis=0).all():
        return []
    # Ranks, so that one crash beside another proves nothing.
    ranks = pd.DataFrame(columns).rank().to_numpy()
    ranks = (ranks - ranks.mean(axis=0)) / ranks.std(axis=0)
    asset, factors, nobs = ranks[:, 0], ranks[:, 1:], len(ranks)
    now = np.abs(asset @ factors).max() / nobs
    fits = np.abs([asset[1:] @ factors[:-1], asset[:-1] @ factors[1:]]) / nobs
    is_lead, factor = np.unravel_index(fits.argmax(), fits.shape)
    best = fits.max()
    if best < max(0.6, 1.5 * now) or best**2 * nobs < _T_LIMIT**2 * (1 - best**2):
        return []
    name = raw.names[factor]
    side, shift = ("next", -1) if is_lead else ("previous", 1)
    return [
        f"The factors seem to be one period off the assets. The average asset has a "
        f"rank correlation of {best:.2f} with {name} of the {side} period, and at most "
        f"{now:.2f} with a factor of its own. One source may date a period by its "
        "start and the other by its end. If the factors' dates are the wrong ones, "
        f"use factors.shift({shift}) with missing='drop'; check the risk-free rate too."
    ]


def _common_alpha(raw: Raw) -> list[str]:
    """Warn if the alphas share a sign, and a part that a rate would explain."""
    split = raw.n_factors + 1
    design, returns = raw.matrix[:, :split], raw.matrix[:, split:]
    returns = returns if raw.rate is None else returns - raw.rate[:, None]
    weights = np.linalg.solve(design.T @ design, design.T)
    coef = weights @ returns
    alphas, resid = coef[0], returns - design @ coef
    # Bills and long-short portfolios earn real premia of one sign, with huge
    # t-statistics, but hardly follow the factors.
    unexplained = resid.mean(axis=1).var() > 0.5 * returns.mean(axis=1).var()
    if unexplained or coef[1:].mean(axis=1).max() < 0.5:
        return []
    common, tvalue = _common_part(alphas, resid, weights[0] @ weights[0], split)
    alike = np.count_nonzero(alphas * common > 0)
    if abs(tvalue) < _T_LIMIT or alike < _SAME_SIGN * len(alphas):
        return []
    # Beside stocks, a Sharpe ratio of 0.05 is 1% a year, and one of 1.5 is no rate.
    sharpe = abs(common) / raw.asset_spread * np.sqrt(raw.periods_per_year or 12)
    if raw.rate is None:
        plausible = 0.05 < sharpe < 1.5
    else:
        plausible = sharpe > 0.05 and 0.3 < -common / (raw.rate.mean() or np.inf) < 2
    return [_rate_message(raw, common, tvalue)] if plausible else []


def _common_part(
    alphas: Array, resid: Array, scale: float, n_regressors: int
) -> tuple[float, float]:
    """The mean alpha and its t-statistic, under equal or GLS weights.

    The larger t-statistic is taken. ``scale`` is the variance of an alpha over that
    of its residuals.
    """
    df, n_assets = len(resid) - n_regressors, len(alphas)
    average = resid.mean(axis=1)
    parts = [(alphas.mean(), scale * (average @ average) / df)]
    if n_assets <= min(df - 10, _MOST_WEIGHTED_ASSETS):
        sides = np.column_stack([np.ones(n_assets), alphas])
        (total, cross), (_, square) = sides.T @ np.linalg.solve(resid.T @ resid, sides)
        # The weights are estimated, which costs more the more the alphas differ.
        variance = (scale + square - cross**2 / total) / total / (df - n_assets + 1)
        parts.append((cross / total, variance))
    ratios = [(part, part / np.sqrt(var) if var > 0 else 0.0) for part, var in parts]
    return max(ratios, key=lambda pair: abs(pair[1]))


def _rate_message(raw: Raw, common: float, tvalue: float) -> str:
    seen = (
        f"Nearly all alphas are {'positive' if common > 0 else 'negative'}, with a "
        f"common part of {common:.2g} per period (t = {tvalue:.0f})"
    )
    if raw.rate is not None:
        return (
            f"Too much may have been subtracted as the risk-free rate. {seen}, and "
            f"risk_free averages {raw.rate.mean():.2g}. It must be a rate per period, "
            "so divide a yearly one by the periods in a year. Or the assets are excess "
            "returns already, or the market factor is still a raw return."
        )
    fix = (
        "If the assets are raw returns, pass risk_free"
        if common > 0
        else "If the market factor is a raw return, subtract the rate from it"
    )
    return (
        f"The risk-free rate may have been forgotten. {seen}. {fix}. If all are "
        "excess returns already, pass risk_free=0 to turn off this warning."
    )

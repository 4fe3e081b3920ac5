"""Signs that data which can be fitted are not what the user thinks they are.

Each check looks at the data as given, before the risk-free rate is subtracted, and
returns its messages. Those that go by the columns' names are here.

Slips that show only in how the assets fit the factors.

A glance at part of the data clears most samples, so that the fit stays fast. Only a
suspect one gets the full tests, whose limits lie above anything that windows of
French's portfolios reach.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._messages import listing
from ..._typing import Array
from ..formula.syntax import hides_gaps, names_in, shortened
from ..frames import bare
from .scales import (
    Raw,
    demeaned_factors,
    missing_codes,
    mixed_units,
    prices,
    rate_scale,
)
from .stacked import repeated_factors_warnings

_LONG_SHORT = {"smb", "hml", "rmw", "cma", "mom", "umd", "wml"}
_EXCESS_MARKET = {"mktrf", "rmrf"}
_RISKLESS = {"rf", "rfree", "riskfree", "riskfreerate"}
_DROPPED_SHARE = 0.2

_FEWEST_PERIODS = 12
_SCREENED_ROWS, _SCREENED_ASSETS = 256, 25
_MOST_WEIGHTED_ASSETS = 200
_GROUPS, _GROUP_SIZE = 8, 32
_T_LIMIT = 7.5
_SAME_SIGN = 0.8


def data_warnings(raw: Raw, *, zero_beta: bool, excess_factors: bool) -> list[str]:
    """Every reason to doubt the data."""
    # Each group distorts what the next looks at, which would only raise false alarms.
    doubts = missing_codes(raw) + prices(raw, zero_beta) + _rate_as_a_column(raw)
    if doubts or raw.asset_spread == 0:
        return doubts
    doubts = (
        mixed_units(raw)
        + rate_scale(raw)
        + demeaned_factors(raw)
        + _already_excess(raw)
        + repeated_factors_warnings(raw)
    )
    return doubts or slips(raw, zero_alphas=not (zero_beta or excess_factors))


def known_return_warnings(raw: Raw, *, zero_alphas: bool) -> list[str]:
    """The checks of traded factors, for those whose names show them to be returns."""
    factors = raw.names[: raw.n_factors]
    known = _among(factors, _LONG_SHORT | _EXCESS_MARKET)
    others = [each for each, name in enumerate(factors) if name not in known]
    raw = replace(raw, nontraded=others)
    if not known or raw.asset_spread == 0 or demeaned_factors(raw):
        return []
    return mixed_units(raw) or (slips(raw, zero_alphas=True) if zero_alphas else [])


def _rate_as_a_column(raw: Raw) -> list[str]:
    # A rate is hardly ever negative, which tells it from a stock with the ticker RF.
    steady = np.flatnonzero(raw.lows > -0.05 * raw.asset_spread)
    names = _among(
        [raw.names[each] for each in steady if each not in raw.nontraded], _RISKLESS
    )
    if not names:
        return []
    return [
        f"{listing(names)} looks like the risk-free rate, but stands among the assets "
        "or the factors. Remove that column from them, and pass it as risk_free."
    ]


def _already_excess(raw: Raw) -> list[str]:
    if raw.rate is None or not raw.rate.any():
        return []
    assets = raw.names[raw.n_factors :]
    names = _among(assets, _LONG_SHORT | _EXCESS_MARKET)
    if raw.rate_name:  # an expression such as I(A - RF)
        names += [name for name in assets if f"- {raw.rate_name})" in str(name)]
    if not names:
        return []
    return [
        f"risk_free is subtracted from every asset, but these look like excess or "
        f"long-short returns already: {listing(names)}. Leave them out of the assets, "
        "or subtract the rate yourself where it belongs and drop risk_free."
    ]


def _among(names: Sequence[Hashable], known: set[str]) -> list[Hashable]:
    return [name for name in names if bare(name) in known]


def not_raw_warnings(factors: Sequence[Hashable]) -> list[str]:
    """Well-known zero-cost factors where only fully invested ones make sense."""
    names = _among(factors, _LONG_SHORT | _EXCESS_MARKET)
    if not names:
        return []
    return [
        f"Spanning needs raw returns of fully invested portfolios, but these are "
        f"usually excess or long-short returns: {listing(names)}. Add the risk-free "
        "rate back, or use the portfolios' long and short legs."
    ]


def long_short_warnings(unit_cost_factors: Sequence[Hashable]) -> list[str]:
    """Well-known long-short factors that were left to count as fully invested."""
    names = _among(unit_cost_factors, _LONG_SHORT)
    if not names:
        return []
    return [
        f"These factors are usually long-short portfolios, but are treated as fully "
        f"invested ones: {listing(names)}. Pass zero_cost={names!r} if they cost "
        "nothing."
    ]


def excess_market_warnings(unit_cost_factors: Sequence[Hashable]) -> list[str]:
    """The excess market return as a fully invested factor, beside raw returns."""
    names = _among(unit_cost_factors, _EXCESS_MARKET)
    if not names:
        return []
    return [
        f"{listing(names)} is usually an excess return, but no risk_free was given, so "
        "the assets count as raw returns. Use the raw market return, or pass "
        "risk_free. If the assets are excess returns already, pass risk_free=0."
    ]


def hidden_gap_warnings(
    terms: Iterable[str], table: pd.DataFrame, kept: Array
) -> list[str]:
    """Terms such as I(x > 0) that make up a value where x is missing, in kept rows."""
    doubts = []
    for term in filter(hides_gaps, terms):
        used = table.columns.map(str).isin(names_in([term]))
        gaps = table.loc[:, used].isna().iloc[kept]
        if count := int(gaps.any(axis=1).sum()):
            doubts.append(
                f"The formula's term {shortened(term)} has a value in {count} rows "
                f"that lack {listing(gaps.columns[gaps.any()])}, because a comparison "
                "treats NaN as unlike any value. Drop those rows first. If they are "
                "meant to count, compute the term as a column."
            )
    return doubts


def dropped_rows_warnings(gaps: Array, names: Sequence[Hashable]) -> list[str]:
    """A great loss of rows to missing values, with the columns to blame."""
    lost, counts = int(gaps.any(axis=1).sum()), gaps.sum(axis=0)
    if lost <= _DROPPED_SHARE * len(gaps):
        return []
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    blamed = listing(f"{names[each]} ({counts[each]})" for each in order)
    return [
        f"Dropping rows with missing values removed {lost} of {len(gaps)} periods "
        f"({lost / len(gaps):.0%}). The gaps are in {blamed}. Leave those columns out "
        "to keep the periods, or cut the sample to the dates that they cover."
    ]


def slips(raw: Raw, *, zero_alphas: bool) -> list[str]:
    """Factors a period off or, if the null has zero alphas, a wrong risk-free rate."""
    if not raw.n_factors:
        return []
    raw = _in_groups(raw) if raw.has_gaps else raw
    n_assets = len(raw.names) - raw.n_factors
    if not n_assets or len(raw.matrix) < max(_FEWEST_PERIODS, raw.n_factors + 7):
        return []
    if _may_be_shifted(raw) and (doubts := _shifted(raw)):
        return doubts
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
    limits = np.einsum("ij,ij->j", factors, factors) * (0.4**2 * (total @ total))
    return bool(np.count_nonzero(products**2 > limits))


def _alphas_may_agree(raw: Raw) -> bool:
    """Whether nearly all of the first assets' alphas have the sign of a slip."""
    split = raw.n_factors + 1
    design = raw.matrix[:, :split]
    weights = design @ np.linalg.solve(design.T @ design, np.eye(1, split)[0])
    alphas = weights @ raw.matrix[:, split : split + _SCREENED_ASSETS]
    if raw.rate is not None:
        alphas -= weights @ raw.rate
    negative = np.count_nonzero(alphas < 0) / len(alphas)
    # A rate that was given can only have taken too much.
    return bool(max(negative, 1 - negative if raw.rate is None else 0) >= _SAME_SIGN)


def _shifted(raw: Raw) -> list[str]:
    """The average asset fits a factor's lead or lag far better than any factor."""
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
    """Nearly all alphas share a sign, and a part that a risk-free rate would explain."""
    split = raw.n_factors + 1
    design, returns = raw.matrix[:, :split], raw.matrix[:, split:]
    returns = returns if raw.rate is None else returns - raw.rate[:, None]
    weights = np.linalg.solve(design.T @ design, design.T)
    coef = weights @ returns
    alphas, resid = coef[0], returns - design @ coef
    # Bills and long-short portfolios earn real premia of one sign, with huge t-statistics,
    # but hardly follow the factors.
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
    """The alphas' average and its t-statistic, with equal or GLS weights if those say more.

    ``scale`` is an alpha's variance as a share of its residuals'.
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
        f"common part of {common:.2g} a period (t = {tvalue:.0f})"
    )
    if raw.rate is not None:
        return (
            f"Too much may have been subtracted as the risk-free rate. {seen}, and "
            f"risk_free averages {raw.rate.mean():.2g}. It must be a rate per period, "
            "so divide a yearly one by the periods in a year. Or the assets are excess "
            "returns already, or the market factor is still a raw return."
        )
    mend = (
        "If the assets are raw returns, pass risk_free"
        if common > 0
        else "If the market factor is a raw return, subtract the rate from it"
    )
    return (
        f"The risk-free rate may have been forgotten. {seen}. {mend}. If all are "
        "excess returns already, risk_free=0 says so and ends this warning."
    )

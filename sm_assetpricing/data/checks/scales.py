"""Checks that columns are returns, and that all are in the same units.

The limits leave room for any real market, so that clean data pass in percent and in
decimals alike.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median_low

import numpy as np
import pandas as pd

from ..._messages import listing
from ..._typing import Array
from ..dates.frequency import periods_per_year

_SCALE_ROWS = 128
_SCALE_COLUMNS = 256  # at a time, which stay in the cache

# Missing-value codes, as they come and once divided by 100.
_PERCENT_CODES = (-99.99, -999.0)
_DECIMAL_CODES = (-0.9999, -9.99)
# CRSP's stand among decimal returns, and are multiplied by 100 with them.
CRSP_CODES = np.array([-44.0, -55.0, -66.0, -77.0, -88.0, -99.0])
_CODES = np.array([*_PERCENT_CODES, *_DECIMAL_CODES, *CRSP_CODES, *100 * CRSP_CODES])
# How far a risk-free rate may move each code.
_REACH = np.where(np.isin(_CODES, _PERCENT_CODES + _DECIMAL_CODES), 1.02, 1.001)
# Real series differ in volatility by less than this; percent and decimals by 100.
_UNIT_RATIO = 20


@dataclass(frozen=True, eq=False)
class Raw:
    """The factors and then the assets, before the risk-free rate is subtracted."""

    matrix: Array  # with a column of ones in front
    names: tuple[Hashable, ...]
    index: pd.Index
    n_factors: int
    nontraded: Sequence[int]
    rate: Array | None
    rate_name: str | None
    has_gaps: bool = False  # whether the assets may hold NaN

    @property
    def values(self) -> Array:
        """The factors and the assets."""
        return self.matrix[:, 1:]

    @cached_property
    def traded(self) -> list[int]:
        """The positions of the factors that are returns."""
        return [each for each in range(self.n_factors) if each not in self.nontraded]

    @cached_property
    def periods_per_year(self) -> float | None:
        """How many rows make a year, as far as the first ones tell."""
        return periods_per_year(self.index[:_SCALE_ROWS])

    @cached_property
    def lows(self) -> Array:
        """The smallest value of each column."""
        return np.fmin.reduce(self.values) if self.has_gaps else self.values.min(axis=0)

    @cached_property
    def spreads(self) -> Array:
        """Rough standard deviations, which is all that telling units apart needs.

        A constant asset, or one with under a dozen returns, gets 0, which the checks
        ignore.
        """
        if self.has_gaps:
            starts = range(0, len(self.names), _SCALE_COLUMNS)
            blocks = (self.values[:, n : n + _SCALE_COLUMNS] for n in starts)
            return np.concatenate([_spreads_with_gaps(block) for block in blocks])
        rows = self.values[:: max(len(self.values) // _SCALE_ROWS, 1)]
        rows = rows - rows.sum(axis=0) / len(rows)
        return np.sqrt(np.einsum("ij,ij->j", rows, rows) / len(rows))

    @cached_property
    def asset_spread(self) -> float:
        """The median standard deviation of the assets."""
        spreads = self.spreads[self.n_factors :]
        spreads = spreads[spreads > 0] if self.has_gaps else spreads
        return float(median_low(spreads.tolist() or [0.0]))


def if_any(names: list[Hashable], message: str) -> list[str]:
    """The message with the names put in, as text and as a list, if there are any."""
    return [message.format(listing(names), names)] if names else []


def _spreads_with_gaps(block: Array) -> Array:
    present = ~np.isnan(block)
    counts = np.maximum(present.sum(axis=0, dtype=np.int32), 1)
    rows = np.where(present, block, 0.0)
    means = rows.sum(axis=0) / counts
    variances = np.einsum("ij,ij->j", rows, rows) / counts - means**2
    varies = (counts >= 12) & (variances > 1e-12 * means**2)
    return np.sqrt(np.where(varies, variances, 0.0))


def _near_a_code(values: Array) -> Array:
    """Whether each value is a code, or a code less a risk-free rate."""
    ratios = values[:, None] / _CODES
    return np.asarray(((ratios > 1 - 1e-6) & (ratios < _REACH)).any(axis=1))


def missing_codes(raw: Raw) -> list[str]:
    """Codes for a missing value that were read as returns."""
    lowest = np.fmin.reduce(raw.lows)
    if lowest > -0.99 and (raw.rate is None or raw.rate.min() > -0.99):
        return []
    # A code is the lowest value of its column, so most columns need no second look.
    suspects = np.flatnonzero(_near_a_code(raw.lows))
    found = [(raw.names[each], raw.values[:, each]) for each in suspects]
    if raw.rate is not None and _near_a_code(raw.rate.min(keepdims=True))[0]:
        found.append(("the risk-free rate", raw.rate))
    found = [(name, column) for name, column in found if _is_coded(column)]
    if not found:
        return []
    name, column = found[0]
    row = np.nanargmin(column)
    return [
        f"Missing-value codes (-99.99 or -999, these divided by 100, or CRSP's -44 to "
        "-99) seem to stand among the returns in "
        f"{listing(name for name, _ in found)}: {name} is "
        f"{column[row]:g} at {listing([raw.index[row]])}. Replace them "
        "with NaN and pass missing='drop', or read the file with read_returns."
    ]


def _is_coded(column: Array) -> bool:
    """Tell a code from a real loss, for a column whose lowest value is near one."""
    column = column[~np.isnan(column)]
    low, others = column.min(), column[~_near_a_code(column)]
    if not others.size or np.isclose(low, _PERCENT_CODES, rtol=1e-6).any():
        return True
    typical = np.median(np.abs(others))
    if np.isclose(low, _DECIMAL_CODES, rtol=1e-6).any():
        # A loss of 9.99 is ordinary in percent, but decimals stay above -1.
        return bool(others.min() > -1 and typical < 0.25)
    if -99.5 < low < -40:
        # One of CRSP's, or in percent a real loss.
        return bool(others.min() > -10 and typical < 0.25)
    # A code less the risk-free rate is known by the gap above it. One value near -1
    # may well be a total loss.
    isolated = others.min() > 0.6 * low and low < -12 * typical
    return bool(isolated and (low < -99 or np.count_nonzero(column < 0.6 * low) > 1))


def prices(raw: Raw, allow_gross: bool) -> list[str]:
    """Prices or gross returns where net returns belong."""
    levels, gross = [], []
    for position in (raw.lows > 0).nonzero()[0].tolist():
        column = raw.values[~np.isnan(raw.values[:, position]), position]
        if len(column) < 12 or position in raw.nontraded or np.median(column) < 0.5:
            continue
        # Successive changes of a return have twice its variance, of a price far less.
        if np.mean(np.diff(column) ** 2) < 0.8 * column.var() or column.min() > 20:
            levels.append(raw.names[position])
        elif not allow_gross and abs(np.median(column) - 1) < 0.2:
            gross.append(raw.names[position])
    return if_any(
        levels,
        "These columns look like prices or index levels, not returns: {}. They are "
        "always positive and move little from one period to the next. Convert them "
        "with pct_change(), or with read_returns(units='prices').",
    ) + if_any(
        gross,
        "These columns look like gross returns, which centre on 1: {}. Subtract 1 from "
        "them.",
    )


def mixed_units(raw: Raw) -> list[str]:
    """Percent beside decimals."""
    if max(spreads := raw.spreads.tolist()) <= _UNIT_RATIO * min(spreads):
        return []
    ratios = raw.spreads / raw.asset_spread
    limits = np.full(len(ratios), 2.0 * _UNIT_RATIO)  # assets differ more than factors
    limits[: raw.n_factors] = _UNIT_RATIO
    odd = (ratios > limits) | ((ratios * limits < 1) & (ratios > 0))
    odd[list(raw.nontraded)] = False
    if not odd.any():
        return []
    first = int(odd.argmax())
    return [
        f"The returns seem to be in different units, such as percent and decimals. "
        "These columns differ from the rest: "
        f"{listing(raw.names[each] for each in np.flatnonzero(odd))}. "
        f"The standard deviation of {raw.names[first]} is about "
        f"{raw.spreads[first]:.2g}, and that of a typical asset "
        f"{raw.asset_spread:.2g}. Put the assets and every traded factor on one scale."
    ]


def demeaned_factors(raw: Raw) -> list[str]:
    """Traded factors whose mean was taken out."""
    sums, nobs = raw.values[:, : raw.n_factors].sum(axis=0).tolist(), len(raw.values)
    demeaned = (n for n in raw.traded if abs(sums[n]) < 1e-12 * nobs * raw.spreads[n])
    return if_any(
        [raw.names[each] for each in demeaned],
        "These factors have a mean of exactly zero: {}. A demeaned series, such as a "
        "PCA score, is not a return, and the alphas on it are just the assets' means. "
        "Use portfolio returns (returns @ loadings), or name the factor in "
        "ZeroBetaModel(nontraded=...).",
    )


def rate_scale(raw: Raw) -> list[str]:
    """A rate in other units than the returns, or for another period."""
    if raw.rate is None or (peak := float(raw.rate.max())) <= 0:
        return []
    per_year = raw.periods_per_year or 12
    volatility = raw.asset_spread * np.sqrt(per_year)
    percent = volatility > 2
    yearly = peak * per_year / (100 if percent else 1)
    relative = peak * per_year / volatility
    if raw.periods_per_year:
        # The bill rate's record, in 1981, is 16% a year: about one stock volatility.
        too_high = yearly > 0.2 and relative > 1.3
    else:
        too_high = yearly > 0.25 and raw.rate.mean() > 0.6 * raw.asset_spread
    # A rate that stays that high needs less volatility beside it to be suspect.
    frequent = raw.periods_per_year or raw.asset_spread < (7 if percent else 0.07)
    steady = float(raw.rate.mean()) / peak
    if too_high or (frequent and yearly * steady > 0.2 and relative * steady > 0.6):
        problem = "too high: it may be in percent beside decimals, or annualised"
    elif percent and relative < 0.015 and _never_near_real_rates(raw, yearly, per_year):
        problem = "too low: it may be in decimals beside returns in percent"
    else:
        return []
    return [
        f"The risk-free rate looks {problem}. It averages {raw.rate.mean():.3g} and "
        f"reaches {peak:.3g}, while a typical asset has a standard deviation of "
        f"{raw.asset_spread:.2g}. risk_free must be a rate per period, in the units "
        "of the returns."
    ]


def _never_near_real_rates(raw: Raw, yearly_peak: float, per_year: float) -> bool:
    """Tell a rate that is 100 times too small from the years of rates near zero."""
    if raw.rate is None or (raw.periods_per_year is None and raw.asset_spread < 2):
        return False
    # Rates in percent have two decimals, as French rounds them.
    if np.abs(raw.rate - raw.rate.round(2)).max() < 1e-12:
        return False
    lasting = len(raw.rate) > 8 * per_year
    never_zero = 0.15 * raw.rate.max() < raw.rate.min() < raw.rate.max()
    return yearly_peak < (0.002 if lasting or never_zero else 0.001)

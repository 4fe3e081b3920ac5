"""How many rows make a year."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._typing import Array
from ..rows import as_times

_TRADING_DAYS = 252
_DAYS_A_MONTH = 365.25 / 12
# By the code of the periods' unit, which pandas 2.2 changed from A to Y for years.
_UNITS_A_YEAR = {"Y": 1, "A": 1, "Q": 4, "M": 12, "W": 52, "B": _TRADING_DAYS}


def periods_per_year(index: pd.Index | None) -> float | None:
    """How many rows make a year, or None if the index does not tell.

    The usual step between the dates decides, so absent periods do no harm. Days
    count 252 in a market that trades five a week, and 365 in one that never closes.
    Hours, and dates at no regular distance, do not tell.
    """
    times = None if index is None else as_times(index)
    if times is None or times.hasnans:
        return None
    if isinstance(times, pd.DatetimeIndex):
        seconds = times.tz_localize(None).to_numpy().astype("datetime64[s]")
        return _of_days(_in_order(seconds.view(np.int64)) / 86400)
    unit, ordinals, length = _unit(times), _in_order(times.asi8), times.freq.n
    if unit == "D":
        return _of_days(ordinals) if length == 1 else _of_step(length)
    if unit not in _UNITS_A_YEAR:
        return None
    # Quarterly returns may be labelled by their last months.
    steps = ordinals[1:] - ordinals[:-1]
    step = np.gcd.reduce(steps) if length == 1 and len(steps) > 1 else length
    return float(_UNITS_A_YEAR[unit] / step)


def periods_of_returns(index: pd.Index | None) -> float | None:
    """What annualizes a row's return, or None if the index does not tell.

    Monthly periods a year apart may be Januaries, or years named by a month.
    """
    per_year = periods_per_year(index)
    if per_year is None or not isinstance(index, pd.PeriodIndex):
        return per_year
    unbroken = _UNITS_A_YEAR.get(_unit(index), 365) / index.freq.n
    return per_year if per_year > unbroken / 2 else None


def _unit(periods: pd.PeriodIndex) -> str:
    return str(periods.freqstr).lstrip("0123456789").partition("-")[0]


def _in_order(numbers: Array) -> Array:
    return numbers if (numbers[1:] > numbers[:-1]).all() else np.unique(numbers)


def _of_days(days: Array) -> float | None:
    """The rows a year, from sorted dates counted in days."""
    gaps = np.diff(days)
    if len(gaps) < 2:
        return None
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    if usual < 0.9:
        return None
    if usual < 1.1:
        if np.mean(gaps < 7) < 0.9:  # such as months that end on several dates
            return None
        return _trading_days(np.round(days - days[0]).astype(int))
    # Holidays and the months' lengths move a date by a few days.
    slack = min(0.3 * usual, 7)
    near = np.abs(gaps - usual) <= slack
    step = float(gaps[near].mean())
    whole_steps = np.abs(gaps - step * np.maximum(np.round(gaps / step), 1)) <= slack
    if near.mean() < (0.5 if usual > 6 else 0.9) or whole_steps.mean() < 0.9:
        return None
    return _of_step(step)


def _of_step(days: float) -> float:
    months, weeks = round(days / _DAYS_A_MONTH), round(days / 7)
    if months and abs(days - months * _DAYS_A_MONTH) < min(1.5 * months, 4):
        return 12 / months
    if weeks and abs(days - 7 * weeks) < 0.5:
        return 52 / weeks
    return 24.0 if 15 < days < 15.5 else 365 / days


def _trading_days(days: Array) -> float | None:
    if days[-1] < 6:  # no weekend has shown yet whether the market closes
        return None
    # How often each day of the week is there, of the times that it could be.
    seen = np.bincount(days % 7, minlength=7) / ((days[-1] - np.arange(7)) // 7 + 1)
    shares = seen / np.sort(seen)[-3]
    # Holidays favour some days of the week, which are trading days all the same.
    a_week = np.where(shares > (0.6 if days[-1] > 60 else 0), 1, shares).sum()
    a_week = round(a_week) if a_week % 1 < 0.15 else a_week
    if a_week < 5 and days[-1] <= 60:  # a holiday, or a day that never trades
        return None
    return 365.0 if a_week > 6.7 else float(round(_TRADING_DAYS * a_week / 5))

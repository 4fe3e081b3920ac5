"""Compound returns to a lower frequency."""

from __future__ import annotations

import re
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._messages import check_choice, listing, warn
from .align import dated, is_filled_forward, row_periods
from .dates.frequency import periods_per_year
from .dates.periods import follows_gap, frequency_name
from .dates.spellings import MONTH_CODES

# The bank holiday of 1933 closed New York for 11 days, and none since was longer.
_CLOSED_DAYS = 12
_HIGHEST_RATE = 0.2  # a year; the bill rate's record, in 1981, is 0.16
_FREQUENCY = re.compile(
    rf"(W(?:-(?:MON|TUE|WED|THU|FRI|SAT|SUN))?|M)E?"
    rf"|([QYA])E?(?:-({'|'.join(MONTH_CODES)}))?"
)


def compound(
    returns: Any,
    freq: str = "M",
    *,
    incomplete: Literal["drop", "keep", "raise"] = "drop",
    skipna: bool = False,
) -> pd.DataFrame | pd.Series:
    """Compound simple returns to weeks, months, quarters or years.

    A period's return is ``(1 + r).prod() - 1`` over its rows. It is incomplete if
    the returns start or end within it, if rows are absent (for daily data, more than
    12 days in a row), or if a return is missing. So is a period with no rows at all.

    Parameters
    ----------
    returns : DataFrame or Series
        Decimal returns, dated as for `align`. Excess and long-short returns do not
        compound: compound each side, and subtract afterwards.
    freq : str, default "M"
        "W", "M", "Q" or "Y", or with another end, such as "W-WED" or "Y-JUN".
    incomplete : {"drop", "keep", "raise"}, default "drop"
        "drop" gives NaN for an incomplete period, and leaves it out if it is the
        first or last and complete in no column. "keep" compounds the rows that are
        there.
    skipna : bool, default False
        Take up to 12 days of missing daily returns for days without trade, as in
        returns from the prices of markets with different holidays.

    Returns
    -------
    DataFrame or Series
        On a sorted PeriodIndex. ``attrs["n_incomplete"]`` counts the periods that
        are incomplete in any column, and ``attrs["incomplete"]`` lists the first 50.

    Raises
    ------
    ValueError
        If the rows do not fit into the new periods, as weeks do not into months, or
        if no period is complete.

    Warns
    -----
    DataWarning
        If incomplete periods were dropped, if the returns seem to be in percent or
        gross, or if each month repeats one value that is too large for a daily rate.

    Examples
    --------
    >>> import pandas as pd
    >>> from sm_assetpricing import compound
    >>> daily = pd.Series(0.001, pd.bdate_range("2020-02-01", "2020-03-31"))
    >>> compound(daily, "M").round(4)
    2020-02    0.0202
    2020-03    0.0222
    Freq: M, dtype: float64
    """
    check_choice("incomplete", incomplete, ("drop", "keep", "raise"))
    returns = dated(returns)
    frame = _decimals(returns)
    target = _longer_periods(frame.index, freq)
    _warn_of_repeated_values(frame, target)
    result = (1 + frame).groupby(target).prod(min_count=1) - 1
    partial = pd.DataFrame(_partial(frame, target, skipna), result.index)
    whole = result.reindex(result.index.union(_absent_periods(frame.index, target)))
    # A period with no return is incomplete only between two that have one.
    inside = (whole.ffill().notna() & whole.bfill().notna()).to_numpy()
    partial = partial.reindex(whole.index, fill_value=True).to_numpy() & inside
    periods = [str(period) for period in whole.index[partial.any(axis=1)]]
    if periods and incomplete != "keep":
        result = _without(whole, partial, periods, strict=incomplete == "raise")
    if isinstance(returns, pd.Series):
        result = result.iloc[:, 0].rename(returns.name)
    result.attrs = returns.attrs | {
        "n_incomplete": len(periods),
        "incomplete": periods[:50],
    }
    return result


def _decimals(returns: Any) -> pd.DataFrame:
    """The returns as floats on sorted periods."""
    if not isinstance(returns, pd.DataFrame | pd.Series):
        raise TypeError(
            "compound takes a DataFrame or Series with dates in the index, not "
            f"{type(returns).__name__}."
        )
    frame = pd.DataFrame(returns).set_axis(row_periods(returns, "the returns"))
    if others := [
        name for name, kind in frame.dtypes.items() if kind.kind not in "fiu"
    ]:
        raise ValueError(
            f"These columns hold no returns: {listing(others)}. Leave them out."
        )
    frame = frame.astype(float).sort_index()
    odd = ((frame < -1).any() | (frame.median() > 0.5)).to_numpy()
    if odd.any():
        warn(
            f"compound needs decimal returns, but {listing(frame.columns[odd])} "
            "lose more than 100% or mostly gain over 50%. Divide percent by 100, "
            "subtract 1 from gross returns, and turn prices into returns."
        )
    return frame


def _warn_of_repeated_values(frame: pd.DataFrame, target: pd.PeriodIndex) -> None:
    """Warn of a longer period's return that is written on each of its rows."""
    per_year = periods_per_year(frame.index) or 0
    # It may be a month's even if the target is a week or a year.
    for periods in (frame.index.asfreq("M"), target):
        groups = frame.groupby(periods)
        highs, counts = groups.max(), groups.count()
        repeats = ~(highs > groups.min()).any() & (counts > 1).any()
        is_large = highs.max() * per_year > _HIGHEST_RATE
        repeats |= is_large & is_filled_forward(frame, periods)
        # French's daily risk-free rate is constant within a month too, but it is
        # small, and has no rows for Sundays.
        no_rate = is_large | (per_year == 365)
        if (repeated := repeats & no_rate & (highs.nunique() > 1)).any():
            code = periods.freqstr.replace("A-", "Y-").removesuffix("-DEC")
            warn(
                f"Each period of {code!r} holds one value in "
                f"{listing(frame.columns[repeated])}. If that is the return of the "
                "whole period, repeated on every row, compounding counts it many "
                "times. Use the series from which it was filled in, or if each value "
                "lies in its own period, take it once instead: "
                f"align(returns)[0].groupby(lambda row: row.asfreq({code!r})).last()."
            )
            return


def _longer_periods(periods: pd.PeriodIndex, freq: str) -> pd.PeriodIndex:
    """The period of frequency `freq` that holds each row."""
    match = _FREQUENCY.fullmatch(freq.upper()) if isinstance(freq, str) else None
    if match is None:
        raise ValueError(
            f"Unknown freq {freq!r}. Choose from 'W', 'M', 'Q' and 'Y', or add the "
            "end, as in 'W-WED' and 'Y-JUN'."
        )
    # pandas' own codes for years differ between its versions.
    month = MONTH_CODES.index(match[3] or "DEC") + 1
    offset = match[1] or (
        pd.offsets.QuarterEnd(startingMonth=month)
        if match[2] == "Q"
        else pd.offsets.YearEnd(month=month)
    )
    target = periods.asfreq(offset, how="end")
    if not target.equals(periods.asfreq(offset, how="start")):
        raise ValueError(
            f"The returns are {frequency_name(periods)}, and some rows lie in more "
            f"than one period of {freq!r}. Start from daily returns instead."
        )
    return target


def _absent_periods(rows: pd.PeriodIndex, target: pd.PeriodIndex) -> pd.PeriodIndex:
    """The new periods that have no rows, except weeks in which the market closed."""
    absent = pd.period_range(target[0], target[-1], name=target.name).difference(target)
    return absent[
        follows_gap(rows, closed_days=_CLOSED_DAYS)[target.searchsorted(absent)]
    ]


def _partial(frame: pd.DataFrame, target: pd.PeriodIndex, skipna: bool) -> np.ndarray:
    """For each new period and column, whether a part of its return is unknown."""
    periods, absent = frame.index, frame.isna().to_numpy()
    if skipna and frequency_name(periods) == "daily":
        days = pd.DataFrame(np.where(absent, np.nan, periods.asi8[:, None]))
        is_closed = (days.bfill() - days.ffill()).to_numpy() <= _CLOSED_DAYS + 1
        absent = absent & ~is_closed
    starts = follows_gap(periods, closed_days=_CLOSED_DAYS)
    starts[0] = True
    # Each unbroken run of rows must reach both edges of its periods.
    cut = np.zeros(len(periods), dtype=bool)
    for rows, edge in ((starts, "start"), (np.roll(starts, -1), "end")):
        edges = target[rows].asfreq(periods.freq, how=edge)
        cut[rows] |= _falls_short(periods[rows].asi8, edges.asi8, periods)
    return pd.DataFrame(absent | cut[:, None]).groupby(target.asi8).any().to_numpy()


def _falls_short(
    rows: np.ndarray, edges: np.ndarray, periods: pd.PeriodIndex
) -> np.ndarray:
    """Whether a market could have traded between each row and its period's edge."""
    if frequency_name(periods) != "daily":
        return rows != edges
    week = np.isin(np.arange(7), periods.day_of_week)
    week[:5] |= not week[6]  # where Sundays trade, Fridays may not
    # New Year's Day, or the Monday after, is the one holiday that markets share.
    years = np.arange(periods[0].year, periods[-1].year + 1) - 1970
    new_years = years.astype("datetime64[Y]").astype("datetime64[D]")
    holidays = np.busday_offset(new_years, 0, "forward", weekmask="1111110")
    first = np.where(edges < rows, edges, rows + 1).astype("datetime64[D]")
    last = first + np.abs(edges - rows).astype("timedelta64[D]")
    closed = holidays[:0] if week.all() else holidays
    return np.busday_count(first, last, week.tolist(), closed) > 0


def _without(
    result: pd.DataFrame, partial: np.ndarray, periods: list[str], *, strict: bool
) -> pd.DataFrame:
    result = result.mask(partial)
    whole = np.flatnonzero(result.notna().any(axis=1))
    columns = result.columns[partial.any(axis=0)]
    which = f" in {listing(columns)}" if len(columns) < result.shape[1] else ""
    problem = f"The returns{which} cover only a part of {listing(periods)}"
    advice = (
        "Pass incomplete='keep' to compound the rows that are there, or skipna=True "
        "if missing daily returns are days without trade."
    )
    if strict or not len(whole):
        raise ValueError(f"{problem}. {advice}")
    warn(f"{problem}, so compound gives no return there. {advice}")
    return result.iloc[whole[0] : whole[-1] + 1]

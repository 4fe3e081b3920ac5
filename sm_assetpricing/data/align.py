"""Put several frames on their common periods."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing, warn
from .dates.periods import DayOrderError, frequency_name, to_periods
from .dates.spellings import looks_like_date
from .dates.time_zones import TimeZone, check_time_zone
from .frames import as_frame, as_pandas, holds_dates


def align(*frames: Any, tz: TimeZone = None) -> tuple[pd.DataFrame | pd.Series, ...]:
    """Cut frames down to the periods that all of them have.

    Month-end and month-start dates, a PeriodIndex, YYYYMM integers and dates as
    text all name the same months. Values are left as they are, missing ones included.

    Parameters
    ----------
    *frames : DataFrame or Series
        Data of one frequency, with dates in the index or in one column. polars and
        pyarrow tables are taken too. They are not changed.
    tz : str or tzinfo, optional
        The time zone whose days the times count by, such as "Asia/Tokyo" for its
        midnights saved as UTC. "UTC" keeps such days as written. Dates without a
        time of day never move. It applies to all frames, so first align any frame of
        another market alone.

    Returns
    -------
    tuple of DataFrame or Series
        A pandas copy of each frame on the same sorted PeriodIndex.
        ``attrs["n_dropped"]`` counts the periods that the frame lost, and
        ``attrs["dropped"]`` lists the first 50 stretches of them.
        ``attrs["was_timestamps"]`` is True if its index was a DatetimeIndex.

    Raises
    ------
    ValueError
        If an index holds no dates or repeats a period, if the frequencies differ,
        or if no period is common to all.

    Warns
    -----
    DataWarning
        If any period was dropped, or if the days of times in UTC depend on `tz`.

    See Also
    --------
    compound : Bring returns to a lower frequency first.

    Examples
    --------
    >>> import pandas as pd
    >>> from sm_assetpricing import align
    >>> fund = pd.Series([0.02, -0.01], pd.to_datetime(["2020-01-31", "2020-02-29"]))
    >>> market = pd.Series([0.01, -0.03], [202001, 202002])
    >>> fund, market = align(fund, market)
    >>> fund - market
    2020-01    0.01
    2020-02    0.02
    Freq: M, dtype: float64
    """
    if not frames:
        raise TypeError("align needs at least one frame: align(assets, factors).")
    check_time_zone(tz)
    frames = tuple(map(dated, frames))
    names = [_name(frame, number) for number, frame in enumerate(frames, start=1)]
    indexes = list(map(functools.partial(row_periods, tz=tz), frames, names))
    codes = {periods.freqstr for periods in indexes}
    if len(codes) > 1 and codes <= {"W-FRI", "W-SAT", "W-SUN"}:  # the same trading days
        indexes = [periods.asfreq("W-SUN") for periods in indexes]
    common = _common_periods(frames, indexes, names)
    aligned, losses = [], []
    for frame, periods, name in zip(frames, indexes, names, strict=True):
        result = frame.take(periods.get_indexer(common))
        result.index = common.rename(periods.name)
        stretches = _dropped_stretches(periods, common)
        n_dropped = len(periods) - len(common)
        # pandas copies attrs in almost every operation, so they must stay small.
        result.attrs.update(n_dropped=n_dropped, dropped=stretches[:50])
        if isinstance(frame.index, pd.DatetimeIndex):  # these do not merge with periods
            result.attrs["was_timestamps"] = True
        aligned.append(result)
        if n_dropped:
            losses.append(f"{n_dropped} from {name}: {listing(stretches, limit=3)}")
    if losses:
        warn(
            f"align kept the periods common to all frames ({len(common)}, from "
            f"{common[0]} to {common[-1]}) and dropped {'; '.join(losses)}."
        )
    return tuple(aligned)


def dated(data: Any) -> Any:
    """Any frame in pandas. A column of dates is its index, unless it has one."""
    data = as_pandas(data)
    if not isinstance(data, pd.DataFrame) or holds_dates(data.index):
        return data
    # Years under no name are not sure to be dates, but here nothing else can be.
    if len(data) and all(looks_like_date(str(label)) for label in data.index):
        return data
    return as_frame(data)


def _name(frame: object, number: int) -> str:
    if isinstance(frame, pd.DataFrame):
        labels = list(frame.columns)
    elif isinstance(frame, pd.Series):
        labels = [] if frame.name is None else [frame.name]
    else:
        raise TypeError(
            f"align takes DataFrames and Series with dates in the index, but argument "
            f"{number} is of type {type(frame).__name__}. Pass each frame as an "
            "argument of its own: align(assets, factors)."
        )
    return f"frame {number}" + (f" ({listing(labels, limit=2)})" if labels else "")


def row_periods(
    frame: pd.DataFrame | pd.Series, name: str, tz: TimeZone = None
) -> pd.PeriodIndex:
    """The period of each row, or an error in which `name` stands for the frame."""
    try:
        periods = to_periods(frame.index, tz)
    except DayOrderError as error:
        raise ValueError(
            f"In the index of {name}, {error}. Convert it first: "
            "frame.index = pd.to_datetime(frame.index, dayfirst=True), or False."
        ) from None
    except ValueError as error:
        raise ValueError(
            f"Cannot read periods from the index of {name}: {error}. Give it one row "
            "per period and the dates as its index, as frame.set_index('date') does."
        ) from None
    if periods.has_duplicates:
        repeats = periods[periods.duplicated()].unique()
        raise ValueError(
            f"The index of {name} is {frequency_name(periods)} but has several rows "
            f"for {listing(repeats)}. Keep one row per period. If there is one row "
            "per date and asset, use to_wide(frame) to give each asset a column."
        )
    return periods


def _frequency_advice(frames: Sequence[Any], indexes: list[pd.PeriodIndex]) -> str:
    kinds = set(map(frequency_name, indexes))
    # The longest periods, under their name in today's pandas.
    longest = max(indexes, key=lambda each: each[0].end_time - each[0].start_time)
    code = longest.freqstr.replace("A-", "Y-").removesuffix("-DEC")
    advice = f"Compound the finer returns first: compound(finer, {code!r})."
    if len(kinds) == 1 or "weekly" in kinds - {frequency_name(longest)}:
        advice = f"Start from daily returns instead: compound(daily, {code!r})."
    for frame, periods in zip(frames, indexes, strict=True):
        table = pd.DataFrame(frame).set_axis(periods).sort_index()
        groups = table.groupby(longer := table.index.asfreq(longest.freq))
        is_constant = (groups.nunique().max() == 1) & (groups.count().max() > 1)
        is_constant |= is_filled_forward(table, longer)
        if is_constant.any():
            return (
                f"Each period of {code!r} holds one value in "
                f"{listing(is_constant.index[is_constant])}. If that is the rate for "
                "the whole period, do not compound it. Use the series from which it "
                "was filled in, or if each value lies in its own period, take it once: "
                f"align(finer)[0].groupby(lambda row: row.asfreq({code!r})).last(). "
                f"Otherwise {advice[0].lower()}{advice[1:]}"
            )
    return advice


def is_filled_forward(frame: pd.DataFrame, periods: pd.PeriodIndex) -> pd.Series:
    """Whether each sorted column changes only on the first or last row of a period."""
    changes = frame.ne(frame.shift()) & frame.notna() & frame.shift().notna()
    is_filled = frame.ne(0).mean() > 0.5  # zeros between returns compound rightly
    is_inner = periods.duplicated(keep="first") & periods.duplicated(keep="last")
    is_long = is_inner.mean() > 0.85  # the changes of a few rows prove nothing
    return ~changes[is_inner].any() & (changes.sum() > 1) & is_long & is_filled


def _common_periods(
    frames: Sequence[Any], indexes: list[pd.PeriodIndex], names: list[str]
) -> pd.PeriodIndex:
    ranges = "; ".join(
        f"{name} is {frequency_name(periods)} ({periods.freqstr}), "
        f"{periods.min()} to {periods.max()}"
        for periods, name in zip(indexes, names, strict=True)
    )
    if len({periods.freqstr for periods in indexes}) > 1:
        kinds, problem = set(map(frequency_name, indexes)), "frames differ in frequency"
        if kinds == {"weekly"}:
            problem = "weeks end on different days, so they hold different returns"
        elif len(kinds) == 1:
            problem = "periods end in different months"
        advice = _frequency_advice(frames, indexes)
        raise ValueError(f"The {problem}: {ranges}. {advice}")
    common = functools.reduce(lambda kept, other: kept[kept.isin(other)], indexes)
    if common.empty:
        raise ValueError(
            f"The frames have no period in common: {ranges}. Check that the dates "
            "were read correctly, or use data that overlap."
        )
    return common.sort_values()


def _dropped_stretches(periods: pd.PeriodIndex, common: pd.PeriodIndex) -> list[str]:
    periods = periods.sort_values()
    dropped = (~periods.isin(common)).astype(int)
    edges = np.flatnonzero(np.diff(dropped, prepend=0, append=0)).reshape(-1, 2)
    return [
        f"{periods[start]}" + (f" to {periods[stop - 1]}" if stop - start > 1 else "")
        for start, stop in edges
    ]

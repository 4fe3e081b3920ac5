"""Put a table's rows in order, with one for each period and asset."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ...data.dates.periods import (
    Dates,
    follows_gap,
    frequency_name,
    is_regular,
    periods_of,
)
from ..layout.long import telling_advice
from ..layout.tables import FileTable
from .dates import CLOSED_DAYS, RowDates
from .numbers import Column

# How far apart two assets' dates can lie within a period, by holidays alone.
_LEEWAY_DAYS = {"weekly": 1.5, "quarterly": 20, "annual": 20}


def one_row_a_period(
    table: FileTable,
    dates: RowDates,
    columns: dict[str, Column],
    wanted: list[str],
    repeated: str,
    prices: bool,
    assets: pd.Categorical | None,
) -> tuple[pd.PeriodIndex, np.ndarray]:
    """The period of each of the dates' labels, and the positions of the rows to keep.

    These are sorted by time, and before that by the `assets` of a long table.
    """
    has_value = np.zeros(len(table.rows), dtype=bool)
    for column in columns.values():
        has_value |= column.is_given
    # Assets may date a month by different days, so the longest speaks for all.
    series: np.ndarray | slice = slice(None)
    if assets is not None:
        longest = np.bincount(assets.codes[has_value], minlength=1).argmax()
        series = assets.codes == longest
    periods = _label_periods(
        table, dates, dates.codes[series], has_value[series], prices
    )
    order = _time_order(dates, series, assets)

    def starts_period() -> np.ndarray:
        starts = _changes(periods.asi8[dates.codes[order]])
        return starts if assets is None else starts | _changes(assets.codes[order])

    if not (starts := starts_period()).all():
        is_given = has_value[order]  # an empty row never replaces one with values
        order = order[is_given | (starts & ~_any_in_block(is_given, starts))]
        if assets is not None:  # a row that repeats exactly counts once, as in to_wide
            (column,) = columns.values()
            keys = dates.dates.days[dates.codes], column.values, column.marks
            differs = np.any([_changes(key[order]) for key in keys], axis=0)
            order = order[starts_period() | differs]
    if not (starts := starts_period()).all():
        chosen = {name: columns[name] for name in wanted}
        order = _keep_one(
            table, dates, periods, chosen, order, starts, repeated, assets
        )
    _check_first_days(table, dates.dates, periods)
    if assets is not None:
        _check_calendars(table, dates.dates, periods, dates.codes[order], assets[order])
    return periods.rename("date"), order


def _label_periods(
    table: FileTable,
    dates: RowDates,
    codes: np.ndarray,
    has_value: np.ndarray,
    prices: bool,
) -> pd.PeriodIndex:
    """Each label's period. The rows with these `codes` set the frequency, if enough."""
    days = dates.dates.days
    # Rows without a value are periods of their own only in an unbroken calendar.
    if not has_value.all() and (prices or not is_regular(days[codes])):
        codes = codes[has_value]
    days = days[pd.unique(codes)]
    choices = [dates.dates]
    if 2 < len(days) < len(dates.labels) and dates.dates.precision == "day":
        choices.insert(0, Dates(days, "day"))
    for spaced_like in choices:
        try:
            return periods_of(dates.dates, spaced_like=spaced_like)
        except ValueError as error:
            problem = error
    raise ValueError(
        f"{table.sheet.where}: {problem}. Give the table one row per period."
    )


def _time_order(
    dates: RowDates, series: np.ndarray | slice, assets: pd.Categorical | None
) -> np.ndarray:
    """Of rows with one time, the latest comes first in a file that runs backwards."""
    times = dates.dates.days.astype("datetime64[s]").view(np.int64)
    times = times + dates.dates.seconds
    first, last = times[dates.codes[series][[0, -1]]]
    step = -1 if first > last else 1
    ranks = np.unique(times, return_inverse=True)[1].astype("i")
    keys = [ranks[dates.codes[::step]]]
    if assets is not None:
        keys.append(assets.codes[::step])
    order = np.lexsort(keys).astype("i")
    return order if step > 0 else len(order) - 1 - order


def _keep_one(
    table: FileTable,
    dates: RowDates,
    periods: pd.PeriodIndex,
    columns: dict[str, Column],
    order: np.ndarray,
    starts: np.ndarray,
    repeated: str,
    assets: pd.Categorical | None,
) -> np.ndarray:
    """One row of each block. `starts` says which rows in `order` begin one."""
    in_repeat, at = _any_in_block(~starts, starts), int(starts.argmin())
    places = [column.position for column in columns.values()]
    advice = telling_advice(table, order[in_repeat], starts[in_repeat].cumsum(), places)
    earlier, later = (dates.labels[dates.codes[row]] for row in order[at - 1 : at + 1])
    which = listing(periods[pd.unique(dates.codes[order[~starts]])].unique())
    if assets is not None:
        which = f"{assets[order[at]]} at {periods[dates.codes[order[at]]]}"
    problem = (
        f"{table.place(order[at])}: the table is {frequency_name(periods)}, but has "
        f"several rows for {which}, such as {later!r} here and {earlier!r} in "
        f"{table.sheet.line(table.rows[order[at - 1]])}."
    )
    if repeated == "raise":
        advice = advice or (
            "Correct the dates, or pass repeated='first' or repeated='last' to keep "
            "the earliest or latest row of each period."
        )
        raise ValueError(f"{problem} {advice}")
    if advice:
        warn(f"{problem} Only the {repeated} was kept, which loses data. {advice}")
    kept, lost = starts if repeated == "first" else np.roll(starts, -1), {}
    for name, column in columns.items():
        is_given = column.is_given[order]
        if (is_lost := kept & ~is_given & _any_in_block(is_given, starts)).any():
            lost[name] = order[is_lost.argmax()]
    if lost:
        cells = (f"{name} in {periods[dates.codes[row]]}" for name, row in lost.items())
        warn(
            f"{table.place(next(iter(lost.values())))}: the {repeated} row of a "
            "period was kept, but lacks a value that another of its rows has: "
            f"{listing(cells)}. Put each period's values in one row."
        )
    return order[kept]


def _changes(values: np.ndarray) -> np.ndarray:
    """Whether each value is the first, or differs from the one before."""
    return np.append(True, values[1:] != values[:-1])


def _any_in_block(flags: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each row, whether a row of its block has the flag."""
    blocks = np.cumsum(starts, dtype="i")
    is_flagged = np.zeros(blocks[-1] + 1, dtype=bool)
    is_flagged[blocks[flags]] = True
    return np.asarray(is_flagged[blocks])


def check_gaps(periods: pd.PeriodIndex, place: Callable[[int], str]) -> None:
    """Warn of gaps in sorted periods, which are the only trace of a mistyped year."""
    frequency = frequency_name(periods)
    after = np.flatnonzero(follows_gap(periods, closed_days=CLOSED_DAYS))
    if len(after):
        gaps = listing((f"{periods[n - 1]} and {periods[n]}" for n in after), limit=3)
        warn(
            f"{place(after[0])}: the table is {frequency}, "
            f"but has no rows between {gaps}. Check for lost rows and mistyped dates."
        )
    elif frequency == "daily":
        apart = np.diff(periods.asi8) >= 6
        if len(weeks := np.flatnonzero(apart[:-2] & apart[1:-1] & apart[2:])):
            warn(
                f"{place(weeks[0])}: the table is daily, but its rows from "
                f"{periods[weeks[0]]} lie a week or more apart. Split it where its "
                "frequency changes."
            )


def _check_first_days(table: FileTable, dates: Dates, periods: pd.PeriodIndex) -> None:
    """Spreadsheets store "Mar 2020" as 1 March, which seems to start a quarter."""
    frequency, days = frequency_name(periods), dates.days
    if frequency not in ("quarterly", "annual") or dates.precision != "day":
        return
    months = days.astype("datetime64[M]")
    if (days == months).all() and (months.astype(int) % 3 == 2).all():
        warn(
            f"{table.sheet.where}: the table is {frequency}, and {days[0]} was taken "
            f"as the first day of a period that ends on {periods[0].end_time.date()}. "
            f"If the period ends in {months[0]}, write the dates in that form."
        )


def _check_calendars(
    table: FileTable,
    dates: Dates,
    periods: pd.PeriodIndex,
    labels: np.ndarray,
    assets: pd.Categorical,
) -> None:
    """All assets get one calendar. The rows' `labels` are sorted by asset and time."""
    frequency, codes = frequency_name(periods), assets.codes
    starts = np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)
    counts = np.diff(starts, append=len(codes))
    ordinals = periods.asi8.astype("i")[labels]
    is_close = np.append(False, ordinals[1:] - ordinals[:-1] < 3)
    is_close[starts] = False
    is_odd = ~np.logical_or.reduceat(is_close, starts) & (counts > 3)
    if frequency in _LEEWAY_DAYS:
        days_left = periods.asfreq("D", "end").asi8 - dates.days.astype(int)
        longest = labels[starts[counts.argmax()] :][: counts.max()]
        shifts = np.abs(days_left - np.median(days_left[longest]))
        n_off = np.add.reduceat(
            (shifts > _LEEWAY_DAYS[frequency])[labels], starts, dtype="i"
        )
        # An asset's last period may end early, with its delisting.
        is_odd |= n_off > np.maximum(counts / 2, 1)
    if is_odd.any():
        warn(
            f"{table.sheet.where}: all assets were put on one {frequency} calendar "
            f"({periods.freqstr}), but these have longer periods, or ones that end on "
            f"other days: {listing(assets[starts[is_odd]])}. Give each calendar a "
            "file of its own."
        )

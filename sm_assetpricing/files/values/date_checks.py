"""Warn where a table's dates may not mean the periods that they were given."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ...data.dates.periods import (
    Dates,
    follows_gap,
    frequency_name,
    parse_dates,
    periods_of,
)
from ...data.dates.spellings import looks_like_date, spell_out
from ..layout.tables import FileTable
from ..row_store import PLAIN_DATE_NAME
from .dates import CLOSED_DAYS, RowDates

_SAMPLE_ROWS = 100
_CLOCK = re.compile(r"[T ]\d\d?:\d\d.*")
_NEAR = np.timedelta64(550, "D")  # accounts lag returns by up to 18 months
# How far apart two assets' dates can lie within a period, by holidays alone.
_LEEWAY_DAYS = {"weekly": 1.5, "quarterly": 20, "annual": 20}


def doubt_periods(periods: pd.PeriodIndex, place: Callable[[int], str]) -> None:
    """For sorted periods. A gap is also the only trace that a mistyped year leaves."""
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


def doubt_first_days(table: FileTable, dates: Dates, periods: pd.PeriodIndex) -> None:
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


def doubt_calendars(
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


def doubt_date_column(table: FileTable, dates: RowDates) -> None:
    """A name such as start_date or datadate does not say that it dates the values."""
    name = table.names[table.key]
    if not name or PLAIN_DATE_NAME.fullmatch(name):
        return
    for rival, (own, other) in near_dates(table, dates).items():
        try:
            periods = periods_of(
                Dates(np.append(own, other), "day"), spaced_like=dates.dates
            )
        except ValueError:
            return
        if np.mean(periods[: len(own)] != periods[len(own) :]) > 0.5:
            warn(
                f"{table.sheet.where}: the values were dated by {name!r}, but "
                f"{rival!r} gives other periods. Say which is meant: time={name!r} or "
                f"time={rival!r}."
            )
            return


def near_dates(
    table: FileTable, dates: RowDates
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """By name, the columns that keep pace with the dates: some days of both."""
    step = 1 + len(table.rows) // _SAMPLE_ROWS
    rows, days = list(table.rows[::step]), dates.dates.days[dates.codes[::step]]
    found = {}
    middle = rows[len(rows) // 2].cells
    for column in table.named_columns:
        if column >= len(middle) or not looks_like_date(middle[column]):
            continue
        # A column of months beside the days, or of one date, dates no rows.
        if 2 * len(table.rows.column(column)[1]) <= len(dates.labels):
            continue
        cells = np.array([_CLOCK.sub("", row.cell(column)) for row in rows], object)
        is_date = spell_out(cells.tolist())["is_date"]
        try:
            other = parse_dates(cells[is_date].tolist())
        except ValueError:
            continue
        n_near = np.count_nonzero(np.abs(other.days - days[is_date]) < _NEAR)
        if other.precision != "year" and n_near > 0.7 * len(rows):
            found[table.names[column]] = days[is_date], other.days
    return found

"""Put a table's rows in order, with one for each period and asset."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ...data.dates.periods import frequency_name
from ..layout.tables import FileTable
from .date_checks import doubt_calendars, doubt_first_days, near_dates
from .dates import RowDates, label_periods
from .numbers import Column


def one_row_a_period(
    table: FileTable,
    dates: RowDates,
    columns: dict[str, Column],
    has_value: np.ndarray,
    *,
    repeated: str,
    prices: bool,
    assets: pd.Categorical | None = None,
) -> tuple[pd.PeriodIndex, np.ndarray]:
    """The period of each of the dates' labels, and the positions of the rows to keep.

    These are sorted by time, and before that by the `assets` of a long table.
    """
    # Assets may date a month by different days, so the longest speaks for all.
    series: np.ndarray | slice = slice(None)
    if assets is not None:
        longest = np.bincount(assets.codes[has_value], minlength=1).argmax()
        series = assets.codes == longest
    periods = label_periods(
        table, dates, dates.codes[series], has_value[series], prices=prices
    )
    rows = _Rows(table, dates, periods, assets, _time_order(dates, series, assets))
    if not rows.starts_period().all():
        rows.drop_empty_repeats(has_value)
        if repeated == "raise":
            rows.check_unique(columns)
        else:
            rows.keep_one(repeated, columns)
    doubt_first_days(table, dates.dates, periods)
    if assets is not None:
        labels = dates.codes[rows.order]
        doubt_calendars(table, dates.dates, periods, labels, assets[rows.order])
    return periods.rename("date"), rows.order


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


@dataclass
class _Rows:
    """The rows that are still kept. `periods` belong to the labels of `dates`."""

    table: FileTable
    dates: RowDates
    periods: pd.PeriodIndex
    assets: pd.Categorical | None
    order: np.ndarray

    def starts_period(self) -> np.ndarray:
        starts = _changes(self.periods.asi8[self.dates.codes[self.order]])
        if self.assets is not None:
            starts |= _changes(self.assets.codes[self.order])
        return starts

    def drop_empty_repeats(self, has_value: np.ndarray) -> None:
        starts, has_value = self.starts_period(), has_value[self.order]
        self.order = self.order[has_value | (starts & ~_any_in_run(has_value, starts))]

    def check_unique(self, columns: dict[str, Column]) -> None:
        """In a long table a row that repeats exactly counts once, as in `to_wide`."""
        if self.assets is not None:
            (column,) = columns.values()
            differs = self.starts_period()
            differs |= _changes(self.dates.dates.days[self.dates.codes[self.order]])
            differs |= _changes(column.values[self.order])
            self.order = self.order[differs | _changes(column.marks[self.order])]
        if len(repeats := np.flatnonzero(~self.starts_period())):
            raise self._repeat_error(repeats)

    def keep_one(self, which: str, columns: dict[str, Column]) -> None:
        starts = self.starts_period()
        kept = starts if which == "first" else np.roll(starts, -1)
        lost = {}
        for name, column in columns.items():
            is_given = column.is_given[self.order]
            if (is_lost := kept & ~is_given & _any_in_run(is_given, starts)).any():
                lost[name] = self.order[is_lost.argmax()]
        if lost:
            cells = (f"{name} in {self._period(row)}" for name, row in lost.items())
            warn(
                f"{self.table.place(next(iter(lost.values())))}: the {which} row of a "
                "period was kept, but lacks a value that another of its rows has: "
                f"{listing(cells)}. Put each period's values in one row."
            )
        self.order = self.order[kept]

    def _period(self, row: int) -> pd.Period:
        return self.periods[self.dates.codes[row]]

    def _repeat_error(self, repeats: np.ndarray) -> ValueError:
        table, dates, rows = self.table, self.dates, self.order[repeats]
        first, second = self.order[repeats[0] - 1], rows[0]
        earlier, later = (dates.labels[dates.codes[row]] for row in (first, second))
        if self.assets is None:
            which = listing(self.periods[dates.codes[rows]].unique())
        else:
            which = f"{self.assets[second]} at {self._period(second)}"
        others = "".join(
            f" If {name!r} dates the rows, pass time={name!r}."
            for name in near_dates(table, dates)
        )
        return ValueError(
            f"{table.place(second)}: the table is {frequency_name(self.periods)}, but "
            f"has several rows for {which}, such as {later!r} here and {earlier!r} in "
            f"{table.sheet.line(table.rows[first])}.{others} Correct the dates, or "
            "pass repeated='first' or repeated='last' to keep the earliest or latest "
            "row of each period. If the rows are of different assets, entity= names "
            "the column that tells them apart."
        )


def _changes(values: np.ndarray) -> np.ndarray:
    """Whether each value is the first, or differs from the one before."""
    return np.append(True, values[1:] != values[:-1])


def _any_in_run(flags: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each row, whether a row of its run has the flag."""
    runs = np.cumsum(starts, dtype="i")
    is_flagged = np.zeros(runs[-1] + 1, dtype=bool)
    is_flagged[runs[flags]] = True
    return np.asarray(is_flagged[runs])

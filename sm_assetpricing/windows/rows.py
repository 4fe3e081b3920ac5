"""Which rows each window holds, for lengths in periods or in calendar time."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._options import whole_number
from .._typing import Array
from ..data.dates.frequency import periods_per_year
from ..data.dates.periods import to_periods
from ..data.sample import Sample

_LENGTH = re.compile(r"([1-9]\d{0,4})? ?([YQMWD])", re.IGNORECASE)
_MONTHS_IN = {"Y": 12, "Q": 3, "M": 1}
_DAYS_IN = {"W": 7, "D": 1}
# Markets close for so many days in a row without any period being absent.
_CLOSED_DAYS = 4


class _Length(NamedTuple):
    """A length of calendar time, in months or else in days."""

    months: int
    days: int

    def after(self, dates: Array, times: Any = 1) -> Array:
        """The dates that lie so many of these lengths later."""
        if self.days:
            return np.asarray(dates + self.days * times)
        month = dates.astype("M8[M]")
        later = month + self.months * times
        return np.asarray(np.minimum(later + (dates - month), later + 1))


@dataclass(frozen=True, eq=False)
class _Calendar:
    """The day of each row, and how long a period lasts."""

    days: Array
    period: _Length

    @classmethod
    def of(cls, index: pd.Index) -> _Calendar:
        """The calendar of an index, or a ValueError that says why it has none."""
        per_year = periods_per_year(index)
        if per_year is None:
            raise ValueError("the rows are not dated by days or longer regular periods")
        if isinstance(index, pd.PeriodIndex) and index.freqstr == "D":
            index = pd.DatetimeIndex(index.asi8.astype("M8[D]").astype("M8[s]"))
        periods = to_periods(index)
        first, last = (
            periods.asfreq("D", how).asi8.astype("M8[D]") for how in ("start", "end")
        )
        length = int((last[0] - first[0]).astype(int)) + 1
        if length >= 28:
            return cls(first, _Length(round(12 / per_year), 0))
        # A week belongs to the month of its last trading day.
        days = last if length == 1 else np.busday_offset(last, 0, roll="backward")
        return cls(days, _Length(0, length))

    def check(self, name: str, given: str) -> None:
        """Raise ValueError for a length that would cut periods in two."""
        length, (months, days) = _calendar_length(name, given), self.period
        if months:
            whole = length.months and not length.months % months
        else:
            whole = not length.days % days
        if not whole:
            raise ValueError(
                f"{name}={given!r} is not a whole number of the sample's periods, "
                f"which last {months or days} {'month' if months else 'day'}(s). Give "
                "a multiple of that, or a number of periods."
            )

    def every(self, step: _Length) -> Array:
        """Dates a step apart, from the start of the first row's month or week."""
        first = self.days[0]
        if step.months:
            first = first.astype("M8[M]").astype("M8[D]")
        elif step.days % 7 == 0:
            first = np.busday_offset(first, 0, roll="backward", weekmask="Mon")
        most = (self.days[-1] - first).astype(int) // (step.days or 28 * step.months)
        return step.after(first, np.arange(most + 1))

    def horizon(self, window: _Length) -> Any:
        """The latest date before which the sample is complete."""
        following = self.period.after(self.days[-1])
        if self.period != (0, 1):
            return following
        if window.months:
            return following + _CLOSED_DAYS
        return np.busday_offset(following, 0, roll="forward")

    def absent(self, first: Array, stop: Array) -> Array:
        """The periods that fit into stretches without a row, from first up to stop."""
        months, days = self.period
        if months:
            return (stop.astype("M8[M]") - first.astype("M8[M]")).astype(int) // months
        apart = (stop - first).astype(int)
        if days > 1:
            return np.asarray(apart // days)
        return np.where(apart > _CLOSED_DAYS, np.busday_count(first, stop), 0)

    def absent_after(self, rows: Any, stop: Array) -> Array:
        """The periods that should follow some rows before the date ``stop``."""
        last = self.days[rows]
        first = self.period.after(last) if self.period.months else last + 1
        return self.absent(first, stop)


@dataclass(frozen=True, eq=False)
class WindowRows:
    """Windows as rows from ``starts`` up to ``stops``, and the periods each lacks."""

    window: int | str
    step: int | str
    starts: Array
    stops: Array
    absent: Array

    @classmethod
    def of(cls, sample: Sample, window: Any, step: Any) -> WindowRows:
        """The windows that the options of ``fit_windows`` describe."""
        step = window if step is None else step
        length, stride = _length("window", window), _length("step", step)
        calendar = _calendar(sample, window=window, step=step)
        starts, stops, at_ends = _cut(sample.nobs, calendar, length, stride)
        if not len(starts):
            raise ValueError(
                f"window={window!r} is longer than the sample, which has "
                f"{sample.nobs} periods. Use a shorter window."
            )
        before = _absent_before(sample, calendar)
        return cls(
            length if isinstance(length, int) else window,
            stride if isinstance(stride, int) else step,
            starts,
            stops,
            at_ends + before[stops - 1] - before[starts],
        )

    @property
    def lengths(self) -> Array:
        """The number of rows in each window."""
        return np.asarray(self.stops - self.starts)

    @property
    def skipped(self) -> Array:
        """The rows between each window and the next: negative where they overlap."""
        return np.asarray(self.starts[1:] - self.stops[:-1])

    @property
    def size(self) -> str:
        """The length of a window, in words."""
        return self.window if isinstance(self.window, str) else f"{self.window} periods"


def blocks_of(sample: Sample, by: Any) -> tuple[Array, pd.Index]:
    """The first row and the label of each block of a calendar span or of some rows."""
    length, calendar = _length("by", by), _calendar(sample, by=by)
    if isinstance(length, int):
        starts = np.arange(0, sample.nobs, min(length, sample.nobs))
        return starts, sample.index.to_flat_index()[starts]
    count, unit = _count_and_unit("by", by)
    periods = pd.DatetimeIndex(calendar.days.astype("M8[s]")).to_period(unit)
    numbers = (periods.asi8 - periods.asi8[0]) // count
    starts = np.unique(numbers, return_index=True)[1]
    return starts, periods[starts]


def _length(name: str, given: Any) -> int | _Length:
    if not isinstance(given, str):
        return whole_number(name, given, minimum=1)
    return _calendar_length(name, given)


def _calendar_length(name: str, given: str) -> _Length:
    count, unit = _count_and_unit(name, given)
    return _Length(count * _MONTHS_IN.get(unit, 0), count * _DAYS_IN.get(unit, 0))


def _count_and_unit(name: str, given: str) -> tuple[int, str]:
    match = _LENGTH.fullmatch(given)
    if not match:
        raise ValueError(
            f"{name} must be a number of periods, such as 60, or a whole number of "
            f"years, quarters, months, weeks or days, such as '5Y', '2Q', '18M', "
            f"'26W' or '90D'; got {given!r}."
        )
    return int(match[1] or 1), match[2].upper()


def _calendar(sample: Sample, **options: Any) -> Any:
    """The sample's calendar, which options in calendar time cannot do without."""
    dated = {name: each for name, each in options.items() if isinstance(each, str)}
    try:
        calendar = _Calendar.of(sample.index)
    except ValueError as error:
        if not dated:
            return None
        name, given = next(iter(dated.items()))
        raise ValueError(
            f"{name}={given!r} needs dates, but {error}. Index the data by date, or "
            "give a number of periods."
        ) from None
    for name, given in dated.items():
        calendar.check(name, given)
    return calendar


def _cut(
    nobs: int, calendar: Any, window: int | _Length, step: int | _Length
) -> tuple[Array, Array, Array]:
    """The starts, the stops, and the periods absent at the two ends of each window."""
    if isinstance(step, int):
        starts = np.arange(0, nobs, min(step, nobs))
    else:
        opens = calendar.every(step)
        starts = np.searchsorted(calendar.days, opens)
    if isinstance(window, int):
        starts = np.unique(starts[starts <= max(nobs - window, -1)])
        return starts, starts + min(window, nobs), np.zeros_like(starts)
    if isinstance(step, int):
        opens = calendar.days[starts]
    closes = window.after(opens)
    stops = np.searchsorted(calendar.days, closes)
    # A window that adds no row to the one before would repeat its label.
    new = np.diff(stops, prepend=0) > 0
    kept = new & (stops > starts) & (closes <= calendar.horizon(window))
    starts, stops, opens, closes = starts[kept], stops[kept], opens[kept], closes[kept]
    late = calendar.absent(opens, calendar.days[starts])
    return starts, stops, late + calendar.absent_after(stops - 1, closes)


def _absent_before(sample: Sample, calendar: _Calendar | None) -> Array:
    """How many periods are absent between the first row and each row."""
    gaps = np.zeros(sample.nobs - 1, dtype=int)
    if sample.input_rows is not None:  # dropped rows show even where dates do not
        steps = np.diff(sample.input_rows)
        if (steps > 0).all() or (steps < 0).all():
            gaps = np.abs(steps) - 1
    if calendar is not None:
        gaps = np.maximum(gaps, calendar.absent_after(slice(-1), calendar.days[1:]))
    return np.concatenate([[0], np.cumsum(gaps)])

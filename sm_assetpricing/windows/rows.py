"""Which rows each window holds, for lengths in periods or in calendar time."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._messages import listing, warn
from .._options import whole_number
from .._typing import Array
from ..core.unbalanced import calendar_positions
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
        length, (months, days) = _length(name, given), self.period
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
    spans: Array  # the calendar's periods from each window's first row to its last

    @classmethod
    def of(
        cls,
        sample: Sample,
        window: Any,
        step: Any,
        *,
        count_absent: bool = False,
        expanding: bool = False,
    ) -> WindowRows:
        """The windows that the options of ``fit_windows`` describe.

        A number counts rows, or with ``count_absent`` the periods of the calendar.
        With ``expanding``, shorter windows from the first row precede the full ones.
        """
        step = window if step is None else step
        length, stride = _length("window", window), _length("step", step)
        window = length if isinstance(length, int) else window
        step = stride if isinstance(stride, int) else step
        calendar = _calendar(sample, window=window, step=step)
        positions = calendar_positions(sample)
        places = positions if count_absent else np.arange(sample.nobs)
        dated = count_absent and isinstance(window, str) and isinstance(step, int)
        if dated and (step == 1 or calendar.period != (0, 1)):  # not trading days
            stride = _Length(*(min(step, places[-1] + 1) * n for n in calendar.period))
        starts, stops, at_ends = _cut(places, calendar, length, stride)
        if not len(starts):
            raise ValueError(
                f"window={window!r} is longer than the sample, which has "
                f"{sample.nobs} periods. Use a shorter window."
            )
        if expanding:
            early = _earlier_stops(places, calendar, stride, stops[0])
            starts, at_ends = (np.pad(x, (len(early), 0)) for x in (starts, at_ends))
            stops = np.append(early, stops)
        gaps = np.diff(positions) - 1
        if calendar is not None:  # this also counts a market's longer closures
            gaps = np.maximum(gaps, calendar.absent_after(slice(-1), calendar.days[1:]))
        before = np.cumsum(np.append(0, gaps))
        absent = at_ends + before[stops - 1] - before[starts]
        spans = positions[stops - 1] - positions[starts] + 1
        return cls(window, step, starts, stops, absent, spans)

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


def _length(name: str, given: Any) -> Any:
    """A number of periods, or a _Length of calendar time."""
    if not isinstance(given, str):
        return whole_number(name, given, minimum=1)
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
    places: Array, calendar: Any, window: int | _Length, step: int | _Length
) -> tuple[Array, Array, Array]:
    """The starts, the stops, and the periods absent at the two ends of each window."""
    total = int(places[-1]) + 1
    if isinstance(step, int):
        opens = np.arange(0, total, min(step, total))
        starts = np.searchsorted(places, opens)
    else:
        opens = calendar.every(step)
        starts = np.searchsorted(calendar.days, opens)
    if isinstance(window, int):
        opens = opens if isinstance(step, int) else places.take(starts, mode="clip")
        closes = opens + min(window, total + 1)
        stops, complete = np.searchsorted(places, closes), closes <= total
        at_ends = np.zeros_like(starts)
    else:
        opens = calendar.days[starts] if isinstance(step, int) else opens
        closes = window.after(opens)
        stops = np.searchsorted(calendar.days, closes)
        complete = closes <= calendar.horizon(window)
        at_ends = calendar.absent(opens, calendar.days.take(starts, mode="clip"))
        at_ends += calendar.absent_after(stops - 1, closes)
    # A window that adds no row to the one before would repeat its label.
    kept = complete & (stops > starts) & (np.diff(stops, prepend=0) > 0)
    return starts[kept], stops[kept], at_ends[kept]


def _earlier_stops(
    places: Array, calendar: Any, step: int | _Length, first_stop: int
) -> Array:
    """The stops, a step apart, of the windows that end before the first full one."""
    if isinstance(step, int):
        closes = np.arange(places[first_stop - 1] + 1, 0, -min(step, len(places)))
        stops = np.searchsorted(places, closes)
    else:
        stops = np.searchsorted(calendar.days, calendar.every(step))
    return np.unique(stops[(stops > 0) & (stops < first_stop)])


def warn_of_gaps(sample: Sample, rows: WindowRows) -> None:
    """Warn if windows of a number of rows reach across absent periods."""
    if isinstance(rows.window, str) or not (long := rows.spans > rows.window).any():
        return
    advice = "UnbalancedMarketModel.fit_windows counts the absent periods too."
    if calendar := _calendar(sample):
        months, days = calendar.period
        size, unit = (months, "M") if months else (days // 7, "W")
        step = rows.step if isinstance(rows.step, str) else f"{size * rows.step}{unit}"
        lengths = (f"{size * rows.window}{unit}", step) if size else ("1Y", "1D")
        advice = f"Give calendar lengths instead, as in fit_windows{lengths}."
    warn(
        f"{long.sum()} of the {len(long)} windows of {rows.window} rows reach across "
        f"absent periods, and cover up to {rows.spans.max()} periods: those that end "
        f"in {listing(sample.index[rows.stops[long] - 1], limit=3)}. {advice}"
    )

"""Turn dates, or labels that spell them, into periods of the right frequency."""

from __future__ import annotations

import datetime
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ..._typing import Array
from .spellings import LOCAL, NO_ZONE, PRECISIONS, UTC, spell_out
from .time_zones import TimeZone, local_times

_FREQUENCY_NAMES = {"D": "daily", "W": "weekly", "M": "monthly", "Q": "quarterly"}
_FREQUENCY_NAMES |= dict.fromkeys("YA", "annual")


class LabelError(ValueError):
    """One label cannot be used; `position` says which."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


class DayOrderError(LabelError):
    """The labels read as well with the day first as with the month first."""


class Dates(NamedTuple):
    """Calendar days, and the finest unit that their labels spelled out."""

    days: Array
    precision: str
    seconds: Array | int = 0  # past the start of each day


def to_periods(index: pd.Index, tz: TimeZone = None) -> pd.PeriodIndex:
    """The period of each label, in the order given and with any repeats.

    Times count by their local day. Raises ValueError if the labels are not dates.
    """
    if len(index) == 0:
        raise ValueError("there are no rows")
    if isinstance(index, pd.MultiIndex):
        raise ValueError("the index has several levels")
    if index.hasnans:
        raise ValueError(f"row {np.argmax(index.isna())} has no date")
    if isinstance(index, pd.PeriodIndex):
        # pandas is giving up business-day periods, and they name the same days.
        return index.asfreq("D") if index.freqstr == "B" else index
    return periods_of(dates_of(index, tz)).rename(index.name)


def dates_of(index: pd.Index, tz: TimeZone = None) -> Dates:
    """The days of timestamps, or of labels that spell dates."""
    if not isinstance(index, pd.DatetimeIndex):
        return parse_dates([str(label).strip() for label in index], tz=tz)
    times = np.asarray(index.tz_localize(None), "datetime64[s]")
    zone, offsets = NO_ZONE, np.zeros(len(times), int)
    if index.tz is not None:
        zone = UTC if index.tz.utcoffset(None) == datetime.timedelta(0) else LOCAL
        offsets = times - np.asarray(index.tz_convert(None), "datetime64[s]")
    return _split(local_times(times, offsets, zone, tz), "day")


def _split(times: Array, precision: str) -> Dates:
    days = times.astype("datetime64[D]")
    return Dates(days, precision, (times - days).astype(int))


def frequency_name(periods: pd.PeriodIndex) -> str:
    """'monthly', 'daily' and so on, or pandas' code for a rarer frequency."""
    return _FREQUENCY_NAMES.get(periods.freqstr.partition("-")[0], periods.freqstr)


def parse_dates(
    labels: list[str], *, dayfirst: bool | None = None, tz: TimeZone = None
) -> Dates:
    """Read labels that all name days, or all months, quarters or years."""
    fields = spell_out(_restore_october(labels))
    if not fields["is_date"].all():
        position = int(np.argmin(fields["is_date"]))
        raise LabelError(f"{labels[position]!r} is not a date", position)
    precision = _common_precision(fields["precision"], labels)
    year, month, day = (fields[part].astype(int) for part in ("year", "month", "day"))
    year, swappable = _with_century(year), fields["swappable"]
    readings = dict.fromkeys((False, True), _calendar_days(year, month, day))
    if swappable.any():
        swapped = _calendar_days(year, day, month)
        readings[True] = np.where(swappable, swapped, readings[False])
    if dayfirst is None:
        dayfirst = _day_comes_first(readings, labels)
    days = readings[dayfirst]
    if np.isnat(days).any():
        position = int(np.argmax(np.isnat(days)))
        order = f" with the {'day' if dayfirst else 'month'} first"
        problem = f"{labels[position]!r} is not a date"
        raise LabelError(problem + (order if swappable[position] else ""), position)
    if swappable.any() and not swappable.all() and (day[~swappable] <= 12).all():
        days = _undo_swaps(days, np.where(swappable, days, swapped), labels)
    times = days + fields["seconds"].astype("timedelta64[s]")
    local = local_times(times, fields["offset"], fields["zone"].max(), tz)
    return _split(local, precision)


def periods_of(dates: Dates, *, spaced_like: Dates | None = None) -> pd.PeriodIndex:
    """The periods that hold the dates, at the frequency that their spacing shows."""
    days = pd.DatetimeIndex(dates.days.astype("datetime64[s]"))
    return days.to_period(_frequency(spaced_like or dates))


def follows_gap(periods: pd.PeriodIndex, *, closed_days: int) -> Array:
    """For sorted periods, whether some are absent just before each one.

    Daily data may skip `closed_days` in a row, since markets close.
    """
    allowed = closed_days + 1 if frequency_name(periods) == "daily" else 1
    return np.diff(periods.asi8, prepend=periods.asi8[0]) > allowed


def _common_precision(precisions: Array, labels: list[str]) -> str:
    usual = int(np.argmax(np.bincount(precisions)[precisions]))
    odd = int(np.argmax(precisions != precisions[usual]))
    if precisions[odd] != precisions[usual]:
        raise LabelError(
            f"{labels[odd]!r} names a {PRECISIONS[precisions[odd]]}, but "
            f"{labels[usual]!r} names a {PRECISIONS[precisions[usual]]}",
            odd,
        )
    return PRECISIONS[precisions[usual]]


def _restore_october(labels: list[str]) -> list[str]:
    """Undo the loss of the last zero where 1871.10 was stored as a number."""
    if not re.search(r"\.0[1-9]\n", "\n".join([*labels, ""])):
        return labels
    return [re.sub(r"^(\d{4}\.1)$", r"\g<1>0", label) for label in labels]


def _with_century(years: Array) -> Array:
    """Place two-digit years as late as they can be without lying in the future."""
    short = years < 100
    this_year = datetime.date.today().year
    steps = (np.diff(years) + 50) % 100 - 50
    if short.all() and (np.abs(steps) <= 1).all():
        # Rows in order may span more than a century, as French's series do.
        running = years[0] + np.concatenate([[0], np.cumsum(steps)])
        return running + (this_year - running.max()) // 100 * 100
    return np.where(short, years + (this_year - years) // 100 * 100, years)


def _calendar_days(year: Array, month: Array, day: Array) -> Array:
    """The days named, with NaT for those that do not exist."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    exists = (month >= 1) & (month <= 12) & (day >= 1)
    late = day > 28
    exists[late] &= days[late].astype("datetime64[M]") == months[late]
    return np.where(exists, days, np.datetime64("NaT", "D"))


def _day_comes_first(readings: dict[bool, Array], labels: list[str]) -> bool:
    impossible = {order: np.isnat(days).sum() for order, days in readings.items()}
    if any(impossible.values()):
        return bool(impossible[True] < impossible[False])
    differs = readings[True] != readings[False]
    if not differs.any():
        return False
    regular = [order for order, days in readings.items() if is_regular(days)]
    if len(regular) == 1:
        return regular[0]
    position = int(np.argmax(differs))
    raise DayOrderError(
        f"{labels[position]!r} can be {readings[True][position]} (day first) or "
        f"{readings[False][position]} (month first)",
        position,
    )


def _undo_swaps(days: Array, swapped: Array, labels: list[str]) -> Array:
    """A spreadsheet turns 01/02/2020 into a date its own way, and leaves 13/02/2020."""

    def turns(days: Array) -> int:
        steps = np.diff(days).astype(int)
        return int(min((steps > 0).sum(), (steps < 0).sum()))

    if turns(swapped) >= turns(days) or not is_regular(swapped):
        return days
    position = int(np.argmax(swapped != days))
    warn(
        f"{labels[position]!r} and dates like it are out of order, as when a "
        "spreadsheet swaps day and month in those dates that allow it. They were "
        f"swapped back, this one to {swapped[position]}. Import the dates again as "
        "text to be sure."
    )
    return swapped


def is_regular(days: Array) -> bool:
    """Whether the days have a known frequency, and no period between them is absent."""
    try:
        periods = periods_of(Dates(np.unique(days), "day"))
    except ValueError:
        return False
    return not follows_gap(periods, closed_days=4).any()


def _frequency(dates: Dates) -> str | pd.DateOffset:
    if dates.precision == "year":
        return pd.offsets.YearEnd()
    if dates.precision == "quarter":
        return "Q"
    days = _distinct(dates.days)
    if len(days) == 1:
        return "D" if dates.precision == "day" else "M"
    spacing = np.sort(np.diff(days).astype(int))[(len(days) - 1) // 2]
    if spacing <= 5:
        return "D"
    if spacing <= 9:
        # Weeks dated by their Monday and by their Friday are the same weeks; those
        # that run from Wednesday to Wednesday are not.
        weekday = _commonest((days.astype(int) + 3) % 7)
        return pd.offsets.Week(weekday=weekday if 1 <= weekday <= 3 else 6)
    if spacing < 25:
        raise ValueError(
            f"the dates lie about {spacing} days apart, which is neither daily, "
            "weekly nor monthly"
        )
    return _frequency_in_months(days, dates.precision)


def _frequency_in_months(days: Array, precision: str) -> str | pd.DateOffset:
    months = days.astype("datetime64[M]")
    steps = np.diff(np.unique(months)).astype(int)
    step = _commonest(steps) if len(steps) else 1
    if step not in (3, 12) or np.mean(steps % step == 0) < 0.75:
        if len(steps) > 2 and steps.min() > 1:
            raise ValueError(
                f"the dates lie {listing(np.unique(steps).tolist())} months apart, "
                "which is neither monthly, quarterly nor annual"
            )
        return "M"
    # A fiscal year or quarter is not the calendar's, and must not be aligned with it.
    month = _commonest(months.astype(int) % step) + 1
    is_early = np.median((days - months).astype(int)) < 7
    dated_by_start = is_early if precision == "day" else month == 1
    last_month = 12 - (dated_by_start - month) % step
    if step == 3:
        return pd.offsets.QuarterEnd(startingMonth=int(last_month))
    return pd.offsets.YearEnd(month=int(last_month))


def _distinct(days: Array) -> Array:
    """As np.unique, which is several times slower on dates."""
    ordered = np.sort(days.view(np.int64))
    return ordered[np.append(True, np.diff(ordered) > 0)].view(days.dtype)


def _commonest(counts: Array) -> int:
    return int(np.bincount(counts).argmax())

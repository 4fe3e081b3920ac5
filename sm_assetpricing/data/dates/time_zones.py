"""Find the local days of midnights that were saved as UTC.

East of Greenwich, midnight on 1 February is some hours before the end of 31 January
in UTC, which is another day and another month.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._messages import warn

# These midnights move with summer time, on days and in a direction of their own.
_MOVING_ZONES = (
    "Europe/London",
    "Europe/Paris",
    "Australia/Sydney",
    "Pacific/Auckland",
)
# Hours of UTC. The midnights of Tokyo and India are the time of no market's close.
_FIXED_MIDNIGHTS = ({15}, {18.5})
_NEW_YORK_CLOSE = {20, 21}
# Riyadh and Cairo trade from Sunday to Thursday.
_ARAB_CLOSES = {11.5, 12, 12.5}
# Local hours of closes and of funds' valuations, which are midnights somewhere too.
_USUAL_TIMES = (
    (16, "America/New_York"),
    (17, "America/New_York"),
    (16.5, "Europe/London"),
    (12, "Europe/London"),
    (12, "UTC"),
)
_ENOUGH_TIMES = 12
_QUARTER_HOUR, _HOUR, _DAY = 900, 3600, 86400


def local_days(days: np.ndarray, seconds: np.ndarray, *, is_utc: bool) -> np.ndarray:
    """The days meant by times of day that are in UTC, or else state no zone."""
    if not seconds.any() or _are_intraday(days, seconds):
        return days
    local = days.copy()
    for zone in _zones(seconds, is_utc):
        local[zone] = _days_of_zone(days[zone], seconds[zone], is_utc, _are_few(zone))
    return local


def _are_intraday(days: np.ndarray, seconds: np.ndarray) -> bool:
    """Whether most times are odd ones, or follow each other by one short step."""
    if 2 * np.count_nonzero(seconds % _QUARTER_HOUR) > len(seconds):
        return True
    times = np.unique(days.astype(np.int64) * _DAY + seconds)
    steps, counts = np.unique(np.diff(times), return_counts=True)
    step = steps[counts.argmax()] if len(steps) else _DAY
    # Midnights of two zones also alternate by one step, if these are 12 hours apart.
    is_short = step < _DAY / 2 or (step == _DAY / 2 and not (seconds % step).any())
    return bool(is_short and counts.max() > 0.8 * counts.sum())


def _zones(seconds: np.ndarray, is_utc: bool) -> Iterator[np.ndarray]:
    """The rows of each group of neighbouring times that can be eastern midnights.

    Markets of several zones may share a column, and its last row may be a live quote.
    """
    leads = -seconds % _DAY
    distinct = np.unique(leads[(leads % _QUARTER_HOUR == 0) & (leads <= 14 * _HOUR)])
    for group in np.split(distinct, np.flatnonzero(np.diff(distinct) > _HOUR) + 1):
        rows = np.isin(leads, group)
        # Without a stated zone, a few late times among others are no sign of one.
        is_stray = rows.sum() < 2 if is_utc else _are_few(rows)
        if group.any() and (rows.all() or not is_stray):
            yield rows


def _are_few(rows: np.ndarray) -> bool:
    return bool(rows.sum() < min(_ENOUGH_TIMES, len(rows) / 2))


def _days_of_zone(
    days: np.ndarray, seconds: np.ndarray, is_utc: bool, is_few: bool
) -> np.ndarray:
    """A few times among others can look like midnights by chance."""
    hours = set((np.unique(seconds) / _HOUR).tolist())
    times = days + seconds.astype("timedelta64[s]")
    local = days + (seconds > 0).astype("timedelta64[D]")
    is_moving = len(hours) == 2 and any(_are_at(times, 0, z) for z in _MOVING_ZONES)
    if is_moving and not (is_few or _leaves_weekdays(days, local)):
        return local
    if is_utc or min(hours - {0}) >= 22:
        is_usual = is_utc and any(_are_at(times, *usual) for usual in _USUAL_TIMES)
        is_midnight, is_sure = _reading(days, local, hours, is_utc, is_usual)
    else:  # most likely local times, unless only the next days are trading days
        fits_better = np.is_busday(local).all() or _start_months(local)
        is_midnight, is_sure = False, bool(np.is_busday(days).all() or not fits_better)
    if not is_sure or (is_few and is_midnight):
        warn(
            f"Times such as {times[0]} can be closing times, or the next day's "
            "midnights saved as UTC. They were taken as "
            f"{'midnights' if is_midnight else 'closing times'}. To settle it, convert "
            "them to their own time zone and keep the dates alone."
        )
    return local if is_midnight else days


def _are_at(times: np.ndarray, hour: float, zone: str) -> bool:
    try:
        local = pd.DatetimeIndex(times, tz="UTC").tz_convert(zone)
    except KeyError:  # a machine without time zones; the weekdays must tell
        return False
    return bool((local.hour + local.minute / 60 == hour).all())


def _leaves_weekdays(days: np.ndarray, moved: np.ndarray) -> bool:
    """Whether moving puts weekdays on a weekend, other than to start months."""
    is_worse = np.is_busday(days).all() and not np.is_busday(moved).all()
    return bool(is_worse) and not _start_months(moved)


def _start_months(days: np.ndarray) -> bool:
    return bool((days == days.astype("datetime64[M]")).all())


def _reading(
    days: np.ndarray, local: np.ndarray, hours: set[float], is_utc: bool, is_usual: bool
) -> tuple[bool, bool]:
    """Whether the times are likelier to be midnights, and whether that is sure."""
    is_close = is_usual or hours <= _NEW_YORK_CLOSE or not is_utc
    if _start_months(local):
        return not is_close, hours in _FIXED_MIDNIGHTS
    if _leaves_weekdays(days, local):
        return False, True
    if _leaves_weekdays(local, days):
        return (False, False) if hours <= _ARAB_CLOSES else (True, True)
    months = days.astype("datetime64[M]")
    is_monthly = len(np.unique(months)) == len(np.unique(days))
    if is_monthly and (months == local.astype("datetime64[M]")).all():
        return False, True  # either reading gives these months
    if is_close:
        return False, not is_utc or (is_usual and bool(np.is_busday(days).all()))
    ends_weeks = np.is_busday(local, weekmask="Fri").all()
    return hours in _FIXED_MIDNIGHTS or bool(ends_weeks and len(hours) == 1), False

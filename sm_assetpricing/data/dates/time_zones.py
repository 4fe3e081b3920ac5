"""Find the local day of a time stamp.

East of Greenwich, midnight on 1 February is some hours before the end of 31 January
in UTC, which is another day and another month. Without ``tz``, only the shifts of
summer time prove that a stamp is such a midnight.
"""

from __future__ import annotations

import contextlib
import datetime
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._messages import warn
from .spellings import LOCAL, NO_ZONE, UTC

TimeZone = str | datetime.tzinfo | None

# Each shifts for summer on days and in a direction of its own.
_SHIFTING = ("Europe/London", "Europe/Paris", "Australia/Sydney", "Pacific/Auckland")
# Hours of UTC that are likelier to be a noon or a market's close than a midnight.
_CLOSING_HOURS = {11.5, 12, 12.5, 15, 15.5, 16.5, 20, 21}
_QUARTER_HOUR, _HOUR, _DAY = 900, 3600, 86400


def check_time_zone(tz: TimeZone) -> None:
    """Raise unless ``tz`` is None or a time zone that pandas knows."""
    advice = "Give a name such as 'Asia/Tokyo', 'America/New_York' or 'UTC'."
    if not isinstance(tz, TimeZone):
        raise TypeError(f"tz must be a time zone, not {tz!r}. {advice}")
    try:
        pd.Timestamp(0, tz="UTC").tz_convert(tz)
    except (LookupError, OSError, ValueError):
        raise ValueError(f"Unknown tz {tz!r}. {advice}") from None


def local_times(
    times: np.ndarray, offsets: np.ndarray, zone: int, tz: TimeZone
) -> np.ndarray:
    """The local times meant by clock times that are ``offsets`` seconds past UTC."""
    seconds = times.view(np.int64) % _DAY
    if not seconds.any():  # dates, whatever zone they are stored in
        return times
    if tz is not None:
        # A time that states no zone is local already, unless it is that midnight.
        is_close = _are_weekdays(times) and seconds.max() < 18 * _HOUR
        if zone == NO_ZONE and (is_close or not _are_midnights(times, tz)):
            return times
        return _converted(times - offsets.astype("timedelta64[s]"), tz)
    if zone == LOCAL or _are_intraday(times, seconds):
        return times
    local = times.copy()
    for rows in _groups(seconds, zone == UTC):
        if _guess_midnights(times[rows], zone == UTC, _are_few(rows)):
            local[rows] = _next_midnights(times[rows])
    return local


def _converted(utc: np.ndarray, tz: TimeZone) -> np.ndarray:
    local = pd.DatetimeIndex(utc, tz="UTC").tz_convert(tz).tz_localize(None)
    return np.asarray(local, "datetime64[s]")


def _next_midnights(times: np.ndarray) -> np.ndarray:
    return np.asarray(times + (-times.view(np.int64) % _DAY), "datetime64[s]")


def _are_midnights(times: np.ndarray, tz: TimeZone) -> bool:
    """Whether the times are a zone's midnights in UTC, and not its weekdays' closes."""
    local = _converted(times, tz)
    fits = _are_weekdays(local) or _start_months(local) or not _are_weekdays(times)
    return fits and not (local.view(np.int64) % _DAY).any()


def _are_weekdays(times: np.ndarray, weekmask: str = "1111100") -> bool:
    return bool(np.is_busday(times.astype("datetime64[D]"), weekmask).all())


def _start_months(times: np.ndarray) -> bool:
    return bool((times == times.astype("datetime64[M]")).all())


def _are_intraday(times: np.ndarray, seconds: np.ndarray) -> bool:
    """Whether most times are odd ones, or follow each other by one short step."""
    if 2 * np.count_nonzero(seconds % _QUARTER_HOUR) > len(seconds):
        return True
    steps, counts = np.unique(np.diff(np.unique(times)).astype(int), return_counts=True)
    step = steps[counts.argmax()] if len(steps) else _DAY
    # Midnights of two zones also alternate by one step, if these are 12 hours apart.
    is_short = step < _DAY / 2 or (step == _DAY / 2 and not (seconds % step).any())
    return bool(is_short and counts.max() > 0.8 * counts.sum())


def _groups(seconds: np.ndarray, is_utc: bool) -> Iterator[np.ndarray]:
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
    return bool(rows.sum() < min(12, len(rows) / 2))


def _guess_midnights(times: np.ndarray, is_utc: bool, is_few: bool) -> bool:
    """Whether the times are midnights. Warns unless the dates prove it either way."""
    hours, moved = set(times.view(np.int64) % _DAY / _HOUR), _next_midnights(times)
    if len(hours) == 2 and not is_few:
        with contextlib.suppress(KeyError):  # a machine without time zones
            if any(_are_midnights(times, zone) for zone in _SHIFTING):
                return True
    is_late = is_utc or min(hours - {0}) >= 22
    if _start_months(moved) and (is_late or not _are_weekdays(times)):
        is_athens = hours == {21, 22} and _are_midnights(times, "Europe/Athens")
        guess = is_utc and (is_athens or hours.isdisjoint(_CLOSING_HOURS))
    elif _are_weekdays(moved) and not _are_weekdays(times):
        # Riyadh and Cairo close at about noon UTC, from Sunday to Thursday.
        guess = is_late and not (max(hours) < 13 and hours <= _CLOSING_HOURS)
    elif not is_utc or (_are_weekdays(times) and not _are_weekdays(moved)):
        return False
    else:
        months = times.astype("datetime64[M]")
        is_monthly = len(np.unique(months)) == len(np.unique(times))
        if is_monthly and (months == moved.astype(months.dtype)).all():
            return False  # either reading gives these months
        is_odd = len(hours) == 1 and hours.isdisjoint(_CLOSING_HOURS)
        # Tokyo's and India's midnights, or weeks that then end on Friday.
        guess = hours in ({15}, {18.5}) or (is_odd and _are_weekdays(moved, "Fri"))
    warn(
        f"Times such as {times[0]} can be closing times, or the next day's midnights "
        f"saved as UTC. They were taken as {'midnights' if guess else 'closing times'}"
        ". Give the market's time zone, as in tz='Asia/Tokyo', to read_returns, or to "
        "align with this frame alone. tz='UTC' keeps the days as written."
    )
    return bool(guess)

"""Read a table's dates, and put its rows in order, one for each period and asset."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ..._typing import Array
from ...data.dates.calendar import timeline
from ...data.dates.periods import (
    Dates,
    DayOrderError,
    LabelError,
    follows_gap,
    is_regular,
    parse_dates,
    periods_of,
)
from ...data.dates.time_zones import TimeZone
from ..layout.long import telling_advice
from ..layout.tables import FileTable, ParsedTable
from .numbers import is_given

# Longer than any holiday or closure since 1914, and shorter than a month.
CLOSED_DAYS = 20
# How far apart two assets' dates can lie within a period, by holidays alone.
_LEEWAY_DAYS = {"weekly": 1.5, "quarterly": 20, "annual": 20}
# Excel's, that of old Excel for the Mac, and that of SAS and Stata.
ORIGINS = {1900: "1899-12-30", 1904: "1904-01-01", 1960: "1960-01-01"}
_QUARTER = re.compile(r"(1[6-9]|2[01])\d\d[1-4]([.,]0+)?")


def date_labels(table: FileTable) -> tuple[Array, list[str]]:
    """Each row's place among the distinct dates as written, and those."""
    columns = table.date_parts
    if len(columns) == 1:
        return table.rows.column(table.key)
    codes, parts = table.rows.distinct(list(columns.values()))
    parts = [[re.sub(r"[.,]0+$", "", cell) for cell in cells] for cells in parts]
    if table.time:  # by the same rule as in to_wide
        line = timeline(pd.DataFrame(parts, columns=list(columns)))
        return line.codes[codes], line.labels.astype(str).tolist()
    if "quarter" in columns:
        return codes, [f"{year}-Q{quarter.lstrip('Qq')}" for year, quarter in parts]
    return codes, list(map("-".join, parts))


def read_dates(
    table: ParsedTable, dayfirst: bool | None, origin: int | None, tz: TimeZone
) -> None:
    """Find the date of each row."""
    codes, labels = date_labels(table)
    spelled = _spelled_serials(table, labels, origin) if table.has_serials else labels
    try:
        dates = parse_dates(spelled, dayfirst=dayfirst, tz=tz)
    except LabelError as error:
        advice = "Correct the date" + ("" if dayfirst is None else ", or dayfirst")
        if isinstance(error, DayOrderError):
            advice = "Pass dayfirst=True or dayfirst=False"
        place = table.place(int(np.argmax(codes == error.position)))
        raise ValueError(f"{place}: {error}. {advice}.") from None
    if table.has_serials:  # their fractions are the times of day
        serials = np.array([label.replace(",", ".") for label in labels], dtype=float)
        dates = dates._replace(seconds=np.rint(serials % 1 * 86400).astype(int))
    table.written, table.dates, table.codes = labels, dates, codes


def _spelled_serials(
    table: FileTable, labels: list[str], origin: int | None
) -> list[str]:
    """The labels of a table that is dated by numbers, as dates."""
    if origin is None and all(map(_QUARTER.fullmatch, labels)):
        # Four such numbers may be four days in a row, but a fifth skips six.
        years = {label[:4] for label in labels}
        if len(years) > 1 or "q" in table.names[table.key].lower():
            return [f"{label[:4]}Q{label[4]}" for label in labels]
    serials = np.array([int(re.split("[.,]", label)[0]) for label in labels])
    readings = {n: np.datetime64(start) + serials for n, start in ORIGINS.items()}
    return readings[origin or _origin(table, labels, readings)].astype(str).tolist()


def _origin(table: FileTable, labels: list[str], readings: dict[int, Array]) -> int:
    """The one origin that gives past dates, on trading days or the ends of months."""
    latest = np.datetime64("today") + np.timedelta64(31, "D")
    past = [year for year, days in readings.items() if days.max() <= latest]
    possible = [year for year in past if _has_frequency(readings[year])]
    fitting = [year for year in possible if _fits_calendar(readings[year])] or possible
    # A few dates can fit a rare origin by chance.
    if len(labels) < 20 and 1900 in possible and 1900 not in fitting:
        fitting = possible
    if len(fitting) == 1:
        return fitting[0]
    choices = (f"date_origin={n} for {readings[n][0]}" for n in fitting or readings)
    problem = (
        f"{table.place(0)}: the dates seem to be serial numbers, whose first day "
        f"varies by program. For {labels[0]}, pass {' or '.join(choices)}."
    )
    # Month-ends counted from 1900 or 1960 also fit when counted from 1904, which
    # hardly any workbook does now.
    usual = [year for year in fitting if year != 1904]
    if len(usual) == 1 and _fits_calendar(readings[usual[0]]):
        warn(f"{problem} They were counted from {usual[0]}, as is far more usual.")
        return usual[0]
    raise ValueError(problem)


def _has_frequency(days: Array) -> bool:
    try:
        periods_of(Dates(days, "day"))
    except ValueError:
        return False
    return True


def _fits_calendar(days: Array) -> bool:
    edges = (days, days + np.timedelta64(1, "D"))
    at_edge = any((each == each.astype("datetime64[M]")).all() for each in edges)
    return at_edge or bool(np.is_busday(days).all())


def one_row_a_period(table: ParsedTable, repeated: str) -> None:
    """Sort the rows by time, and before that by the assets of a long table."""
    assets, codes = table.assets, table.codes
    has_value = np.zeros(len(codes), dtype=bool)
    for name in table.wanted if table.units == "prices" else table.columns:
        has_value |= is_given(table.columns[name])
    # Assets may date a month by different days, so the longest speaks for all.
    series: Array | slice = slice(None)
    if assets is not None:
        longest = np.bincount(assets.codes[has_value], minlength=1).argmax()
        series = assets.codes == longest
    table.periods = periods = _periods(table, codes[series], has_value[series])
    order = _time_order(table, codes[series][[0, -1]])

    def starts_period() -> Array:
        starts = _changes(periods.asi8[codes[order]])
        return starts if assets is None else starts | _changes(assets.codes[order])

    if not (starts := starts_period()).all():
        is_filled = has_value[order]  # an empty row never replaces one with values
        order = order[is_filled | (starts & ~_any_in_block(is_filled, starts))]
        if assets is not None:  # a row that repeats exactly counts once, as in to_wide
            (column,) = table.columns.values()
            keys = table.dates.days[codes], column.values, column.marks
            differs = np.any([_changes(key[order]) for key in keys], axis=0)
            order = order[starts_period() | differs]
        if not (starts := starts_period()).all():
            order = _keep_one(table, order, starts, repeated)
    _check_first_days(table)
    if assets is not None:
        table.assets = assets[order]
        _check_calendars(table, codes[order], table.assets)
    if not np.array_equal(order, np.arange(len(codes))):
        for column in table.columns.values():
            column.values[: len(order)] = column.values[order]  # in its own memory
            column.values = column.values[: len(order)]
            column.marks = column.marks[order]
    table.rows, table.periods = table.rows[order], periods[codes[order]].rename("date")


def _periods(table: ParsedTable, codes: Array, has_value: Array) -> pd.PeriodIndex:
    """Each label's period. The rows with these `codes` set the frequency, if enough."""
    dates, prices = table.dates, table.units == "prices"
    # Rows without a value are periods of their own only in an unbroken calendar.
    if not has_value.all() and (prices or not is_regular(dates.days[codes])):
        codes = codes[has_value]
    days = dates.days[pd.unique(codes)]
    is_part = 2 < len(days) < len(dates.days) and dates.precision == "day"
    model = Dates(days, "day") if is_part and _has_frequency(days) else dates
    try:
        return periods_of(dates, spaced_like=model)
    except ValueError as error:
        advice = "Give the table one row per period"
        raise ValueError(f"{table.where}: {error}. {advice}.") from None


def _time_order(table: ParsedTable, ends: Array) -> Array:
    """Of rows with one time, the latest comes first in a file that runs backwards."""
    times = table.dates.days.view(np.int64) * 86400 + table.dates.seconds
    step = -1 if times[ends[0]] > times[ends[1]] else 1
    keys = [np.unique(times, return_inverse=True)[1].astype("i")[table.codes[::step]]]
    keys += [] if table.assets is None else [table.assets.codes[::step]]
    order = np.lexsort(keys).astype("i")
    return order if step > 0 else len(order) - 1 - order


def _keep_one(table: ParsedTable, order: Array, starts: Array, repeated: str) -> Array:
    """One row of each block. `starts` says which rows in `order` begin one."""
    in_repeat, at = _any_in_block(~starts, starts), int(starts.argmin())
    advice = telling_advice(table, order[in_repeat], starts[in_repeat].cumsum())
    periods, pair = table.periods[table.codes[order]], order[at - 1 : at + 1]
    earlier, later = (table.written[code] for code in table.codes[pair])
    which = listing(periods[~starts].unique())
    if table.assets is not None:
        which = f"{table.assets[pair[1]]} at {periods[at]}"
    problem = (
        f"{table.place(pair[1])}: the table is {table.frequency}, but has several rows "
        f"for {which}, such as {later!r} here and {earlier!r} in "
        f"{table.sheet.row_word} {table.rows[pair[0]].number}."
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
    for name in table.wanted:
        has_value = is_given(table.columns[name])[order]
        if (is_lost := kept & ~has_value & _any_in_block(has_value, starts)).any():
            lost[f"{name} in {periods[is_lost.argmax()]}"] = order[is_lost.argmax()]
    if lost:
        warn(
            f"{table.place(next(iter(lost.values())))}: the {repeated} row of a "
            "period was kept, but lacks a value that another of its rows has: "
            f"{listing(lost)}. Put each period's values in one row."
        )
    return order[kept]


def _changes(values: Array) -> Array:
    """Whether each value is the first, or differs from the one before."""
    return np.append(True, values[1:] != values[:-1])


def _any_in_block(flags: Array, starts: Array) -> Array:
    """For each row, whether a row of its block has the flag."""
    found = np.logical_or.reduceat(flags, np.flatnonzero(starts))
    return np.asarray(found[np.cumsum(starts, dtype="i") - 1])


def check_gaps(table: ParsedTable) -> None:
    """Warn of gaps in sorted periods, which are the only trace of a mistyped year."""
    periods, apart = table.periods, np.diff(table.periods.asi8) >= 6
    if len(after := np.flatnonzero(follows_gap(periods, closed_days=CLOSED_DAYS))):
        gaps = listing((f"{periods[n - 1]} and {periods[n]}" for n in after), limit=3)
        warn(
            f"{table.place(after[0])}: the table is {table.frequency}, but has no rows "
            f"between {gaps}. Check for lost rows and mistyped dates."
        )
    elif len(weeks := np.flatnonzero(apart[:-2] & apart[1:-1] & apart[2:])):
        warn(
            f"{table.place(weeks[0])}: the table is daily, but from {periods[weeks[0]]}"
            " its rows lie a week or more apart. Split it where its frequency changes."
        )


def _check_first_days(table: ParsedTable) -> None:
    """Spreadsheets store "Mar 2020" as 1 March, which seems to start a quarter."""
    if table.frequency not in ("quarterly", "annual") or table.dates.precision != "day":
        return
    days, months = table.dates.days, table.dates.days.astype("datetime64[M]")
    if (days == months).all() and (months.astype(int) % 3 == 2).all():
        warn(
            f"{table.where}: the table is {table.frequency}, and {days[0]} was taken "
            f"to start a period that ends on {table.periods[0].end_time.date()}. "
            f"If the period ends in {months[0]}, write the dates in that form."
        )


def _check_calendars(table: ParsedTable, labels: Array, assets: pd.Categorical) -> None:
    """All assets get one calendar. The rows' `labels` are sorted by asset and time."""
    periods, starts = table.periods, np.flatnonzero(_changes(assets.codes))
    counts = np.diff(starts, append=len(labels))
    is_close = np.append(False, np.diff(periods.asi8.astype("i")[labels]) < 3)
    is_close[starts] = False
    is_odd = ~np.logical_or.reduceat(is_close, starts) & (counts > 3)
    if leeway := _LEEWAY_DAYS.get(table.frequency):
        days_left = periods.asfreq("D", "end").asi8 - table.dates.days.astype(int)
        longest = labels[starts[counts.argmax()] :][: counts.max()]
        is_off = np.abs(days_left - np.median(days_left[longest])) > leeway
        n_off = np.add.reduceat(is_off[labels], starts, dtype="i")
        # An asset's last period may end early, with its delisting.
        is_odd |= n_off > np.maximum(counts / 2, 1)
    if is_odd.any():
        warn(
            f"{table.where}: all assets were put on one {table.frequency} calendar "
            f"({periods.freqstr}), but these have longer periods, or ones that end on "
            f"other days: {listing(assets[starts[is_odd]])}. Give each its own file."
        )

"""Read a table's dates."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._messages import warn
from ...data.dates.calendar import timeline
from ...data.dates.periods import (
    Dates,
    DayOrderError,
    LabelError,
    parse_dates,
    periods_of,
)
from ...data.dates.time_zones import TimeZone
from ..layout.tables import FileTable

# Longer than any holiday or closure since 1914, and shorter than a month.
CLOSED_DAYS = 20
_PARTS = {
    "month": re.compile(r"month|mon|mo|mth|mm|m|monat|mois|mes", re.IGNORECASE),
    "day": re.compile(r"day|dd|d|tag|jour", re.IGNORECASE),
    "quarter": re.compile(r"quarter|qtr|q", re.IGNORECASE),
}

# Excel's, that of old Excel for the Mac, and that of SAS and Stata.
ORIGINS = {1900: "1899-12-30", 1904: "1904-01-01", 1960: "1960-01-01"}
_SERIAL = re.compile(r"([7-9]\d{3}|\d{5})([.,]\d+)?")
_QUARTER = re.compile(r"(1[6-9]|2[01])\d\d[1-4]([.,]0+)?")


class RowDates(NamedTuple):
    """A table's distinct labels, their dates, and each row's place among them."""

    labels: list[str]
    dates: Dates
    codes: np.ndarray


def date_parts(table: FileTable) -> dict[str, int]:
    """The columns that together spell the date."""
    if table.date_columns:
        return {table.names[column]: column for column in table.date_columns}
    if not table.is_by_year:
        return {"date": table.key}
    found = {
        part: column
        for part, pattern in _PARTS.items()
        for column, name in enumerate(table.names)
        # A column of returns may be named M or Q too, but it holds fractions.
        if pattern.fullmatch(name)
        and column != table.key
        and re.fullmatch(r"\w+([.,]0+)?", table.rows[0].cell(column))
    }
    wanted = ("month", "day") if "month" in found else ("quarter",)
    return {"date": table.key} | {part: found[part] for part in wanted if part in found}


def date_labels(table: FileTable) -> tuple[np.ndarray, list[str]]:
    """Each row's place among the distinct dates as written, and those."""
    columns = date_parts(table)
    if len(columns) == 1:
        return table.rows.column(table.key)
    codes, parts = table.rows.distinct(list(columns.values()))
    parts = [[re.sub(r"[.,]0+$", "", cell) for cell in cells] for cells in parts]
    if table.date_columns:  # by the same rule as in to_wide
        line = timeline(pd.DataFrame(parts, columns=list(columns)))
        return line.codes[codes], line.labels.astype(str).tolist()
    if "quarter" in columns:
        return codes, [f"{year}-Q{quarter.lstrip('Qq')}" for year, quarter in parts]
    return codes, list(map("-".join, parts))


def read_dates(
    table: FileTable, *, dayfirst: bool | None, origin: int | None, tz: TimeZone
) -> RowDates:
    """The dates of a table's rows."""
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
    return RowDates(labels, dates, codes)


def looks_like_serial(label: str) -> bool:
    """Whether a number can count the days since 1900 or 1960."""
    return _SERIAL.fullmatch(label) is not None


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
    readings = {
        year: np.datetime64(start) + serials.astype("timedelta64[D]")
        for year, start in ORIGINS.items()
    }
    return readings[origin or _origin(table, labels, readings)].astype(str).tolist()


def _origin(
    table: FileTable, labels: list[str], readings: dict[int, np.ndarray]
) -> int:
    """The one origin that gives past dates, on trading days or the ends of months."""
    latest = np.datetime64("today") + np.timedelta64(31, "D")
    possible = [
        year
        for year, days in readings.items()
        if days.max() <= latest and _has_frequency(days)
    ]
    fitting = [year for year in possible if _fits_calendar(readings[year])] or possible
    # A few dates can fit a rare origin by chance.
    if len(labels) < 20 and 1900 in possible and 1900 not in fitting:
        fitting = possible
    if len(fitting) == 1:
        return fitting[0]
    choices = " or ".join(
        f"date_origin={year} for {readings[year][0]}" for year in fitting or readings
    )
    problem = (
        f"{table.place(0)}: the dates seem to be serial numbers, whose first day "
        f"differs between programs. Say what {labels[0]} means: pass {choices}."
    )
    # Month-ends counted from 1900 or 1960 also fit when counted from 1904, which
    # hardly any workbook does now.
    usual = [year for year in fitting if year != 1904]
    if len(usual) == 1 and _fits_calendar(readings[usual[0]]):
        warn(f"{problem} They were counted from {usual[0]}, as is far more usual.")
        return usual[0]
    raise ValueError(problem)


def _has_frequency(days: np.ndarray) -> bool:
    try:
        periods_of(Dates(days, "day"))
    except ValueError:
        return False
    return True


def _fits_calendar(days: np.ndarray) -> bool:
    edges = (days, days + np.timedelta64(1, "D"))
    at_edge = any((each == each.astype("datetime64[M]")).all() for each in edges)
    return at_edge or bool(np.is_busday(days).all())

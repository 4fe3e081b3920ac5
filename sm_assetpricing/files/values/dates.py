"""Read a table's dates, and find their periods."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._messages import warn
from ...data.dates.periods import (
    Dates,
    DayOrderError,
    LabelError,
    is_regular,
    parse_dates,
    periods_of,
)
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
_ENOUGH_DATES = 20
_QUARTER = re.compile(r"(1[6-9]|2[01])\d\d[1-4]([.,]0)?")


class RowDates(NamedTuple):
    """A table's distinct labels, their dates, and each row's place among them."""

    labels: list[str]
    dates: Dates
    codes: np.ndarray


def date_parts(table: FileTable) -> dict[str, int]:
    """The columns that together spell the date."""
    if not table.is_by_year:
        return {"date": table.key}
    found = {
        part: column
        for part, pattern in _PARTS.items()
        for column, name in enumerate(table.names)
        # A column of returns may be named M or Q too, but it holds fractions.
        if pattern.fullmatch(name)
        and column != table.key
        and re.fullmatch(r"\w+([.,]0)?", table.rows[0].cell(column))
    }
    wanted = ("month", "day") if "month" in found else ("quarter",)
    return {"date": table.key} | {part: found[part] for part in wanted if part in found}


def date_labels(table: FileTable) -> tuple[np.ndarray, list[str]]:
    """Each row's place among the distinct dates as written, and those."""
    codes, labels = table.rows.column(table.key)
    for part, column in list(date_parts(table).items())[1:]:
        more, cells = table.rows.column(column)
        labels, cells = (
            [re.sub(r"[.,]0$", "", c) for c in cs] for cs in (labels, cells)
        )
        if part == "quarter":
            cells = ["Q" + cell.lstrip("Qq") for cell in cells]
        codes, pairs = pd.factorize(codes.astype(np.int64) * len(cells) + more)
        labels = [f"{labels[n // len(cells)]}-{cells[n % len(cells)]}" for n in pairs]
    return codes, labels


def read_dates(
    table: FileTable, *, dayfirst: bool | None, origin: int | None
) -> RowDates:
    codes, labels = date_labels(table)
    spelled = spelled_dates(table, labels, origin) if table.has_serials else labels
    try:
        dates = parse_dates(spelled, dayfirst=dayfirst)
    except LabelError as error:
        if isinstance(error, DayOrderError):
            mend = "Pass dayfirst=True or dayfirst=False"
        else:
            mend = "Correct the date" + ("" if dayfirst is None else ", or dayfirst")
        place = table.place(int(np.argmax(codes == error.position)))
        raise ValueError(f"{place}: {error}. {mend}.") from None
    if table.has_serials:
        dates = dates._replace(seconds=serial_seconds(labels))
    return RowDates(labels, dates, codes)


def label_periods(
    table: FileTable,
    dates: RowDates,
    codes: np.ndarray,
    has_value: np.ndarray,
    *,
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


def looks_like_serial(label: str) -> bool:
    return _SERIAL.fullmatch(label) is not None


def spelled_dates(table: FileTable, labels: list[str], origin: int | None) -> list[str]:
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


def serial_seconds(labels: list[str]) -> np.ndarray:
    """The times of day, which are the serial numbers' fractions."""
    serials = np.array([label.replace(",", ".") for label in labels], dtype=float)
    return np.rint(serials % 1 * 86400).astype(int)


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
    if len(labels) < _ENOUGH_DATES and 1900 in possible and 1900 not in fitting:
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

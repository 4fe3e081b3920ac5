"""Read dates that are plain numbers: quarters as 20011, and serial days."""

from __future__ import annotations

import re

import numpy as np

from .._messages import warn
from ..data._periods import Dates, periods_of
from ._tables import FileTable

# Excel's, that of old Excel for the Mac, and that of SAS and Stata.
ORIGINS = {1900: "1899-12-30", 1904: "1904-01-01", 1960: "1960-01-01"}
_SERIAL = re.compile(r"([7-9]\d{3}|\d{5})([.,]\d+)?")
_ENOUGH_DATES = 20
_QUARTER = re.compile(r"(1[6-9]|2[01])\d\d[1-4]([.,]0)?")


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

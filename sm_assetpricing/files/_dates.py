"""Read a table's dates, and find their periods."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..data._periods import (
    Dates,
    DayOrderError,
    LabelError,
    is_regular,
    parse_dates,
    periods_of,
)
from ._serials import serial_seconds, spelled_dates
from ._tables import FileTable

# Longer than any holiday or closure since 1914, and shorter than a month.
CLOSED_DAYS = 20
_PARTS = {
    "month": re.compile(r"month|mon|mo|mth|mm|m|monat|mois|mes", re.IGNORECASE),
    "day": re.compile(r"day|dd|d|tag|jour", re.IGNORECASE),
    "quarter": re.compile(r"quarter|qtr|q", re.IGNORECASE),
}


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

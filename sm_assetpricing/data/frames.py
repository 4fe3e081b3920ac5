"""A frame of any library as a pandas one, with its dates in the index."""

from __future__ import annotations

import datetime
import re
from collections.abc import Hashable, Mapping
from functools import lru_cache
from typing import Any

import pandas as pd

from .dates.periods import to_periods
from .dates.spellings import looks_like_date

FIRST_YEAR = 1600  # no smaller number spells a date
_YEAR_NAMES = {"year", "yr", "yyyy", "fyear", "date", "time", "period"}


def as_frame(data: Any) -> Any:
    """A frame of any kind in pandas, with a single date column as its index.

    Whatever is no frame comes back as it is, and a polars Series as a pandas one.
    """
    data = as_pandas(data)
    name = date_column(data) if isinstance(data, pd.DataFrame) else None
    return data if name is None else indexed_by(data, name)


def as_pandas(data: Any) -> Any:
    """A polars or pyarrow table, or a mapping of columns, in pandas; else unchanged."""
    if isinstance(data, Mapping):
        return pd.DataFrame(data)
    library, kind = type(data).__module__.partition(".")[0], type(data).__name__
    if library == "pyarrow" and hasattr(data, "column_names"):
        return data.to_pandas(date_as_object=False)
    if library != "polars":
        return data
    if kind == "LazyFrame":
        return as_pandas(data.collect())
    if kind == "DataFrame":  # its own to_pandas would need pyarrow
        return pd.DataFrame({each.name: _series(each) for each in data.get_columns()})
    return _series(data) if kind == "Series" else data


def _series(column: Any) -> pd.Series:
    series = pd.Series(column.to_numpy(), name=column.name or None)
    zone = getattr(column.dtype, "time_zone", None)
    return series.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else series


def date_column(frame: pd.DataFrame) -> Hashable | None:
    """The name of the one column that dates the rows, if there is one.

    An index of dates has the first word: beside it, only a copy of it counts.
    """
    names = date_columns(frame)
    if len(names) != 1 or len(frame.columns) == 1:
        return None
    dates = frame[names[0]]
    if holds_dates(frame.index):
        return names[0] if _same_periods(frame.index, dates) else None
    # A year that repeats has months, which some other column counts.
    return names[0] if dates.is_unique or not is_year(_first(dates)) else None


def date_columns(frame: pd.DataFrame) -> list[Hashable]:
    """The names of all the columns that hold dates."""
    # Floats spell dates too rarely to look at thousands of them, unless they are first.
    kinds = [dtype.kind for dtype in frame.dtypes.tolist()]
    repeated = frame.columns.duplicated(keep=False)
    return [
        frame.columns[position]
        for position, kind in enumerate(kinds)
        if (kind != "f" or position == 0)
        and not repeated[position]
        and holds_dates(frame.iloc[:, position])
    ]


def indexed_by(frame: pd.DataFrame, name: Hashable) -> pd.DataFrame:
    """The frame less its date column, which is the index unless that holds dates."""
    rest = frame.loc[:, [label != name for label in frame.columns]]
    return rest if holds_dates(frame.index) else rest.set_axis(as_index(frame[name]))


def as_index(labels: pd.Series | pd.Index) -> pd.Index:
    """Labels as an index, with dates of Python's or Arrow's types as pandas' own."""
    index = pd.Index(labels)
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(index.to_numpy(), name=index.name)
    if not isinstance(index, pd.DatetimeIndex) and isinstance(
        _first(index), datetime.date
    ):
        return pd.Index(pd.to_datetime(index.tolist()), name=index.name)
    return index


def holds_dates(labels: pd.Series | pd.Index) -> bool:
    """Whether the labels are dates, or text or whole numbers that spell dates."""
    if isinstance(labels, pd.RangeIndex | pd.MultiIndex):
        return False
    if labels.dtype.kind == "M" or isinstance(labels.dtype, pd.PeriodDtype):
        return True
    if labels.dtype.kind in "fiu" and len(labels) and not _is_large(labels.array[0]):
        return False
    first = _first(labels)
    if first is None or not _is_date(first):
        return False
    distinct = labels.dropna().unique()
    if not all(map(_is_date, distinct)):
        return False
    # Four digits may as well be a price or a firm's number.
    return not is_year(first) or bare(labels.name) in _YEAR_NAMES


def is_year(label: Any) -> bool:
    """Whether a date names no more than its year."""
    return re.fullmatch(r"\d{4}(\.0)?", str(label)) is not None


@lru_cache(maxsize=4096)
def bare(name: Hashable) -> str:
    """A name in small letters, without its spaces and signs."""
    return re.sub(r"[\W_]", "", str(name)).lower()


def _is_large(number: Any) -> bool:
    return bool(pd.notna(number) and number >= FIRST_YEAR)


def _first(labels: pd.Series | pd.Index) -> Any:
    return next((label for label in labels.array if not pd.isna(label)), None)


def _is_date(label: Any) -> bool:
    if isinstance(label, datetime.date | pd.Period):
        return True
    text = str(label).strip()
    if re.fullmatch(r"\d+(\.\d+)?", text):  # a number must be a day of the calendar
        month, day = "(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
        if not re.fullmatch(rf"\d{{4}}({month}{day}?)?(\.0)?", text):
            return False
    return looks_like_date(text)


def _same_periods(index: pd.Index, column: pd.Series) -> bool:
    dates = as_index(column)
    try:
        return bool(dates.equals(index) or to_periods(dates).equals(to_periods(index)))
    except ValueError:
        return False

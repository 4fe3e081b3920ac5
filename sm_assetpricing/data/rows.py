"""Which row of one input belongs to which row of another."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from .._messages import listing
from .._typing import Array
from .columns import Columns
from .dates.periods import to_periods
from .frames import holds_dates


def span(index: pd.Index) -> str:
    """The first and the last label, in words."""
    if not len(index):
        return "no rows"
    return f"{listing([index[0]])} to {listing([index[-1]])}"


def check_index(columns: Columns) -> None:
    """Raise ValueError for repeated or missing dates."""
    index = columns.index
    if index is None:
        return
    if not index.is_unique:
        raise ValueError(
            f"Dates are repeated in the {columns.role}: "
            f"{listing(index[index.duplicated()].unique())}. Keep one row a period. "
            "Pass a long table through to_wide first, and call reset_index(drop=True) "
            "on a resample."
        )
    if not isinstance(index, pd.MultiIndex) and index.hasnans:
        raise ValueError(
            f"Row {int(np.argmax(index.isna()))} of the {columns.role} has no date. "
            "Give it one, or remove it."
        )


def on_rows_of(reference: Columns, other: Columns) -> Array:
    """The values of ``other`` in the row order of ``reference``."""
    if reference.index is None or other.index is None:
        if len(other.values) != len(reference.values):
            raise ValueError(
                f"There are {len(reference.values)} rows in the {reference.role} but "
                f"{len(other.values)} in the {other.role}. Each input needs one row a "
                "period. For labelled data, sm_assetpricing.align keeps the common "
                "ones."
            )
        return other.values
    if other.index is reference.index or other.index.equals(reference.index):
        return other.values
    if reference.row_labels is not None and not holds_dates(other.index):
        # Such as another column of the frame whose date column became the index.
        reference = replace(reference, index=reference.row_labels, row_labels=None)
        return on_rows_of(reference, other)
    check_index(other)
    rows = find_rows(other.index, reference.index)
    if len(other.index) != len(rows) or (rows < 0).any():
        raise mismatch(reference.role, reference.index, other.role, other.index)
    return other.values[rows]


def find_rows(index: pd.Index, wanted: pd.Index) -> Array:
    """The position in ``index`` of each wanted label, or -1."""
    try:
        return np.asarray(index.get_indexer(wanted))
    except (TypeError, ValueError):
        return np.full(len(wanted), -1)


def mismatch(
    role: str, index: pd.Index, other_role: str, other: pd.Index
) -> ValueError:
    """The error for two indexes that do not hold the same dates."""
    sides = []
    for name, own, rest in ((role, index, other), (other_role, other, index)):
        alone = own[find_rows(rest, own) < 0]
        only = f", alone in having {listing(alone, limit=3)}" if len(alone) else ""
        kind = f"{len(own)} rows, {type(own).__name__}"
        sides.append(f"{name}: {span(own)} ({kind}){only}")
    return ValueError(
        f"The indexes do not match, so the dates differ. The {sides[0]}. The "
        f"{sides[1]}. Put them on their common periods with sm_assetpricing.align."
    )


def as_times(index: pd.Index) -> pd.Index | None:
    """The index if it holds dates, converted from integers or text if need be."""
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return index
    if isinstance(index, pd.RangeIndex | pd.MultiIndex) or len(index) < 2:
        return None
    if index.dtype.kind in "iu" and index.min() < 1500:  # row numbers
        return None
    try:
        return to_periods(index)
    except (TypeError, ValueError):
        return None


def time_order(index: pd.Index | None) -> Array | None:
    """The rows from the earliest date on, or None if there is nothing to sort."""
    times = None if index is None else as_times(index)
    if times is None or times.is_monotonic_increasing:
        return None
    return np.asarray(times.argsort())


def shared_periods(first: pd.Index, second: pd.Index) -> pd.Index:
    """The dates of ``first`` that ``second`` has too, however each is spelt."""
    if as_times(first) is None or as_times(second) is None:
        return first[:0]
    try:
        return first[find_rows(to_periods(second), to_periods(first)) >= 0]
    except ValueError:
        return first[find_rows(second, first) >= 0]

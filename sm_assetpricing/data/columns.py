"""One input, of any kind, as named columns of floats."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing, suggestion
from .._typing import Array
from .frames import FIRST_YEAR, as_pandas, date_column, indexed_by

_LARGE = 1_000_000  # cells


@dataclass(frozen=True, eq=False)
class Columns:
    """Numbers with their labels. ``values`` may be a view of the user's data."""

    values: Array
    names: tuple[Hashable, ...]
    index: pd.Index | None
    role: str  # what messages call them, such as "assets"
    named: bool = True  # whether they came in a frame, with or without an index
    row_labels: pd.Index | None = None  # the index that a date column replaced

    def take(self, positions: Sequence[int], role: str | None = None) -> Columns:
        """Some of the columns."""
        return replace(
            self,
            values=self.values[:, list(positions)],
            names=tuple(self.names[position] for position in positions),
            role=role or self.role,
        )


def default_names(prefix: str, count: int) -> tuple[str, ...]:
    """x1, x2, ..., or a lone y, as statsmodels names the columns of an array."""
    if count == 1 and prefix != "x":
        return (prefix,)
    return tuple(f"{prefix}{number}" for number in range(1, count + 1))


def as_columns(data: Any, role: str, prefix: str) -> Columns:
    """Check and convert a frame of any kind, a Series, a mapping or an array.

    A single date column becomes the index.
    """
    given, data = data, as_pandas(data)
    if isinstance(data, pd.Series):
        names = default_names(prefix, 1) if data.name is None else (data.name,)
        columns = _checked(data, data.to_numpy()[:, None], names, role)
    elif isinstance(data, pd.DataFrame):
        columns = _dated_columns(data, role)
    else:
        values = _as_matrix(data, role)
        return _checked(values, values, default_names(prefix, values.shape[1]), role)
    foreign = data is not given and not isinstance(given, Mapping)
    if foreign and isinstance(columns.index, pd.RangeIndex):
        return replace(columns, index=None)  # its rows go by position, as an array's
    return columns


def columns_of(frame: pd.DataFrame, role: str) -> Columns:
    """Check and convert every column of a DataFrame."""
    return _checked(frame, frame.to_numpy(), _column_names(frame.columns), role)


def _dated_columns(frame: pd.DataFrame, role: str) -> Columns:
    # Small numbers are no dates, and looking at them is quicker than at the dtypes.
    if len(frame.index) * len(frame.columns) < _LARGE:
        values = frame.to_numpy()
        if values.dtype.kind in "fiu" and not np.count_nonzero(
            values[:1] >= FIRST_YEAR
        ):
            return _checked(frame, values, _column_names(frame.columns), role)
    name = date_column(frame)
    if name is None:
        return columns_of(frame, role)
    return replace(columns_of(indexed_by(frame, name), role), row_labels=frame.index)


def _checked(
    data: Any, values: Array, names: tuple[Hashable, ...], role: str
) -> Columns:
    index = data.index if isinstance(data, pd.Series | pd.DataFrame) else None
    check_unique(names, role)
    if values.dtype.kind not in "fiu":
        frame = pd.DataFrame(data)
        converted = [
            _as_floats(frame.iloc[:, position], name, role)
            for position, name in enumerate(names)
        ]
        values = np.array(converted).reshape(len(names), len(frame)).T
    values = values.astype(float, copy=False)
    return Columns(values, names, index, role, named=index is not None)


def check_unique(names: Sequence[Hashable], role: str) -> None:
    """Raise ValueError if two columns have one name."""
    if len(set(names)) < len(names):
        repeated = [name for name, count in Counter(names).items() if count > 1]
        raise ValueError(
            f"Names are repeated among the {role}: {listing(repeated)}. "
            "Rename or remove the duplicates."
        )


def positions_of(
    wanted: Any, names: Sequence[Hashable], *, option: str, kind: str
) -> list[int]:
    """Where one name, or each of several, stands among ``names``."""
    if wanted is None:
        return []
    lookup = {name: position for position, name in enumerate(names)}
    wanted = list(wanted) if pd.api.types.is_list_like(wanted) else [wanted]
    for name in wanted:
        if name not in lookup:
            raise UnknownNameError(
                f"{option} names {name!r}, which is not among the {kind}: "
                f"{listing(names, limit=12)}.{suggestion(name, names)}"
            )
    check_unique(wanted, f"entries of {option}")
    return [lookup[name] for name in wanted]


class UnknownNameError(KeyError, ValueError):
    """A name that no column has: a missing key and a bad value at once."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would print the message in quotes


def _column_names(columns: pd.Index) -> tuple[Hashable, ...]:
    if isinstance(columns, pd.MultiIndex):
        return tuple(
            "_".join(str(part) for part in name if part != "") for name in columns
        )
    dtype = columns.dtype
    if isinstance(dtype, pd.StringDtype) and dtype.storage == "pyarrow":
        # pandas' own way to a list would be 6% of a small fit.
        names = tuple(columns.array.__arrow_array__().to_pylist())
        if None not in names:
            return names
    return tuple(columns.tolist())


def _as_matrix(data: Any, role: str) -> Array:
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    values = np.asarray(data)
    if values.ndim not in (1, 2):
        found = repr(data) if values.ndim == 0 else f"{values.ndim} dimensions"
        raise TypeError(
            f"The {role} must be a DataFrame, a Series or an array with one row a "
            f"period; got {found}. To use column names, call from_formula."
        )
    return values[:, None] if values.ndim == 1 else values


def _as_floats(column: pd.Series, name: Hashable, role: str) -> Array:
    if column.dtype.kind in "fiu":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    present = column.notna().to_numpy()
    cells = column.to_numpy(dtype=object)
    strays = [
        position
        for position in np.flatnonzero(present)
        if isinstance(cells[position], bool)
        or not isinstance(cells[position], Real | Decimal)
    ]
    if not strays:
        return np.where(present, cells, np.nan).astype(float)
    unreadable = pd.to_numeric(column.astype(str), errors="coerce").isna().to_numpy()
    worst = next((position for position in strays if unreadable[position]), strays[0])
    raise TypeError(
        f"Column {name!r} of the {role} is not numeric: it holds {cells[worst]!r} at "
        f"{listing([column.index[worst]])}. Convert text with pandas.to_numeric, move "
        "dates to the index with set_index, or leave the column out."
    )


def label_index(names: Sequence[Hashable]) -> pd.Index:
    """An index of the user's own labels."""
    return pd.Index(list(names), tupleize_cols=False)


def labelled_series(values: Any, labels: Sequence[Hashable], name: str) -> pd.Series:
    """A copy of the values under the user's labels, safe for them to change."""
    return pd.Series(values, label_index(labels), name=name, copy=True)

"""Long data, with one row for each asset and date, as a wide frame."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing, warn
from .._typing import Array
from .columns import check_unique, positions_of
from .dates.periods import dates_of, periods_of
from .frames import as_index, as_pandas, date_columns, holds_dates
from .rows import time_order


def to_wide(
    long: Any,
    *,
    values: Hashable | None = None,
    entity: Hashable | None = None,
    time: Hashable | None = None,
    keep: Hashable | Sequence[Hashable] | None = None,
) -> pd.DataFrame:
    """Turn a long table, with one row for each asset and date, into a wide one.

    Rows that repeat exactly count once. Each of the three names may be left out
    where only one column fits it.

    Parameters
    ----------
    long : DataFrame or Series
        A pandas, polars or pyarrow table. It is not changed.
    values : label, optional
        The column of returns.
    entity : label, optional
        The column or index level that names the asset. An index level that has no
        name is called ``"level_0"``, ``"level_1"`` and so on.
    time : label, optional
        The column or index level of dates.
    keep : label or list of labels, optional
        Columns that all assets share on a date, such as factors and the risk-free
        rate. They follow the assets in the result.

    Returns
    -------
    DataFrame
        One row a date, from the earliest on, and one column an asset, in the order
        of their first rows. It holds NaN where an asset has no row.

    Raises
    ------
    ValueError
        If two rows give different values for one asset and date, or for a kept
        column on one date, or if a row lacks its asset or its date.

    Warns
    -----
    DataWarning
        If the assets date one period by different days.

    Examples
    --------
    >>> import pandas as pd
    >>> from sm_assetpricing import to_wide
    >>> long = pd.DataFrame({
    ...     "fund": ["ash", "ash", "elm"],
    ...     "date": ["2020-01", "2020-02", "2020-02"],
    ...     "ret": [0.01, 0.02, 0.03],
    ... })
    >>> to_wide(long, values="ret", entity="fund", time="date").to_dict("list")
    {'ash': [0.01, 0.02], 'elm': [nan, 0.03]}
    """
    table = flat_table(long)
    kept = _named(table, keep, "keep")
    time, entity, values = _roles(table, time, entity, values, kept)
    rows, dates = _numbered(table, time)
    order = _date_order(dates)
    rows, dates = np.argsort(order)[rows], dates[order]
    columns, assets = _numbered(table, entity)
    check_unique([*assets, *kept], "assets and the kept columns")

    cells = _cells(table[values])
    grid, clash = _spread(cells, rows * len(assets) + columns, len(dates) * len(assets))
    if clash is not None:
        raise ValueError(
            f"Two rows give different values of {values!r} for {entity} "
            f"{assets[columns[clash[0]]]} at {listing([dates[rows[clash[0]]]])}: "
            f"{cells[clash[0]]} and {cells[clash[1]]}. Keep one of them, or pass as "
            "entity a column that tells them apart."
        )
    _doubt_split_periods(dates, rows, columns)
    wide = pd.DataFrame(grid.reshape(len(dates), len(assets)), dates, assets)
    if not kept:
        return wide
    shared = {name: _shared(table[name], rows, dates) for name in kept}
    return pd.concat([wide, pd.DataFrame(shared, dates)], axis=1)


def flat_table(long: Any) -> pd.DataFrame:
    """The table in pandas, with the levels of its index among the columns."""
    table = as_pandas(long)
    if isinstance(table, pd.Series):
        table = table.to_frame("values" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            "to_wide takes a DataFrame with one row for each asset and date; got "
            f"{type(long).__name__}."
        )
    check_unique(table.columns.tolist(), "data's columns")
    index, table = table.index, table.reset_index(drop=True)
    if index.names == [None] and index.dtype.kind in "iu" and not holds_dates(index):
        return table  # row numbers
    levels = {}
    for level, name in enumerate(index.names):
        label = f"level_{level}" if name is None else name
        if label not in table.columns:
            levels[label] = index.get_level_values(level)
    return pd.concat([table, pd.DataFrame(levels)], axis=1)


def entity_columns(table: pd.DataFrame, taken: Sequence[Hashable]) -> list[Hashable]:
    """The columns that could name assets: text, categories and whole numbers."""
    return [
        name
        for name, column in table.items()
        if name not in taken
        and column.dtype.kind not in "bMm"
        and (column.dtype.kind != "f" or _are_codes(column))
    ]


def _are_codes(column: pd.Series) -> bool:
    """SAS and Stata files hold a firm's number as a float."""
    numbers = column.to_numpy(dtype=float, na_value=np.nan)
    return bool((numbers >= 1).all() and (numbers == numbers.round()).all())


def _named(table: pd.DataFrame, wanted: Any, option: str) -> list[Hashable]:
    names = table.columns.tolist()
    kind = "columns and index levels"
    return [names[n] for n in positions_of(wanted, names, option=option, kind=kind)]


def _roles(
    table: pd.DataFrame, time: Any, entity: Any, values: Any, kept: list[Hashable]
) -> tuple[Hashable, Hashable, Hashable]:
    """The columns of dates, assets and returns: as given, or the one that fits."""
    roles = {"time": time, "entity": entity, "values": values}
    for option, name in roles.items():
        if name is not None and len(found := _named(table, name, option)) != 1:
            raise ValueError(f"{option} must name one column; got {name!r}.")
        roles[option] = None if name is None else found[0]
    for option in roles:
        if roles[option] is not None:
            continue
        taken = [*roles.values(), *kept]
        fitting = free = [name for name in table.columns if name not in taken]
        if option == "time":
            fitting = date_columns(table[free])
        elif option == "entity":
            fitting = entity_columns(table, taken)
        if len(fitting) != 1:
            raise ValueError(
                f"to_wide cannot tell which column is meant as {option}. Pass "
                f"{option}= with one of: {listing(fitting or free, limit=12)}."
            )
        roles[option] = fitting[0]
    check_unique([*roles.values(), *kept], "time, entity, values and keep")
    return roles["time"], roles["entity"], roles["values"]


def _numbered(table: pd.DataFrame, key: Hashable) -> tuple[Array, pd.Index]:
    """The distinct labels of a key, and each row's position among them."""
    codes, labels = pd.factorize(table[key])
    if (codes < 0).any():
        raise ValueError(
            f"Row {int(codes.argmin())} has no {key!r}. Give it one, or remove such "
            f"rows with dropna(subset=[{key!r}])."
        )
    return codes.astype("i"), as_index(labels).rename(key)


def _date_order(dates: pd.Index) -> Array:
    order = time_order(dates)
    if order is not None:
        return order
    # Text is left alone: it is in order of date already, or it spells no dates.
    numbers = dates.dtype.kind in "fiu"
    return np.asarray(dates.argsort()) if numbers else np.arange(len(dates))


def _doubt_split_periods(dates: pd.Index, rows: Array, columns: Array) -> None:
    """Assets may date one month by different days, such as its last trading day."""
    if isinstance(dates, pd.PeriodIndex) or not holds_dates(dates):
        return
    longest = np.unique(rows[columns == np.bincount(columns).argmax()])
    if not 2 < len(longest) < len(dates):
        return
    try:
        days = dates_of(dates)
        periods = periods_of(days, spaced_like=days._replace(days=days.days[longest]))
    except ValueError:
        return
    if periods.has_duplicates:
        split = dates[periods == periods[periods.duplicated()][0]]
        warn(
            f"The assets date one period by different days, such as {listing(split)}, "
            "which became separate rows. Tests across assets would take them for "
            "separate periods. Give all assets the same dates first, as "
            f"pd.to_datetime(dates).dt.to_period({periods.freqstr!r}) does. Convert "
            "times saved as UTC to each asset's own zone before that."
        )


def _cells(column: pd.Series) -> Array:
    kind = float if column.dtype.kind in "fiu" else object
    return np.asarray(column.to_numpy(dtype=kind, na_value=np.nan))


def _spread(
    cells: Array, places: Array, size: int
) -> tuple[Array, tuple[int, int] | None]:
    """The cells in their places, and the first two that claim one place and differ."""
    grid = np.full(size, np.nan, dtype=cells.dtype)
    grid[places[::-1]] = cells[::-1]
    placed = grid[places]
    differs = (placed != cells) & ~(pd.isna(placed) & pd.isna(cells))
    if not differs.any():
        return grid, None
    second = int(differs.argmax())
    return grid, (int((places == places[second]).argmax()), second)


def _shared(column: pd.Series, rows: Array, dates: pd.Index) -> Array:
    """The one value on each date of a column that the assets share."""
    present = column.notna().to_numpy()
    cells, rows = _cells(column)[present], rows[present]
    grid, clash = _spread(cells, rows, len(dates))
    if clash is not None:
        raise ValueError(
            f"keep names {column.name!r}, which differs between the rows at "
            f"{listing([dates[rows[clash[0]]]])}: {cells[clash[0]]} and "
            f"{cells[clash[1]]}. Keep only columns that all assets share."
        )
    return grid

"""Long tables, with one row for each asset and date: their keys, and the wide form."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing, warn_of
from .._typing import Array
from .columns import check_unique, positions_of
from .dates.calendar import Keys, Timeline, distinct_rows, timeline
from .frames import as_index, as_pandas, bare, date_columns, holds_dates

_PARTS_OF_YEAR = {"month", "mm", "mon", "quarter", "qtr", "week", "day"}
_ASSET_NAMES = {
    *("permno", "permco", "gvkey", "cusip", "isin", "sedol", "ticker", "symbol"),
    *("id", "firm", "stock", "asset", "fund"),
}


def to_wide(
    long: Any,
    *,
    values: Hashable | None = None,
    entity: Hashable | Sequence[Hashable] | None = None,
    time: Hashable | Sequence[Hashable] | None = None,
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
    entity : label or list of labels, optional
        The column or index level that names the asset. An index level that has no
        name is called ``"level_0"``, ``"level_1"`` and so on. Several columns, such
        as the two ranks of a double sort, give names such as ``"1_5"``.
    time : label or list of labels, optional
        The column or index level of dates, or several such as ``["year", "month"]``.
    keep : label or list of labels, optional
        Columns that all assets share on a date, such as factors and the risk-free
        rate. They follow the assets in the result.

    Returns
    -------
    DataFrame
        A row for each date, from the earliest on, and a column for each asset, in the
        order of their first rows. It holds NaN where an asset has no row.

    Raises
    ------
    ValueError
        If two rows give different values for one asset and date, or for a kept
        column on one date, or if a row lacks its asset or its date.

    Warns
    -----
    DataWarning
        If the assets date one period by different days, or if the labels of ``time``
        do not tell their order. Such text then keeps the table's order.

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
    kept = named_columns(table, keep, "keep")
    time, entity, values = _roles(table, time, entity, values, kept)
    line, keys = period_keys(table, time), asset_keys(table, entity)
    (rows, dates), (columns, assets) = (line.codes, line.labels), keys
    if not line.in_order and dates.dtype.kind not in "fiu":
        order = pd.unique(rows)
        rows, dates = order.argsort()[rows], dates[order]
    check_unique([*assets, *kept], "assets and the kept columns")

    cells = _cells(table[values])
    grid, clash = _spread(cells, rows * len(assets) + columns, len(dates) * len(assets))
    if clash is not None:
        raise ValueError(
            f"Two rows give different values of {values!r} for {assets.name} "
            f"{assets[columns[clash[0]]]} at {listing([dates[rows[clash[0]]]])}: "
            f"{cells[clash[0]]} and {cells[clash[1]]}. "
            + _conflict_advice(table.iloc[list(clash)], entity, time, [values, *kept])
        )
    warn_of(line.split_periods(keys) if line.in_order else [line.order_message()])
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
            "A long table is a DataFrame with one row for each asset and date; got "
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


def named_columns(table: pd.DataFrame, wanted: Any, option: str) -> list[Hashable]:
    """The columns that an option names, as a list."""
    names = table.columns.tolist()
    kind = "columns and index levels"
    return [names[n] for n in positions_of(wanted, names, option=option, kind=kind)]


def _roles(
    table: pd.DataFrame, time: Any, entity: Any, values: Any, kept: list[Hashable]
) -> tuple[list[Hashable], list[Hashable], Hashable]:
    """The columns of dates, assets and returns: as given, or the one that fits."""
    given = {"time": time, "entity": entity, "values": values}
    roles = {key: named_columns(table, name, key) for key, name in given.items()}
    if len(roles["values"]) > 1:
        raise ValueError(f"values must name one column; got {values!r}.")
    taken = [name for names in (*roles.values(), kept) for name in names]
    for option in [option for option, names in roles.items() if not names]:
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
        roles[option] = fitting
        taken += fitting
    check_unique(taken, "time, entity, values and keep")
    return roles["time"], roles["entity"], roles["values"][0]


def period_keys(table: pd.DataFrame, names: list[Hashable]) -> Timeline:
    """The periods that some columns name. Every row must have one."""
    line = timeline(table[names])
    _check_labelled(line.codes, names)
    return line


def asset_keys(table: pd.DataFrame, names: list[Hashable]) -> Keys:
    """The assets that some columns name, in the order of their first rows."""
    if len(names) == 1:
        codes, labels = pd.factorize(table[names[0]])
        labels = as_index(labels).rename(names[0])
    else:
        codes, parts = distinct_rows(table[names])
        rows = parts.convert_dtypes().itertuples(index=False)  # 1.0 becomes 1
        labels = pd.Index([_joined(row) for row in rows], name=_joined(names))
    _check_labelled(codes, names)
    return Keys(codes, labels)


def _joined(parts: Sequence[Hashable]) -> str:
    return "_".join(map(str, parts))


def _check_labelled(codes: Array, names: list[Hashable]) -> None:
    if (codes < 0).any():
        raise ValueError(
            f"Row {int(codes.argmin())} has no {' or no '.join(map(repr, names))}. "
            f"Give it one, or remove such rows with dropna(subset={names!r})."
        )


def _conflict_advice(
    pair: pd.DataFrame, entity: list[Any], time: list[Any], values: list[Any]
) -> str:
    """How to keep two rows that claim one cell, if a column tells them apart."""
    others = pair.drop(columns=[*entity, *time, *values])
    others = others.loc[:, (others.astype(str).nunique(dropna=False) > 1).to_numpy()]
    if parts := [name for name in others if bare(name) in _PARTS_OF_YEAR]:
        return f"They differ in {listing(parts)}: pass time={[*time, *parts]!r}."
    if dates := date_columns(others):
        return f"They differ in {dates[0]}: if that is the period, pass it as time=."
    if names := entity_columns(others, []):
        return (
            f"They differ in {listing(names)}: add what names the asset to entity=, "
            f"as in entity={[*entity, names[0]]!r}."
        )
    return "No column of labels tells them apart. Keep the one that is right."


def time_warnings(
    line: Timeline, table: pd.DataFrame, assets: Keys | None = None
) -> list[str]:
    """Signs that ``time`` is not the period. ``table`` has the rows of ``line``.

    Without ``assets``, a column that tells one period's rows apart stands for them.
    """
    name = line.labels.name
    rows = table.iloc[
        line.codes == np.bincount(line.codes + 1, minlength=2)[1:].argmax()
    ]
    rows = rows.astype({n: str for n in rows if rows[n].dtype == object})
    dates = [each for each in date_columns(rows) if rows[each].nunique() > 1]
    others = entity_columns(rows, [name, *dates])
    parts = [each for each in others if bare(each) in _PARTS_OF_YEAR]
    swapped = assets is not None and holds_dates(assets.labels)
    if assets is None:
        assets = _find_assets(table, rows[others])
    reason = None
    if line.dates is None and bare(name) in _ASSET_NAMES:
        reason = "it seems to name the assets"
    elif line.dates is None and swapped:
        reason = "entity= names the dates, so the two seem to be swapped"
    elif assets is None and dates and line.dates is None:
        reason = f"the rows of one {name} have several values of {dates[0]!r}"
    elif assets is None and line.dates is None and bare(name) in _PARTS_OF_YEAR:
        is_cycle = line.numbers is not None and line.numbers.max() <= 12
        reason = "it seems to count within the year" if is_cycle else None
    elif assets is None:
        for date, other in itertools.product(dates + parts, others):
            if bare(other) in _ASSET_NAMES and not rows.duplicated([date, other]).any():
                reason = f"one {other} has several values of {date!r} in one {name}"
    if reason is None:
        return line.split_periods(assets)
    return [
        f"time={name!r} does not seem to be the period: {reason}. Standard errors "
        "would be wrong. Pass the column of dates as time=, or a list such as "
        "['year', 'month']."
    ]


def _find_assets(table: pd.DataFrame, period: pd.DataFrame) -> Keys | None:
    """A few assets, by a column that is distinct in one period and recurs in others."""
    for name in sorted(period, key=lambda name: bare(name) not in _ASSET_NAMES):
        if len(period) > 1 and period[name].nunique() > 0.9 * len(period):
            labels = pd.Index(period[name].dropna().unique()[:20], name=name)
            column = table[name]
            codes = labels.get_indexer(
                column.astype(str) if column.dtype == object else column
            )
            if np.count_nonzero(codes >= 0) > 1.5 * len(labels):
                return Keys(codes, labels)
    return None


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

"""Long data that were passed where one row a period is needed."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import listing
from ..frames import as_pandas, bare, date_columns, holds_dates, is_year
from ..long import entity_columns, flat_table
from .scales import Raw

# With a coarser date beside them, these tell rows apart as an asset's name would.
_CALENDAR = {"day", "dd", "week", "month", "mm", "quarter", "qtr", "hour", "time"}
_DATES_SEARCHED = 50
# Two assets in one stack repeat half of the rows. Chance repeats almost none.
_REPEATED_SHARE = 0.3


def check_not_stacked(
    data: Any, assets: Sequence[Hashable] = (), shared: Sequence[Hashable] = ()
) -> list[str]:
    """Raise for a row for each asset and date, and warn of other repeated dates.

    ``assets`` and ``shared`` are the columns that a formula uses.
    """
    data = as_pandas(data)
    if not isinstance(data, pd.DataFrame | pd.Series):
        return []
    if holds_dates(data.index) and data.index.is_unique:
        return []
    if isinstance(data, pd.DataFrame) and data.columns.has_duplicates:
        data = data.loc[:, ~data.columns.duplicated()]
    table = flat_table(data)
    times = date_columns(table)
    if not times or any(table[name].dropna().is_unique for name in times):
        return []
    time = max(times, key=lambda name: table[name].nunique())
    busiest = table[time].value_counts().index[:_DATES_SEARCHED]
    rows = table[table[time].isin(busiest)]
    entity = _entity(rows, time, [*times, *assets, *shared])
    numbers = [
        name
        for name in assets or table.columns
        if name != entity and table[name].dtype.kind == "f"
    ]
    differing = _differing(rows, time, numbers)
    if not differing or (entity is None and is_year(rows[time].iloc[0])):
        return []  # a resample, or a year beside its months
    seen = f"{listing([rows[time].mode().iloc[0]])} stands in several rows of {time!r}"
    used = list(dict.fromkeys([*shared, *assets]))
    keep = [name for name in used if not _differing(rows, time, [name])]
    if entity is None:
        return [_message(seen, differing[0], None, time, keep)]
    seen += f", one for each {entity!r}"
    raise ValueError(_message(seen, differing[0], entity, time, keep))


def _entity(
    rows: pd.DataFrame, time: Hashable, taken: Sequence[Hashable]
) -> Hashable | None:
    """The column with the fewest labels among those that tell a date's rows apart."""
    names = [
        each for each in entity_columns(rows, taken) if bare(each) not in _CALENDAR
    ]
    rows = rows.astype(dict.fromkeys(names, str))
    rows = rows.drop_duplicates([time, *names, *rows.select_dtypes(float).columns])
    if rows.duplicated(time).mean() < 0.2:  # a repeated row or two in a wide table
        return None
    sizes = {name: rows[name].nunique() for name in names}
    clashes = {
        name: rows.duplicated([time, name]).mean()
        for name, size in sizes.items()
        if 1 < size <= len(rows) / 2
    }
    limit = min(min(clashes.values(), default=0) + 0.01, 0.1)
    fitting = [name for name, share in clashes.items() if share <= limit]
    return min(fitting, key=sizes.__getitem__, default=None)


def _differing(
    rows: pd.DataFrame, time: Hashable, names: Sequence[Hashable]
) -> list[Hashable]:
    """The columns that have several values on one date."""
    by_date = rows.groupby(time, observed=True, sort=False)
    return [name for name in names if by_date[name].nunique().max() > 1]


def repeated_factors_warnings(raw: Raw) -> list[str]:
    """Factors that come round again while the returns do not, where no date tells."""
    if isinstance(raw.index, pd.PeriodIndex | pd.DatetimeIndex):
        return []
    if not raw.traded or len(raw.values) < 12:
        return []
    factor, returns = raw.values[:, raw.traded[0]], raw.values[:, raw.n_factors]
    # Rounded returns repeat by chance, but not three in a row.
    runs = factor[:-2] + np.pi * factor[1:-1] + np.e * factor[2:]
    enough = _REPEATED_SHARE * len(factor)
    if np.count_nonzero(factor[1:] == factor[:-1]) > enough:  # sorted by date
        keys, rows = factor, np.arange(len(factor))
    elif np.count_nonzero(np.diff(np.sort(runs)) == 0) > enough:  # sorted by asset
        keys, rows = runs, np.argsort(runs, kind="stable")
    else:
        return []
    # A resample repeats the returns too, and a dummy has few values.
    again = (np.diff(keys[rows]) == 0) & (np.abs(np.diff(returns[rows])) > 0)
    if again.sum() <= enough or len(np.unique(keys[rows][1:][again])) < 4:
        return []
    factors = list(raw.names[: raw.n_factors])
    seen = f"the values of {raw.names[raw.traded[0]]} repeat in blocks"
    return [_message(seen, raw.names[raw.n_factors], None, None, factors)]


def _message(
    seen: str,
    values: Hashable,
    entity: Hashable | None,
    time: Hashable | None,
    keep: list[Hashable],
) -> str:
    options = {"values": values, "entity": entity, "time": time, "keep": keep or None}
    call = ", ".join(f"{k}={v!r}" for k, v in options.items() if v is not None)
    keys = "" if entity is not None else ", with the assets' names and dates in it"
    return (
        f"The data look stacked: {seen}. A fit would take the whole stack for one "
        f"asset. Give each asset a column with to_wide(data, {call}), where data is "
        f"the long table{keys}. The factors and the risk-free rate need one row a date "
        "too, which keep= gives them. In a formula, a dot then stands for the assets."
    )

"""Signs that a long panel which can be fitted is not what the user thinks it is."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..._messages import listing
from ..._typing import Array
from ..formula.long import Design
from ..long import entity_columns
from ..rows import as_times
from .scales import Raw, missing_codes

# A unit of the calendar, its code, the days from which a gap between two dates passes
# for a whole unit, and those under which it is too short for one.
_CALENDAR = (("month", "M", 25, 20), ("week", "W", 6, 4))


def coded_values(
    design: Design, outcome: str, sizes: Array, periods: pd.Index
) -> list[str]:
    """Codes for a missing value, in rows that are in runs of ``sizes``."""
    values, names = design.values, (*design.names, outcome)
    # The code -0.9999 is looked for in the outcome alone: a regressor may be a sign.
    limits = [-9.0] * (len(names) - 1) + [-0.99]
    low = [each for each, limit in enumerate(limits) if values[:, each].min() < limit]
    if not low:
        return []
    matrix = np.column_stack([np.ones(len(values)), values[:, low]])
    chosen = tuple(names[each] for each in low)
    return missing_codes(Raw(matrix, chosen, periods.repeat(sizes), 0, (), None, None))


def has_distinct_keys(index: pd.Index) -> bool:
    """Whether an index of several levels plainly tells all rows apart."""
    if index.nlevels < 2:
        return False
    keys = np.zeros(len(index), np.int64)
    for level, codes in zip(index.levels, index.codes, strict=True):
        keys *= len(level) + 1  # an overflow can only make a false tie
        keys += codes
    return not _ties(keys).size


def repeated_keys(index: pd.Index, rows: Array, time: Any) -> list[str]:
    """An asset that stands twice in a period, where an index of both can show it."""
    if index.nlevels < 2 or not isinstance(time, str) or time not in index.names:
        return []
    used = index[rows]
    if not (repeated := used.duplicated()).any():
        return []
    return [
        f"{repeated.sum()} rows repeat the index of another, such as "
        f"{listing(used[repeated.argmax()])}, and each counts as an asset of its own. "
        "A merge can do this. Drop them, or call reset_index() if they are distinct "
        "assets."
    ]


def repeated_rows(
    table: pd.DataFrame, rows: Array, values: Array, sizes: Array, periods: pd.Index
) -> list[str]:
    """Whole rows that stand twice. ``rows`` and ``values`` are in runs of ``sizes``."""
    runs = np.repeat(np.arange(len(sizes)), sizes)
    # Equal rows have equal sums, and sorting these clears most panels at once.
    sums = runs.astype(float)
    for column in values.T[-4:]:
        sums = np.pi * sums + column
    if not _ties(sums).size:
        return []

    def copies(chosen: Array) -> Array:
        cells = _comparable(table.iloc[rows[chosen]])
        numbers = pd.DataFrame(np.column_stack([runs[chosen], values[chosen]]))
        whole = pd.concat([cells, numbers], axis=1, ignore_index=True)
        return np.asarray(whole.duplicated())

    largest = np.flatnonzero(runs == sizes.argmax())
    distinct = largest[~copies(largest)]
    one_period = _comparable(table.iloc[rows[distinct]])
    names = [n for n in entity_columns(one_period, []) if one_period[n].is_unique]
    unique = any(pd.Index(each).is_unique for each in values[distinct, :-1].T)
    # Unless a name or a regressor tells the assets apart, two may have equal rows.
    if len(distinct) < 3 or not (names or unique):
        return []
    if names:
        assets = _comparable(table.iloc[:, names[:1]])[0]
        sums = np.pi * sums + pd.factorize(assets)[0][rows]
    suspects = np.flatnonzero(pd.Index(sums).isin(_ties(sums)))
    if not (found := suspects[copies(suspects)]).size:
        return []
    return [
        f"{len(found)} rows repeat another in every column, the first in "
        f"{listing([periods[runs[found[0]]]])}, and each counts as an asset of its "
        "own. A merge can do this. Drop them with drop_duplicates(), or add a column "
        "that names the assets if they are distinct."
    ]


def _comparable(table: pd.DataFrame) -> pd.DataFrame:
    """The table by position, with cells such as lists as text."""
    table = table.reset_index(drop=True).set_axis(range(table.shape[1]), axis=1)
    return table.astype({n: str for n in table if table[n].dtype == object})


def _ties(numbers: Array) -> Array:
    ordered = np.sort(numbers)
    return np.asarray(ordered[1:][ordered[1:] == ordered[:-1]])


def split_periods(periods: pd.Index) -> list[str]:
    """Monthly or weekly data in which one month or week goes by several dates."""
    times = as_times(periods)
    if times is None or len(times) < 3:
        return []
    days = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    days = days.tz_localize(None)
    gaps = np.diff(days.to_numpy()) / np.timedelta64(1, "D")
    # Up to four dates a period leave this gap a whole one; daily data do not.
    usual = np.quantile(gaps, 0.8, method="lower")
    for unit, code, whole, short in _CALENDAR:
        if usual < whole or gaps.min() >= short:
            continue
        units = days.to_period(code)
        if (split := units[units.duplicated()].unique()).size:
            return [
                f"The data seem {unit}ly, but {len(split)} of {units.nunique()} "
                f"{unit}s have several dates, such as "
                f"{listing(periods[units == split[0]])}. Each date counts as a period "
                f"of its own. To join them, convert the dates with "
                f".dt.to_period({code!r})."
            ]
    return []

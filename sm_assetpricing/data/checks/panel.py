"""Checks of a long panel that warn of missing-value codes and of repeated rows."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._messages import listing
from ..._typing import Array
from ..long import entity_columns
from .scales import Raw, missing_codes


def code_warnings(
    variables: Mapping[str, Array], sizes: Array, periods: pd.Index
) -> list[str]:
    """Missing-value codes in variables sorted by period. The last is the outcome."""
    # The code -0.9999 is looked for in the outcome alone: a regressor may be a sign.
    limits = dict.fromkeys(variables, -9.0) | {list(variables)[-1]: -0.99}
    low = {n: each for n, each in variables.items() if each.min() < limits[n]}
    if not low:
        return []
    matrix = np.column_stack([np.ones(sizes.sum()), *low.values()])
    names = tuple(name for name, each in low.items() for _ in each.T)
    return missing_codes(Raw(matrix, names, periods.repeat(sizes), 0, (), None, None))


def repeat_warnings(
    table: pd.DataFrame, rows: Array, values: Array, sizes: Array, periods: pd.Index
) -> list[str]:
    """Rows that repeat an index of assets and periods, or else a whole other row.

    ``rows`` and ``values`` are sorted by period, with ``sizes`` rows in each.
    """
    if (index := table.index).nlevels > 1:
        keys = np.zeros(len(index), np.int64)
        for level, codes in zip(index.levels, index.codes, strict=True):
            keys *= len(level) + 1  # an overflow can only make a false tie
            keys += codes
        if not _ties(keys).size:
            return []
        dated = periods.name is not None and periods.name in index.names
        if dated and (repeated := index[rows].duplicated()).any():
            return [
                f"{repeated.sum()} rows repeat the index of another, such as "
                f"{listing(index[rows[repeated.argmax()]])}, and each counts as an "
                "asset of its own. A merge can do this. Drop them, or call "
                "reset_index() if they are distinct assets."
            ]
    period = np.repeat(np.arange(len(sizes)), sizes)
    # Equal rows have equal sums, and sorting these clears most panels at once.
    sums = period.astype(float)
    for column in values.T[-4:]:
        sums = np.pi * sums + column
    if not _ties(sums).size:
        return []

    def copies(chosen: Array) -> Array:
        cells = _comparable(table.iloc[rows[chosen]])
        numbers = pd.DataFrame(np.column_stack([period[chosen], values[chosen]]))
        whole = pd.concat([cells, numbers], axis=1, ignore_index=True)
        return np.asarray(whole.duplicated())

    largest = np.flatnonzero(period == sizes.argmax())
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
        f"{listing([periods[period[found[0]]]])}, and each counts as an asset of its "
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

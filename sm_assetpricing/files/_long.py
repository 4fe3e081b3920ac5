"""Find the assets and values of a long table, with a row for each date and asset."""

from __future__ import annotations

import re
from itertools import compress, islice

import numpy as np
import pandas as pd

from .._messages import listing, warn
from ..data._frames import bare
from ._columns import select, warn_of_code_page
from ._dates import RowDates
from ._prices import likeliest_price
from ._rows import is_word
from ._tables import FileTable

_MOST_KEY_COLUMNS = 100
_SAMPLE_ROWS = 200
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9].*")


def long_columns(
    table: FileTable,
    positions: dict[str, int],
    dates: RowDates,
    *,
    entity: str | None,
    values: str | None,
    prices: bool,
) -> tuple[str, str] | None:
    """The columns of the assets' names and of their values; None for a wide table."""
    where = table.sheet.where
    entities, chosen = (
        [] if name is None else select(positions, [name], where)
        for name in (entity, values)
    )
    if not entities and (chosen or len(dates.labels) <= 0.75 * len(table.rows)):
        entities = [
            name
            for name, column in islice(positions.items(), _MOST_KEY_COLUMNS)
            if name not in chosen and _names_assets(table, column, dates)
        ]
    if not entities and chosen:
        raise ValueError(
            f"{where} has no column that plainly names assets. Name it with entity=, "
            f"or for a table with a column for each asset pass columns={chosen!r} in "
            "place of values=."
        )
    if not entities:
        return None
    others = [name for name in positions if name not in entities]
    sample = list(table.rows[:: 1 + len(table.rows) // _SAMPLE_ROWS])
    numeric = [
        name
        for name in others
        if 2 * sum(is_word(row.cell(positions[name])) for row in sample) < len(sample)
    ]
    chosen = chosen or numeric or others or entities[1:]
    if not chosen or chosen == entities:
        raise ValueError(f"{where} needs a column of values beside {entities[0]!r}.")
    if len(entities) == len(chosen) == 1:
        return entities[0], chosen[0]
    guess = likeliest_price(chosen) if prices else _likeliest_return(chosen)
    raise ValueError(
        f"{where} is a long table, with one row per date and asset. The assets may be "
        f"in {listing(entities)}, and the values in {listing(chosen)}. Say which, as "
        f"in entity={entities[0]!r}, values={guess!r}."
    )


def _likeliest_return(names: list[str]) -> str:
    returns = [name for name in names if "ret" in name.lower()]
    return min(returns, key=len) if returns else names[-1]


def _names_assets(table: FileTable, column: int, dates: RowDates) -> bool:
    """Names and codes of assets recur and are never fractions, unlike returns."""
    sample = table.rows[:: 1 + len(table.rows) // _SAMPLE_ROWS]
    if any(_FRACTION.fullmatch(row.cell(column)) for row in sample):
        return False
    codes, assets = table.rows.column(column)
    if not 1 < len(assets) <= 0.75 * len(codes):
        return False
    pairs = dates.codes.astype(np.int64) * len(assets) + codes
    pairs.sort()
    return int(np.count_nonzero(np.diff(pairs))) + 1 >= 0.8 * len(codes)


def asset_rows(table: FileTable, name: str, column: int) -> pd.Categorical:
    """The asset of each row."""
    codes, assets = table.rows.column(column)
    if "" in assets:
        raise ValueError(
            f"{table.place(int(np.argmax(codes == assets.index(''))))} has no "
            f"{name!r}. Name the asset in every row."
        )
    warn_of_code_page(table, assets)
    is_alike = pd.Index(map(bare, assets)).duplicated(keep=False)
    if is_alike.any():
        warn(
            f"{table.sheet.where}: these differ only in case or signs, but were read "
            f"as different assets: {listing(map(repr, compress(assets, is_alike)))}. "
            "If they are one, spell it one way."
        )
    return pd.Categorical.from_codes(codes, assets)

"""Find the assets and values of a long table, with a row for each date and asset."""

from __future__ import annotations

import re
from itertools import compress, islice

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ...data.frames import bare
from ..row_store import is_word
from ..values.dates import RowDates
from ..values.prices import likeliest_price
from .selection import select, warn_of_code_page
from .tables import FileTable

_MOST_KEY_COLUMNS = 100
_SAMPLE_ROWS = 200
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9].*")
_CLOCK = re.compile(r"\d\d?:\d\d.*")
_IDENTIFIER = re.compile(
    r"l?perm(no|co)|gvkey|tic|ticker|symbol|n?cusip|isin|sedol|ric|(\w+_)?id"
    r"|(crsp_)?fundno|(?P<any_word>fund|asset|security|stock|entity)",
    re.IGNORECASE,
)


def long_columns(
    table: FileTable,
    positions: dict[str, int],
    dates: RowDates,
    *,
    entity: str | None,
    values: str | None,
    prices: bool,
    may_be_wide: bool,
) -> tuple[str, str] | None:
    """The columns of the assets' names and of their values; None for a wide table.

    `may_be_wide` says that the other options ask for one row a period of some columns.
    """
    where = table.sheet.where
    entities, chosen = (
        [] if name is None else select(positions, [name], where)
        for name in (entity, values)
    )
    if not entities:
        entities = _asset_columns(table, positions, dates, chosen)
        if entities and not chosen and _may_be_one_series(dates, may_be_wide):
            warn(
                f"{where}: {entities[0]!r} seems to name several assets, but all rows "
                f"were read as one series. To tell them apart, pass "
                f"entity={entities[0]!r}, and name the column to read with values=."
            )
            return None
    if not entities and chosen:
        raise ValueError(
            f"{where} has no column that plainly names assets. Name it with entity=, "
            f"or for a table with a column for each asset pass columns={chosen!r} in "
            "place of values=."
        )
    if not entities:
        return None
    others = [name for name in positions if name not in entities]
    sample = list(table.rows.sample(_SAMPLE_ROWS))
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
    measured = [name for name in chosen if _has_fractions(table, positions[name])]
    guess = (likeliest_price if prices else _likeliest_return)(measured or chosen)
    raise ValueError(
        f"{where} is a long table, with one row per date and asset. The assets may be "
        f"in {listing(entities)}, and the values in {listing(chosen)}. Say which, as "
        f"in entity={entities[0]!r}, values={guess!r}."
    )


def _likeliest_return(names: list[str]) -> str:
    returns = [name for name in names if re.search("ret|^trt", name, re.IGNORECASE)]
    return min(returns, key=len) if returns else names[-1]


def _asset_columns(
    table: FileTable, positions: dict[str, int], dates: RowDates, values: list[str]
) -> list[str]:
    """Where few dates recur, it takes a name such as ticker to suggest a long table."""
    names = [
        name for name in islice(positions, _MOST_KEY_COLUMNS) if name not in values
    ]
    if not values and _few_recur(dates):
        names = [name for name in names if _is_identifier(table, name, positions[name])]
        if any(len(table.rows.column(positions[name])[1]) == 1 for name in names):
            return []
    return [
        name for name in names if _names_assets(table, name, positions[name], dates)
    ]


def _may_be_one_series(dates: RowDates, may_be_wide: bool) -> bool:
    """Without a shared day, one security may as well have changed its ticker."""
    shares_none = len(np.unique(dates.dates.days)) == len(dates.codes)
    return shares_none or (may_be_wide and _few_recur(dates))


def _few_recur(dates: RowDates) -> bool:
    return len(dates.labels) > 0.75 * len(dates.codes)


def _is_identifier(table: FileTable, name: str, column: int) -> bool:
    """A column named Fund may as well hold a fund's returns."""
    match = _IDENTIFIER.fullmatch(name)
    return bool(
        match and (not match["any_word"] or is_word(table.rows[0].cell(column)))
    )


def _has_fractions(table: FileTable, column: int) -> bool:
    sample = table.rows.sample(_SAMPLE_ROWS)
    return any(_FRACTION.fullmatch(row.cell(column)) for row in sample)


def _names_assets(table: FileTable, name: str, column: int, dates: RowDates) -> bool:
    """Names and codes of assets recur, and are neither fractions nor times of day."""
    if _has_fractions(table, column) or _CLOCK.fullmatch(table.rows[0].cell(column)):
        return False
    codes, assets = table.rows.column(column)
    if not 1 < len(assets) <= 0.75 * len(codes):
        return False
    if _is_identifier(table, name, column):
        return True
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

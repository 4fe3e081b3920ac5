"""Find the assets and values of a long table, with a row for each date and asset."""

from __future__ import annotations

import re
from itertools import compress, islice

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ...data.columns import check_unique
from ...data.dates.spellings import looks_like_date
from ...data.frames import bare
from ..row_store import is_word
from ..values.conversions import likeliest_price
from ..values.dates import RowDates, date_parts
from .selection import select, warn_of_code_page
from .tables import FileTable

_MOST_KEY_COLUMNS = 100
_SAMPLE_ROWS = 200
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9].*")
_LOSS = re.compile(r"[-(\u2013][\d.,]*[1-9]")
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
    entity: list[str],
    values: str | None,
    prices: bool,
    may_be_wide: bool,
) -> tuple[list[str], list[str]] | None:
    """The columns of the assets' names and of their values; None for a wide table.

    `may_be_wide` says that the other options ask for one row a period of some columns.
    """
    where = table.sheet.where
    chosen = select(positions, [values], where) if values else []
    entities = entity and select(positions, entity, where)
    entities = entities or _asset_columns(table, positions, dates, chosen)
    if not entities and chosen:
        raise ValueError(
            f"{where} has no column that plainly names assets. Name one or a list with "
            f"entity=, or for a table with a column for each asset pass "
            f"columns={chosen!r} in place of values=."
        )
    if not entities:
        return None
    # Without a shared day, one security may as well have changed its ticker.
    shares_none = len(np.unique(dates.dates.days)) == len(dates.codes)
    if not (entity or chosen) and (shares_none or (may_be_wide and _few_recur(dates))):
        warn(
            f"{where}: {entities[0]!r} seems to name several assets, but all rows "
            f"were read as one series. To tell them apart, pass "
            f"entity={entities[0]!r}, and name the column to read with values=."
        )
        return None
    sample = table.rows.sample(_SAMPLE_ROWS)
    others = {n: sample.cells(at) for n, at in positions.items() if n not in entities}
    numeric = [n for n in others if 2 * sum(map(is_word, others[n])) < len(sample)]
    chosen = chosen or numeric or list(others) or ([] if entity else entities[1:])
    if not chosen or (values in entities):
        raise ValueError(f"{where} needs a column of values beside {entities[0]!r}.")
    if len(chosen) == 1 and (entity or len(entities) == 1):
        return entities, chosen
    if not entity and not _IDENTIFIER.fullmatch(entities[0]):
        # A count of stocks can tell rows apart too, but two ranks do it with fewer.
        rows = np.flatnonzero(dates.codes < 20)
        entity = _telling_columns(table, rows, dates.codes[rows], [])
    entity = entity or entities[:1]
    chosen = [name for name in chosen if name not in entity] or chosen
    guess = chosen if values else likeliest_price(chosen)
    if not (values or prices):
        guess = [n for n in chosen if any(map(_LOSS.match, others.get(n, ())))]
        named = [name for name in guess if re.search("ret|^trt", name, re.IGNORECASE)]
        guess = sorted(named, key=len)[:1] or guess
    raise ValueError(
        f"{where} is a long table, with one row per date and asset. The assets may be "
        f"in {listing(dict.fromkeys(entity + entities))}, and the values in "
        f"{listing(chosen, limit=12)}. Say which, as in "
        f"entity={entity if entity[1:] else entity[0]!r}, "
        f"values={repr(guess[0]) if len(guess) == 1 else '...'}."
    )


def _asset_columns(
    table: FileTable, positions: dict[str, int], dates: RowDates, values: list[str]
) -> list[str]:
    """Where few dates recur, it takes a name such as ticker to suggest a long table."""
    names = [n for n in islice(positions, _MOST_KEY_COLUMNS) if n not in values]
    if not values and _few_recur(dates):
        names = [name for name in names if _is_identifier(table, positions[name])]
        if any(len(table.rows.column(positions[name])[1]) == 1 for name in names):
            return []
    return [name for name in names if _names_assets(table, positions[name], dates)]


def _few_recur(dates: RowDates) -> bool:
    return len(dates.labels) > 0.75 * len(dates.codes)


def _is_identifier(table: FileTable, column: int) -> bool:
    """A column named Fund may as well hold a fund's returns."""
    match = _IDENTIFIER.fullmatch(table.names[column])
    return bool(
        match and (not match["any_word"] or is_word(table.rows[0].cell(column)))
    )


def _names_assets(table: FileTable, column: int, dates: RowDates) -> bool:
    """Names and codes of assets recur, and are neither fractions nor times of day."""
    sample = table.rows.sample(_SAMPLE_ROWS).cells(column)
    if any(map(_FRACTION.fullmatch, sample)) or _CLOCK.fullmatch(sample[0]):
        return False
    codes, assets = table.rows.column(column)
    if not 1 < len(assets) <= 0.75 * len(codes):
        return False
    if _is_identifier(table, column):
        return True
    pairs = dates.codes.astype(np.int64) * len(assets) + codes
    pairs.sort()
    return int(np.count_nonzero(np.diff(pairs))) + 1 >= 0.8 * len(codes)


def telling_advice(
    table: FileTable, rows: np.ndarray, blocks: np.ndarray, values: list[int]
) -> str:
    """How to keep the `rows` of each block, if other columns tell them apart."""
    if not (names := _telling_columns(table, rows, blocks, values)):
        return ""
    first = table.rows[rows[0]]
    if dated := [n for n in names if looks_like_date(first.cell(table.names.index(n)))]:
        return f"They differ in {dated[0]}. If that dates them, pass time={dated[0]!r}."
    entity = [*(table.names[column] for column in table.entity), *names]
    advice = f"They differ in {listing(names)}: to keep all, pass entity={entity!r}."
    if table.is_by_year and len(date_parts(table)) == 1:
        advice += " List a month or a quarter in time=[...] instead, with the year."
    return advice


def _telling_columns(
    table: FileTable, rows: np.ndarray, blocks: np.ndarray, values: list[int]
) -> list[str]:
    """The columns with the fewest labels that tell apart the rows of each block."""
    is_long = bool(table.entity) or 2 * len(rows) > len(table.rows)
    some, sample = table.rows[rows[:5000]], table.rows.sample(2000)
    parts, columns = (
        [*date_parts(table).values()],
        table.named_columns[:_MOST_KEY_COLUMNS],
    )
    cells = pd.DataFrame({n: some.cells(n) for n in {*parts, *columns, *values[:100]}})
    cells["block"] = blocks[:5000]
    clocks = [n for n in columns if _CLOCK.fullmatch(cells[n][0])]
    # Rows with the same values lose nothing, and other times explain other numbers.
    cells = cells.drop_duplicates(["block", *values[:100]] if values else None)
    is_same_time = cells.duplicated(["block", *parts, *clocks]).any()

    def is_label(column: int) -> bool:
        seen = [*cells[column], *sample.cells(column)]
        if column in (*parts, *clocks) or (table.entity and column in values):
            return False
        if looks_like_date(seen[0]) or any(map(is_word, seen)):
            return bool(is_same_time or not looks_like_date(seen[0]))
        if any(map(_FRACTION.fullmatch, seen)):  # quantiles recur in every block
            return is_long and 2 * len(set(seen)) <= min(len(cells), 2 * largest)
        return is_long and is_same_time and len(set(seen)) <= len(sample) * 0.75

    largest = cells["block"].value_counts().max()
    keys = sorted(filter(is_label, columns), key=lambda n: -cells[n].nunique())
    n_left = cells.duplicated(["block", *keys]).sum()
    for column in list(keys):
        rest = [each for each in keys if each != column]
        keys = rest if cells.duplicated(["block", *rest]).sum() == n_left else keys
    return [table.names[column] for column in sorted(keys)]


def asset_rows(table: FileTable, columns: list[int]) -> pd.Categorical:
    """The asset of each row. The table keeps the `columns` that name it."""
    table.entity = columns
    codes, parts = table.rows.distinct(columns)
    table.rows.forget_columns()
    for code, cells in enumerate(parts):
        if "" in cells:
            raise ValueError(
                f"{table.place(int(np.argmax(codes == code)))} has no "
                f"{table.names[columns[cells.index('')]]!r}. Name each row's asset."
            )
    assets = list(map("_".join, parts))
    check_unique(assets, "assets")
    warn_of_code_page(table, assets)
    is_alike = pd.Index([tuple(map(bare, each)) for each in parts]).duplicated(
        keep=False
    )
    if is_alike.any():
        warn(
            f"{table.sheet.where}: these differ only in case or signs, but were read "
            f"as different assets: {listing(map(repr, compress(assets, is_alike)))}. "
            "If they are one, spell it one way."
        )
    return pd.Categorical.from_codes(codes, assets)


def spread(
    table: FileTable,
    values: np.ndarray,
    periods: pd.PeriodIndex,
    assets: pd.Categorical,
) -> tuple[dict[str, np.ndarray], pd.PeriodIndex]:
    """A series for each asset, from values with one row for each asset and period."""
    rows, periods = pd.factorize(periods, sort=True)
    table.sheet.check_sparse(len(periods) * len(assets.categories), len(values))
    grid = np.full((len(assets.categories), len(periods)), np.nan)
    grid[assets.codes, rows] = values
    return dict(zip(assets.categories, grid, strict=True)), periods.rename("date")

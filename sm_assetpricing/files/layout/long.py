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
from .header import IDENTIFIER
from .selection import select, warn_of_code_page
from .tables import Column, ParsedTable

_MOST_KEY_COLUMNS = 100
_SAMPLE_ROWS = 200
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9].*")
_LOSS = re.compile(r"[-(\u2013][\d.,]*[1-9]")
_CLOCK = re.compile(r"\d\d?:\d\d.*")


def find_assets(
    table: ParsedTable, entity: list[str], values: str | None, repeated: str
) -> None:
    """Choose the columns to read, and the asset of each row if the table is long."""
    where, positions = table.where, table.positions
    chosen = select(positions, [values], where) if values else []
    found = entity and select(positions, entity, where)
    found = found or _asset_columns(table, chosen)
    if not found and chosen:
        raise ValueError(
            f"{where} has no column that plainly names assets. Name one or a list with "
            f"entity=, or for a table with a column for each asset pass "
            f"columns={chosen!r} in place of values=."
        )
    # Without a shared day, one security may as well have changed its ticker.
    shares_none = found and len(np.unique(table.dates.days)) == len(table.codes)
    asks_for_one = repeated != "raise" and set(table.chosen or [""]) <= set(positions)
    is_one_series = shares_none or (asks_for_one and _few_recur(table))
    if found and is_one_series and not (entity or chosen):
        warn(
            f"{where}: {found[0]!r} seems to name several assets, but all rows were "
            f"read as one series. To tell them apart, pass entity={found[0]!r}, and "
            "name the column to read with values=."
        )
        found = []
    table.entity, table.assets = [], None
    if not found:
        table.wanted = select(positions, table.chosen, where)
        return
    table.wanted = _value_column(table, found, bool(entity), chosen)
    table.entity, table.assets = found, _assets(table, found)


def _value_column(
    table: ParsedTable, found: list[str], is_given: bool, chosen: list[str]
) -> list[str]:
    """The one column of values beside the assets, or an error with the choices."""
    sample = table.rows.sample(_SAMPLE_ROWS)
    others = {n: sample.cells(i) for n, i in table.positions.items() if n not in found}
    numeric = [n for n in others if 2 * sum(map(is_word, others[n])) < len(sample)]
    values = chosen or numeric or list(others) or ([] if is_given else found[1:])
    if not values or set(chosen) & set(found):
        raise ValueError(f"{table.where} needs a column of values beside {found[0]!r}.")
    entity = found if is_given else found[:1]
    if not is_given and not IDENTIFIER.fullmatch(found[0]):
        # A count of stocks can tell rows apart too, but two ranks do it with fewer.
        rows = np.flatnonzero(table.codes < 20)
        entity = _telling_columns(table, rows, table.codes[rows], chosen) or entity
    if len(values) == 1 and entity == found:
        return values
    values = [name for name in values if name not in entity] or values
    guess = chosen or likeliest_price(values)
    if not chosen and table.units != "prices":  # returns are sometimes negative
        guess = [n for n in values if any(map(_LOSS.match, others.get(n, ())))]
        named = [name for name in guess if re.search("ret|^trt", name, re.IGNORECASE)]
        guess = sorted(named, key=len)[:1] or guess
    raise ValueError(
        f"{table.where} is a long table, with one row per date and asset. The assets "
        f"may be in {listing(dict.fromkeys(entity + found))}, and the values in "
        f"{listing(values, limit=12)}. Say which, as in "
        f"entity={entity if entity[1:] else entity[0]!r}, "
        f"values={repr(guess[0]) if len(guess) == 1 else '...'}."
    )


def likeliest_price(names: list[str]) -> list[str]:
    """The adjusted close, or else the close, if the names say which that is."""
    words = "adj.*(clos|pr)|(clos|pr).*adj|adjusted$", "clos|last", "price|prc"
    return [n for each in words for n in names if re.search(each, n, re.IGNORECASE)][:1]


def _asset_columns(table: ParsedTable, values: list[str]) -> list[str]:
    """Where few dates recur, it takes a name such as ticker to suggest a long table."""
    columns = dict(islice(table.positions.items(), _MOST_KEY_COLUMNS))
    if not values and _few_recur(table):
        columns = {n: at for n, at in columns.items() if _is_identifier(table, at)}
        if any(len(table.rows.column(at)[1]) == 1 for at in columns.values()):
            return []
    return [n for n in columns if n not in values and _names_assets(table, columns[n])]


def _few_recur(table: ParsedTable) -> bool:
    return len(table.written) > 0.75 * len(table.codes)


def _is_identifier(table: ParsedTable, column: int) -> bool:
    """A column named Fund may as well hold a fund's returns."""
    match, cell = IDENTIFIER.fullmatch(table.names[column]), table.rows[0].cell(column)
    return match is not None and (not match["any_word"] or is_word(cell))


def _names_assets(table: ParsedTable, column: int) -> bool:
    """Names and codes of assets recur, and are neither fractions nor times of day."""
    sample = table.rows.sample(_SAMPLE_ROWS).cells(column)
    if any(map(_FRACTION.fullmatch, sample)) or _CLOCK.fullmatch(sample[0]):
        return False
    codes, assets = table.rows.column(column)
    if not 1 < len(assets) <= 0.75 * len(codes):
        return False
    if _is_identifier(table, column):
        return True
    pairs = np.sort(table.codes.astype(np.int64) * len(assets) + codes)
    return int(np.count_nonzero(np.diff(pairs))) + 1 >= 0.8 * len(codes)


def telling_advice(table: ParsedTable, rows: np.ndarray, blocks: np.ndarray) -> str:
    """How to keep the `rows` of each block, if other columns tell them apart."""
    if not (names := _telling_columns(table, rows, blocks, table.wanted)):
        return ""
    first = table.rows[rows[0]]
    if dated := [n for n in names if looks_like_date(first.cell(table.names.index(n)))]:
        return f"They differ in {dated[0]}. If that dates them, pass time={dated[0]!r}."
    advice = f"They differ in {listing(names)}: pass entity={table.entity + names!r}."
    if table.is_by_year and len(table.date_parts) == 1:
        advice += " List a month or a quarter in time=[...] instead, with the year."
    return advice


def _telling_columns(
    table: ParsedTable, rows: np.ndarray, blocks: np.ndarray, wanted: list[str]
) -> list[str]:
    """The columns with the fewest labels that tell apart the rows of each block."""
    is_long = bool(table.entity) or 2 * len(rows) > len(table.rows)
    some, sample = table.rows[rows[:5000]], table.rows.sample(2000)
    values = [table.positions[name] for name in wanted[:_MOST_KEY_COLUMNS]]
    columns, times = table.named_columns[:_MOST_KEY_COLUMNS], table.date_parts.values()
    cells = pd.DataFrame({n: some.cells(n) for n in {*times, *columns, *values}})
    clocks = [*times, *(n for n in columns if _CLOCK.fullmatch(cells[n][0]))]
    # Rows with the same values lose nothing, and other times explain other numbers.
    cells = cells.assign(block=blocks[:5000])
    cells = cells.drop_duplicates(["block", *values] if values else None)
    is_same_time = bool(cells.duplicated(["block", *clocks]).any())
    largest = cells["block"].value_counts().max()

    def is_label(column: int) -> bool:
        seen = {*cells[column], *sample.cells(column)}
        if column in clocks or (table.entity and column in values):
            return False
        if looks_like_date(max(seen)) or any(map(is_word, seen)):
            return is_same_time or not looks_like_date(max(seen))
        if any(map(_FRACTION.fullmatch, seen)):  # quantiles recur in every block
            return is_long and len(seen) <= min(len(cells) / 2, largest)
        are_codes = is_long or all(map(str.isdigit, seen))
        return are_codes and is_same_time and len(seen) <= 0.75 * len(sample)

    keys = sorted(filter(is_label, columns), key=lambda n: -cells[n].nunique())
    n_left = cells.duplicated(["block", *keys]).sum()
    for column in list(keys):
        rest = [each for each in keys if each != column]
        keys = rest if cells.duplicated(["block", *rest]).sum() == n_left else keys
    return [table.names[column] for column in sorted(keys)]


def _assets(table: ParsedTable, entity: list[str]) -> pd.Categorical:
    """The asset of each row."""
    codes, parts = table.rows.distinct([table.positions[name] for name in entity])
    table.rows.forget_columns()
    for code, cells in enumerate(parts):
        if "" in cells:
            place, name = table.place(np.argmax(codes == code)), entity[cells.index("")]
            raise ValueError(f"{place} has no {name!r}. Name the asset in every row.")
    if entity[1:]:  # ranks may have been saved as floats
        parts = [[re.sub(r"^(\d+)[.,]0+$", r"\1", c) for c in cells] for cells in parts]
    assets = list(map("_".join, parts))
    check_unique(assets, "assets")
    warn_of_code_page(table, assets)
    plain = pd.Index(["_".join(map(bare, cells)) for cells in parts])
    if alike := list(compress(assets, plain.duplicated(keep=False))):
        warn(
            f"{table.where}: these differ only in case or signs, but were read as "
            f"different assets: {listing(map(repr, alike))}. If they are one, spell it "
            "one way."
        )
    return pd.Categorical.from_codes(codes, assets)


def spread(table: ParsedTable, assets: pd.Categorical) -> None:
    """Give each asset a column, and each period a row."""
    table.rows.discard()
    rows, periods = pd.factorize(table.periods, sort=True)
    names, (values,) = list(assets.categories), table.series.values()
    table.sheet.check_sparse(len(periods) * len(names), len(values))
    grid = np.full((len(names), len(periods)), np.nan)
    grid[assets.codes, rows] = values
    table.columns = {name: Column(grid[n], np.empty(0)) for n, name in enumerate(names)}
    table.wanted = select(names, table.chosen, table.where)
    table.periods = periods.rename("date")

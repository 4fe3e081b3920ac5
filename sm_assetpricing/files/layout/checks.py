"""Check that no row of a table is lost, and that no cell is out of place."""

from __future__ import annotations

import re
from itertools import compress

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ...data.dates.periods import Dates, parse_dates, periods_of
from ...data.dates.spellings import looks_like_date, spell_out
from ..row_store import PLAIN_DATE_NAME, Row, is_word, looks_like_number, quoted
from .tables import FileTable, ParsedTable

_NEAR = np.timedelta64(550, "D")  # accounts lag returns by up to 18 months


def check_rows(table: FileTable, wanted: list[str] | None) -> None:
    """Notes and scratch cells beside the `wanted` columns do no harm."""
    if table.fault:
        raise ValueError(table.fault)
    names, width = table.names, len(table.names)
    if wanted and set(wanted) <= set(names):  # up to the next unnamed column
        width = [*names, ""].index("", max(table.key, *map(names.index, wanted)) + 1)
    if strays := [row for row in table.strays if any(row.cells[:width])]:
        row = min(strays)
        label = row.cell(table.key)
        problem = f"{quoted(label)} is not a date" if label else "the date is missing"
        raise ValueError(
            f"{table.sheet.place(row)}: {problem}, in the row {quoted(row.text)}. "
            "Correct the date, or delete the row."
        )
    if table.sheet.is_text and (is_short := table.rows.widths < width).any():
        row = table.rows[int(is_short.argmax())]
        raise ValueError(
            f"{table.sheet.place(row)} has {len(row.cells)} cells, but the header "
            f"names {len(table.names)}. If the file was cut short, download it again; "
            "otherwise write NA for each missing value."
        )
    aside = _cells_past_the_names(table)
    if wanted is None and (aside := _unnamed_cells(table) or aside):
        row, column = aside
        warn(
            f"{table.sheet.place(row)}: cells under no name were left out, such as "
            f"{quoted(row.cell(column))} in column {column + 1}. Name their columns in "
            "the header if they are data, or else name the others with columns=[...]."
        )
    if table.sequel:
        warn(
            f"{table.sequel.place(0)}: the dates go on under another header or title, "
            "so the rows from here count as the next table and were left out. If it "
            "is all one table, delete the lines that interrupt it. If each asset has "
            "a header of its own, entity= joins them."
        )
    if summaries := [row for row in table.summaries if any(row.cells[:width])]:
        warn(
            f"{table.sheet.place(summaries[0])}: rows of numbers without a date were "
            f"left out: {listing(quoted(row.text) for row in summaries)}. Give them "
            "dates if they are data, or else delete them."
        )


def _cells_past_the_names(table: FileTable) -> tuple[Row, int] | None:
    """The first such cell. One that a stray separator pushed there is an error."""
    width, widths, first = len(table.names), table.rows.widths, None
    is_padded = table.header is not None and (widths == table.header.width).all()
    ends_in_words = is_word(table.rows[int(widths.argmin())].cell(width - 1))
    for row in table.rows[widths > width]:
        cells = row.cells
        filled = [column for column in range(width, len(cells)) if cells[column]]
        if not filled:
            continue
        first = first or (row, filled[0])
        if is_word(cells[width]):
            is_pushed = ends_in_words and looks_like_number(cells[width - 1])
        else:
            is_pushed = cells[width].isdigit() or bool(cells[width] and not is_padded)
        if is_pushed and table.sheet.is_text:
            raise ValueError(
                f"{table.sheet.place(row)} has {filled[-1] + 1} cells, but the header "
                f"names {width}. Name every column, and put quotation marks around "
                "numbers that hold the separator."
            )
    return first


def _unnamed_cells(table: FileTable) -> tuple[Row, int] | None:
    """The first cell of an unnamed column. One amid named numbers is an error."""
    names = table.names
    unnamed = [n for n, name in enumerate(names) if not name and n != table.key]
    filled = table.rows.filled(unnamed)
    # pandas and R write row numbers under an empty name, to the left of the rest.
    if 0 in filled and all(map(str.isdigit, table.rows.sample(1000).cells(0))):
        del filled[0]
    for column, row in filled.items():
        if column - 1 not in unnamed and not is_word(row.cell(column)):
            raise ValueError(
                f"{table.sheet.place(row)}: column {column + 1} holds "
                f"{quoted(row.cell(column))} but has no name. Name it in the header, "
                "or name the columns that you want with columns=[...]."
            )
    return next(((row, column) for column, row in filled.items()), None)


def other_date_columns(
    table: ParsedTable, wanted: list[str] | None, *, is_settled: bool
) -> set[int]:
    """The other columns whose dates keep pace with the rows', and so are no values.

    Warns if they give other periods, unless the options have settled which count.
    """
    names, key, rows, found = table.names, table.key, table.rows, set()
    first, middle = (rows[n].cells + [""] * len(names) for n in (0, len(rows) // 2))
    asked = wanted if wanted and set(wanted) <= set(names) else names
    parts = table.date_parts.values()
    for column, name in enumerate(names):
        is_twin = bool(name) and name.partition(".")[0] == names[key]
        has_date = looks_like_date(first[column]) or looks_like_date(middle[column])
        if column in parts or not (is_twin or has_date):
            continue
        numbers = filter(looks_like_number, rows.sample(20).cells(column))
        if not is_twin and not all(map(looks_like_date, numbers)):
            continue
        is_near, differs = _compare_dates(table, column, is_twin)
        codes, cells = rows.column(column)
        if np.mean(is_near) > 0.7 and 2 * len(cells) > len(table.written):
            found.add(column)
        # Dates, values, dates, values: as where Bloomberg gives each security its own.
        left, right = sorted([key, column])
        starts_table = is_twin or (
            any(map(looks_like_number, first[left + 1 : right]))
            and any(names[right + 1 :])
            and len(table.written) == len(rows)
            and np.count_nonzero(codes == 0) == 1
            and looks_like_date(first[column])
        )
        owned = names[column + 1 : key if column < key else None]
        options = " or ".join(f"time={each!r}" for each in (names[key], name) if each)
        # A name such as start_date or datadate does not say that it dates the rows.
        is_plain = wanted and PLAIN_DATE_NAME.fullmatch(names[key] or "date")
        if differs.any() and starts_table and not set(owned).isdisjoint(asked):
            problem = (
                f"{table.place(differs.argmax())}: column {column + 1} has other dates "
                f"than column {key + 1}. Save tables that stand side by side in files "
                "or sheets of their own, and join them with align"
            )
            if name and not is_twin:
                problem += f"; or read each apart, with columns=[...] and {options}"
            if is_twin or (not wanted and is_word(first[column])):
                raise ValueError(f"{problem}.")
            warn(f"{problem}. Here all values were dated by column {key + 1}.")
        elif column in found and differs.mean() > 0.5 and not (is_settled or is_plain):
            warn(
                f"{table.where}: the values were dated by column {key + 1}, but "
                f"{name!r} gives other periods. Say which is meant: {options}."
            )
    return found


def _compare_dates(
    table: ParsedTable, column: int, is_twin: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Whether a column's date is near each row's own, and whether in another period."""
    codes, cells = table.rows.column(column)
    is_date = spell_out(cells)["is_date"]
    own_codes, own_cells = table.rows.column(table.key)
    is_same = pd.Index(own_cells).get_indexer(cells)[codes] == own_codes
    differs = is_date[codes] & ~is_same
    # The time of day is that of another event, such as an update.
    labels = [re.sub(r"[T ]\d\d?:\d\d.*", "", c) for c in compress(cells, is_date)]
    own, days = table.dates.days, np.full(len(cells), table.dates.days[0])
    try:
        other = parse_dates(labels or [""])
        days[is_date] = other.days
        both = periods_of(Dates(np.append(own, days), "day"), spaced_like=table.dates)
    except ValueError:
        return is_same, differs & is_twin
    if other.precision == "year" and not is_twin:  # such numbers may as well be prices
        return is_same, np.zeros_like(differs)
    is_near = is_date[codes] & (np.abs(days[codes] - own[table.codes]) < _NEAR)
    return is_near, differs & (both[len(own) + codes] != both[table.codes])

"""Check that no row of a table is lost, and that no cell is out of place."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ...data.dates.spellings import looks_like_date
from ...data.frames import holds_dates
from ..row_store import MISSING_WORDS, Row, is_word, looks_like_number, quoted
from .tables import FileTable


def check_rows(table: FileTable, wanted: list[str] | None) -> None:
    """Notes and scratch cells beside the `wanted` columns do no harm."""
    if table.fault:
        raise ValueError(table.fault)
    width = _needed_width(table, wanted)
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
    _check_no_second_dates(table, wanted)
    if wanted is None and (aside := _unnamed_cells(table) or aside):
        row, column = aside
        warn(
            f"{table.sheet.place(row)}: cells under no name were left out, such as "
            f"{quoted(row.cell(column))} in column {column + 1}. Name their columns in "
            "the header if they are data, or else name the others with columns=[...]."
        )
    _warn_of_rows_left_out(table, width)


def _needed_width(table: FileTable, wanted: list[str] | None) -> int:
    """The cells up to the first unnamed column that follows all wanted ones."""
    names = table.names
    if not wanted or not set(wanted) <= set(names):
        return len(names)
    last = max(table.key, *map(names.index, wanted))
    return [*names, ""].index("", last + 1)


def _cells_past_the_names(table: FileTable) -> tuple[Row, int] | None:
    """The first such cell. One that a stray separator pushed there is refused."""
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
    """The first cell of an unnamed column. One amid named numbers is refused."""
    names = table.names
    unnamed = [n for n, name in enumerate(names) if not name and n != table.key]
    filled = table.rows.filled(unnamed)
    # pandas and R write row numbers under an empty name, to the left of the rest.
    if 0 in filled and all(row.cell(0).isdigit() for row in table.rows):
        del filled[0]
    for column, row in filled.items():
        if column - 1 not in unnamed and not is_word(row.cell(column)):
            raise ValueError(
                f"{table.sheet.place(row)}: column {column + 1} holds "
                f"{quoted(row.cell(column))} but has no name. Name it in the header, "
                "or name the columns that you want with columns=[...]."
            )
    return next(((row, column) for column, row in filled.items()), None)


def _check_no_second_dates(table: FileTable, wanted: list[str] | None) -> None:
    """Tables side by side have dates of their own, which need not agree."""
    names, key, first = table.names, table.key, table.rows[0].cells
    if wanted is not None and set(wanted) <= set(names):
        names = names[: max([key, *map(names.index, wanted)]) + 1]
    for column, (name, cell) in enumerate(
        zip(names, first + [""] * len(names), strict=False)
    ):
        is_twin = bool(name) and name.partition(".")[0] == names[key]
        may_start = column < len(names) - 1 and looks_like_date(cell)
        if column == key or not (
            is_twin or (may_start and _starts_table(table, column))
        ):
            continue
        for row in table.rows:
            label = row.cell(column)
            if looks_like_date(label) and label != row.cell(key):
                problem = (
                    f"{table.sheet.place(row)}: column {column + 1} has other dates "
                    f"than column {key + 1}. Save tables that stand side by side in "
                    "files or sheets of their own, and join them with align."
                )
                if is_twin or (wanted is None and is_word(label)):
                    raise ValueError(problem)
                warn(f"{problem} Here all values were dated by column {key + 1}.")
                return


def _starts_table(table: FileTable, column: int) -> bool:
    """Dates, values, dates, values: as where Bloomberg gives each security its own."""
    left, right = sorted([table.key, column])
    has_values = any(map(looks_like_number, table.rows[0].cells[left + 1 : right]))
    if not has_values or len(table.labels) < len(table.rows):  # as in a long table
        return False
    codes, cells = table.rows.column(column)
    dates = pd.Index([cell for cell in cells if cell.lower() not in MISSING_WORDS])
    # A date that recurs, such as that of a firm's last name, dates no values.
    return bool(np.count_nonzero(codes == 0) == 1) and holds_dates(dates)


def _warn_of_rows_left_out(table: FileTable, width: int) -> None:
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

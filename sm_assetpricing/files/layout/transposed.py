"""Tables whose dates run across the top, and grids of years by months."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable
from itertools import islice, pairwise, takewhile, zip_longest

from ..._messages import listing, warn
from ...data.dates.spellings import looks_like_date
from ..row_store import (
    MISSING_WORDS,
    SEPARATOR,
    Row,
    Rows,
    Sheet,
    is_word,
    looks_like_number,
    make_row,
)
from .header import Header
from .tables import FileTable

_MOST_TITLE_ROWS = 50
_ROWS_AT_ONCE = 50
_Test = Callable[[str], bool]

# In English, German, French, Spanish, Italian and Dutch, or as M1 to M12.
_MONTHS = [
    re.compile(rf"({starts})[^\W\d]*\.?( ?\(?%\)?)?|m0?{number}", re.IGNORECASE)
    for number, starts in enumerate(
        (
            *("j[aä]n|ene|gen", "f[eé][bv]", "m[aä]r(?!ket)|mr[zt]", "a[pbv]r"),
            *("ma[iyg]|mei", "jun|juin|giu", "jul|juil|lug", "aug|ago|ao[uû]"),
            *("se[pt]", "o[ckt]t", "nov", "d[eéi][cz]"),
        ),
        start=1,
    )
]
_TOTAL = re.compile(
    r"ytd|year|total|annual|\b(yr|fy|sum|jahr|année|año)\b", re.IGNORECASE
)


def tables_across(
    sheet: Sheet, rows: Rows, found: list[FileTable], is_date: _Test
) -> list[FileTable]:
    """The tables under rows of dates, unless dates were `found` down a column."""
    if any(len(table.rows) > 1 for table in found):
        return []
    if not any(_dates(row, is_date) for row in rows[:_MOST_TITLE_ROWS]):
        return []
    # A row of dates looks like one dated row.
    if not all(_dates(table.rows[0], is_date) for table in found):
        return []
    tops: list[int] = []
    for position, row in enumerate(rows):
        if not (span := _dates(row, is_date)):
            continue
        # Further down, a row of prices may look like one of years.
        cells = set(row.cells[span.start : span.stop])
        are_numbers = all(map(looks_like_number, cells))
        if not (tops and are_numbers) or cells <= set(rows[tops[0]].cells):
            tops.append(position)
    prose = (row for row in rows if not any(map(looks_like_number, row.cells[1:])))
    notes = "\n".join(row.text for row in prose if not _dates(row, is_date))
    tables = []
    for done, start, stop in zip([0, *tops], tops, [*tops[1:], None], strict=False):
        # The title is the rows of one cell that stand last above the dates.
        above = (row for row in rows[done:start][::-1] if not row.is_blank)
        lines = [row.text for row in takewhile(lambda row: not row.beside(0), above)]
        title = " ".join(reversed(lines))
        tables.append(_turned(sheet, rows[start:stop], title, notes, is_date))
    return [table for table in tables if table]


def _dates(row: Row, is_date: _Test) -> range:
    """The columns from a row's first date to its last, if it is a row of dates."""
    cells = row.cells
    if not any(map(is_date, cells[:20])):
        return range(0)
    dated = [n for n, cell in enumerate(cells) if is_date(cell)]
    if len({len(cells[n]) == 4 for n in dated}) > 1:  # a date beside prices
        return range(0)
    span = range(dated[0], dated[-1] + 1)
    is_dense = len({cells[n] for n in dated}) > max(1, 0.7 * len(span))
    return span if is_dense and 2 * len(span) >= sum(map(bool, cells)) else range(0)


def _turned(
    sheet: Sheet, rows: Rows, title: str, notes: str, is_date: _Test
) -> FileTable | None:
    span = _dates(rows[0], is_date)
    rows = rows[[any(row.cells[span.start : span.stop]) for row in rows]]
    sheet.check_sparse(len(rows) * span.stop, int(rows.widths.sum()))
    columns = _columns(rows, span.stop)
    if not any(any(map(looks_like_number, columns[n].cells[1:])) for n in span):
        return None
    # The assets' names are in the first column that tells them apart.
    leads = [column.cells[1:] for column in columns[: span.start]]
    leads = [lead for lead in leads if all(lead)] or leads
    leads.sort(key=lambda lead: (-len(set(lead)), not any(map(is_word, lead))))
    header = Header(["", *leads[0]], [], 0, []) if leads else None
    turned = dataclasses.replace(sheet, row_word="column")
    table = FileTable(turned, 0, header, title, Rows.of(columns[n] for n in span))
    table.notes, table.has_serials = notes, is_date is not looks_like_date
    table.strays = [row for row in table.rows if not is_date(row.cell(0))]
    widths = rows.widths
    if sheet.is_text and (widths != widths[0]).any():
        odd = rows[int((widths != widths[0]).argmax())]
        if len(odd.cells) < span.stop or any(odd.cells[widths[0] :]):
            table.fault = (
                f"{sheet.place(odd)} has {len(odd.cells)} cells, but the row of dates "
                f"has {widths[0]}. Give it one for each date, with NA if it is missing."
            )
    return table


def _columns(rows: Rows, count: int) -> list[Row]:
    """The first columns as rows. Few cells at a time are strings of their own."""
    pieces = []
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        cells = [row.cells for row in rows[first : first + _ROWS_AT_ONCE]]
        turned = zip_longest(range(count), *cells, fillvalue="")
        pieces.append([SEPARATOR.join(each[1:]) for each in islice(turned, count)])
    joined = map(SEPARATOR.join, zip(*pieces, strict=True))
    return [Row(*each) for each in enumerate(joined, start=1)]


def unfold_grid(table: FileTable, wanted: list[str] | None) -> FileTable:
    """A row for each month, unless the table is no grid or some months are `wanted`.

    Columns before the months, such as a fund's name, stay beside each value.
    """
    months = _month_columns(table)
    if not months and wanted is None:
        _check_numbered_columns(table)
    if not months or any(table.names[n] in (wanted or ()) for n in months.values()):
        return table
    if (12, 1) in pairwise(months):  # such a row spans two years, and may name either
        raise ValueError(
            f"{table.where} is a grid of years by months in which January follows "
            "December, so its rows may be fiscal years. Put each month in the row of "
            "its calendar year, with January first."
        )
    others = [n for n in table.named_columns if n not in months.values()]
    others = [n for n in others if not _TOTAL.search(table.names[n])]
    first = min(months.values())
    kept = [n for n in others if n < first]
    if lost := [table.names[n] for n in others if n not in kept]:
        warn(
            f"{table.where} was read as a grid of years by months, and these "
            f"columns were left out: {listing(lost)}. To read them by year, name them "
            f"with a month: columns={[table.names[first], *lost]!r}."
        )
    cells = sorted(
        (f"{row.cell(table.key)[:4]}-{month:02}", row.number, row.cell(column), row)
        for row in table.rows
        for month, column in months.items()
    )
    # The first and the last year are seldom full.
    filled = [n for n, cell in enumerate(cells) if cell[2].lower() not in MISSING_WORDS]
    if not filled:
        return table
    rows = Rows.of(
        make_row(number, [date, *map(row.cell, kept), value])
        for date, number, value, row in cells[filled[0] : filled[-1] + 1]
    )
    unit = f"{table.names[first]} {table.unit(first)}"
    names = ["date", *(table.names[n] for n in kept), "return"]
    header = Header(names, [*[""] * (len(names) - 1), unit], 0, [])
    return dataclasses.replace(table, key=0, header=header, rows=rows)


def _month_columns(table: FileTable) -> dict[int, int]:
    """The column of each month, if the rows are years and most columns are months."""
    if not table.is_by_year:
        return {}
    months: dict[int, int] = {}
    for column, name in enumerate(table.names):
        for month, pattern in enumerate(_MONTHS, start=1):
            if pattern.fullmatch(name):
                months.setdefault(month, column)
    # M1 to M10 may be portfolios, and a few funds' names may start as months do.
    in_order = list(months) == sorted(months)
    is_numbered = any(table.names[n][-1].isdigit() for n in months.values())
    least = 12 if is_numbered else 4 if in_order else 10
    is_grid = len(months) >= least and 2 * len(months) > sum(map(bool, table.names))
    return months if is_grid else {}


def _check_numbered_columns(table: FileTable) -> None:
    """Twelve numbered columns may as well be portfolios."""
    names = [table.names[n] for n in table.named_columns]
    numbers = [int(name) for name in names if name.isdecimal()]
    if numbers == list(range(1, 13)) and table.is_by_year:
        months = [f"M{int(name)}" if name.isdecimal() else name for name in names]
        warn(
            f"{table.where} has a row for each year and columns 1 to 12, which "
            f"were read as assets. If they are months, pass names={months!r}. "
            f"Otherwise pass columns={names!r}."
        )

"""Find the tables of a sheet: blocks of dated rows under a header."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...data.dates.periods import Dates, frequency_name
from ...data.dates.spellings import looks_like_date, spell_out
from ..row_store import DATE_NAME, Row, Rows, Sheet, is_word
from .header import Header, date_column, find_header, has_numbers, is_misdated

_PARTS = {
    "month": re.compile(r"month|mon|mo|mth|mm|m|monat|mois|mes", re.IGNORECASE),
    "day": re.compile(r"day|dd|d|tag|jour", re.IGNORECASE),
    "quarter": re.compile(r"quarter|qtr|q", re.IGNORECASE),
}
_FRENCH = re.compile(
    r"This file was created .{0,60} database|Copyright \d+ .{0,30}Kenneth R\. French"
)


@dataclass
class FileTable:
    """A table as it was found. Its faults are noted here and raised when it is read.

    `key` is the column of dates. `strays` are rows inside it that have no date,
    `summaries` are undated rows of numbers below it, and `notes` is the prose at the
    top and foot of its sheet. `sequel` is a next table that seems to be the rest of
    this one, and `fault` is any other error. `time` lists the columns that
    together name the date, if the user gave them.
    """

    sheet: Sheet
    key: int
    header: Header | None
    title: str
    rows: Rows
    strays: list[Row] = field(default_factory=list)
    summaries: list[Row] = field(default_factory=list)
    notes: str = ""
    has_numbers: bool = False
    sequel: FileTable | None = field(default=None, repr=False)
    fault: str = ""
    has_serials: bool = False
    time: list[int] = field(default_factory=list)

    @property
    def where(self) -> str:
        """The file and the sheet, for messages."""
        return self.sheet.where

    @property
    def prose(self) -> str:
        """The title and the notes."""
        return f"{self.title}\n{self.notes}"

    @property
    def is_frenchs(self) -> bool:
        """Whether the file comes from French's data library."""
        return _FRENCH.search(self.prose) is not None

    @property
    def names(self) -> list[str]:
        """The header's cells."""
        return self.header.names if self.header else []

    @property
    def named_columns(self) -> list[int]:
        """The columns that have a name, other than that of the dates."""
        return [n for n, name in enumerate(self.names) if name and n != self.key]

    @property
    def labels(self) -> list[str]:
        """The distinct cells of the column of dates."""
        return self.rows.column(self.key)[1]

    @property
    def is_by_year(self) -> bool:
        """Whether the column of dates holds years alone."""
        year = re.compile(r"\d{4}([.,]0+)?").fullmatch
        return bool(year(self.rows[0].cell(self.key))) and all(map(year, self.labels))

    @property
    def date_parts(self) -> dict[str, int]:
        """The columns that together spell the date."""
        if self.time:
            return {self.names[column]: column for column in self.time}
        found = {
            part: column
            for column in (self.named_columns if self.is_by_year else ())
            for part, pattern in _PARTS.items()
            # A column of returns may be named M or Q too, but it holds fractions.
            if pattern.fullmatch(self.names[column])
            and re.fullmatch(r"\w+([.,]0+)?", self.rows[0].cell(column))
        }
        parts = ("month", "day") if "month" in found else ("quarter",)
        return {"date": self.key} | {n: found[n] for n in parts if n in found}

    def unit(self, column: int) -> str:
        """What the header's row of units says of a column."""
        return "".join(self.header.units[column : column + 1]) if self.header else ""

    def place(self, position: int | np.integer) -> str:
        """A row's file and line for messages, while the table has its rows."""
        return self.sheet.place(self.rows[position]) if self.rows else self.where


@dataclass
class Column:
    """A column's numbers as written, and how each was written."""

    values: np.ndarray
    marks: np.ndarray


class ParsedTable(FileTable):
    """A table that is being read. Each step of `read_returns` fills in some fields."""

    written: list[str]  # the distinct dates as written
    dates: Dates  # what these mean
    codes: np.ndarray  # each row's place among them
    positions: dict[str, int]  # the columns of values
    wanted: list[str]  # those to return; the others only help to judge the units
    entity: list[str]  # the columns that name the assets of a long table
    assets: pd.Categorical | None  # each row's asset in such a table
    columns: dict[str, Column]
    periods: pd.PeriodIndex  # of each row, once the rows are in order

    def __init__(self, table: FileTable, units: str, chosen: list[str] | None) -> None:
        super().__init__(**vars(table))
        self.units, self.chosen = units, chosen  # the options units= and columns=
        self.attrs: dict[str, Any] = {"source": self.where, "title": self.title}

    @property
    def series(self) -> dict[str, np.ndarray]:
        """The numbers of the wanted columns."""
        return {name: self.columns[name].values for name in self.wanted}

    @property
    def frequency(self) -> str:
        """'monthly', 'daily' and so on."""
        return frequency_name(self.periods)


def find_tables(
    sheet: Sheet,
    rows: Rows,
    is_serial: Callable[[str], bool] | None = None,
    *,
    key: int | None = None,
) -> list[FileTable]:
    """The tables that are dated by dates, or else by what `is_serial` accepts."""
    key = date_column(rows, is_serial or looks_like_date) if key is None else key
    if key is None:
        return []
    codes, labels = rows.column(key)
    are_dates = [*map(is_serial, labels)] if is_serial else spell_out(labels)["is_date"]
    is_dated = np.asarray(are_dates)[codes]
    if not is_dated.any():
        return []
    dated = rows[is_dated]
    edges = np.flatnonzero(np.diff(is_dated, prepend=False, append=False))
    tables: list[FileTable] = []
    done = n_dated = first = 0
    for start, stop in edges.reshape(-1, 2):
        gap, block, count = list(rows[done:start]), rows[start:stop], len(tables)
        _cross_gap(tables, gap, block, sheet, key)
        first = n_dated if len(tables) > count else first
        done, n_dated = stop, n_dated + len(block)
        table = tables[-1]
        table.rows, table.has_serials = dated[first:n_dated], is_serial is not None
        table.has_numbers |= any(has_numbers(row, key) for row in block)
    _close(tables[-1], footer := list(rows[done:]))
    tables = [table for table in tables if table.has_numbers]
    for table, following in pairwise(tables):
        table.sequel = following if _goes_on(table, following) else None
    for table in tables:
        header, top = tables[0].header, tables[0].rows[0].number
        above = rows[: min(header.start, top) if header else top]
        prose = [row for row in above if row.number < top] + footer
        table.notes = tables[0].notes or "\n".join(row.text for row in prose)
        # Words that stand apart, past the end of every row, are no names.
        reach = int(table.rows.widths.max())
        if sheet.is_text and table.names[reach : reach + 1] == [""]:
            del table.names[reach:]
    return tables


def _goes_on(table: FileTable, following: FileTable) -> bool:
    """With other dates, or under the same header with more dates or more assets."""
    labels, later = set(table.labels), set(following.labels)
    if not _same_form(min(labels), min(later)):
        return False
    if labels.isdisjoint(later):
        return True
    cells = following.rows[0].beside(table.key)
    if _is_alike(table, following.names, following.title):
        return any(map(_is_name, cells)) or not later <= labels
    # The title of each page of a listing holds its number. Counts are short numbers.
    title, next_title = (re.sub(r"\d", "", each.title) for each in (table, following))
    has_asset = any(is_word(cell) or re.fullmatch(r"\d{5,}", cell) for cell in cells)
    return has_asset and (following.names, next_title) == (table.names, title)


def with_sequels(table: FileTable) -> FileTable:
    """A long table whose header stands again above each asset, as one."""
    parts = [table]
    while (more := parts[-1].sequel) and _is_alike(table, more.names, more.title):
        parts.append(more)
    return dataclasses.replace(
        table,
        rows=table.rows.joined([part.rows for part in parts[1:]]),
        strays=[row for part in parts for row in part.strays],
        summaries=[row for part in parts for row in part.summaries],
        sequel=more,
    )


def _cross_gap(
    tables: list[FileTable], gap: list[Row], block: Rows, sheet: Sheet, key: int
) -> None:
    """Decide whether the dated rows after `gap` start a table or continue one."""
    header = find_header(gap, key)
    above = gap[: header.start] if header else gap
    title = _title(above, key, is_first=not tables)
    last, is_new = tables[-1] if tables else None, True
    if last is not None:
        # A row of words may as well be a spoilt row of the last table.
        if header is None or not (
            not last.has_numbers
            or header.names == last.names
            or DATE_NAME.fullmatch(header.names[key])
            or any(not row.beside(key) for row in above)
        ):
            rows = [r for r in gap if r.text[:2] != "# " or has_numbers(r, key)]
            last.strays += [row for row in rows if not row.is_blank]
            return
        # The header may merely stand again, as where two files were joined.
        label = block[0].cell(key)
        is_alike = _is_alike(last, header.names, title) and label not in last.labels
        is_new = not (is_alike and _same_form(label, last.rows[-1].cell(key)))
        _close(last, above)
    if is_new:
        tables.append(FileTable(sheet, key, header, title, block))
    undated = [row for row in gap if is_misdated(row, key) or has_numbers(row, key)]
    tables[-1].strays += header.strays if header else undated


def _is_alike(table: FileTable, names: list[str], title: str) -> bool:
    return names == table.names and title in ("", table.title)


def _same_form(label: str, other: str) -> bool:
    """Whether two labels can be of one frequency, unlike 2020 and 202001."""
    return len(label) == len(other) or not (label.isdigit() or other.isdigit())


def _close(table: FileTable, below: list[Row]) -> None:
    """Sort the rows below a table's last date into data, summaries and prose."""
    key, attached, in_title = table.key, True, False
    for row in below:
        values = row.beside(key)
        numeric = has_numbers(row, key) and 2 * sum(map(is_word, values)) <= len(values)
        is_full = len(row.cells) == len(table.rows[-1].cells) == len(values) + 1
        has_year = re.search(r"\d{4}", row.cell(key)) and len(row.cell(key)) < 15
        is_data = (numeric and not row.cell(key)) or (is_full and has_year)
        if is_misdated(row, key) or (attached and is_data):
            table.strays.append(row)
        elif numeric and not (in_title and all(map(_is_name, values))):
            table.summaries.append(row)
        in_title = not row.is_blank and not attached and (in_title or not values)
        attached = attached and numeric


def _is_name(cell: str) -> bool:
    return cell.isdigit() or is_word(cell)


def _title(above: list[Row], key: int, *, is_first: bool) -> str:
    """The lines that touch the header, or failing those, the nearest heading."""
    lines = ["" if is_misdated(row, key) else row.text for row in above]
    # Above the first table, several detached lines are a preamble, not a title.
    if not is_first or sum(map(bool, lines)) == 1:
        while lines and not lines[-1]:
            lines.pop()
    start = max((n + 1 for n, line in enumerate(lines) if not line), default=0)
    return " ".join(lines[start:])

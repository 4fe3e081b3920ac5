"""Pick the sheet and the table that the user asked for."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterator
from itertools import islice

from .._messages import listing, suggestion, warn
from ..data._spellings import looks_like_date
from ._across import tables_across
from ._columns import with_names
from ._packed import Row
from ._rows import Sheet, looks_like_number, quoted
from ._serials import looks_like_serial
from ._tables import FileTable, find_tables

_SAMPLE_ROWS = 1000


def choose_sheets(sheets: list[Sheet], sheet: str | None, where: str) -> list[Sheet]:
    if sheet is None:
        return sheets
    names = [each.name for each in sheets]
    choices = listing(map(repr, names), limit=20)
    if not isinstance(sheet, str):
        raise TypeError(f"sheet must be a name, not {sheet!r}. {where} has {choices}.")
    chosen = [each for each in sheets if each.name == sheet] or [
        each for each in sheets if each.name.strip().lower() == sheet.strip().lower()
    ]
    if not chosen:
        raise KeyError(
            f"{where} has no sheet {sheet!r}.{suggestion(sheet, names)} "
            f"Choose from: {choices}."
        )
    return chosen


def each_table(sheets: list[Sheet], where: str) -> Iterator[FileTable]:
    """The tables of all sheets in turn. A sheet is read only when it is reached.

    Tables with dates across the top or serial dates are less sure, and come last.
    """
    found = False
    unusual: list[FileTable] = []
    passed_over: list[str] = []
    problem = f"{where} is empty. Download or export it again."
    for sheet in sheets:
        rows = sheet.read()
        tables = find_tables(sheet, rows)
        others = tables_across(sheet, rows, tables, looks_like_date)
        if not tables and not others:
            others = find_tables(sheet, rows, looks_like_serial)
            others = tables_across(sheet, rows, others, looks_like_serial) or others
        if others:
            unusual += others
            passed_over.append(f"{sheet.where} has no plain column of dates.")
        elif tables:
            for message in passed_over:
                warn(f"{message} It was passed over; sheet= names the sheet to read.")
            found, passed_over = True, []
            yield from tables
        elif filled := list(islice((r for r in rows if not r.is_blank), _SAMPLE_ROWS)):
            numeric = [row for row in filled if any(map(looks_like_number, row.cells))]
            if not passed_over:
                problem = _no_table(sheet, filled, numeric)
            if 2 * len(numeric) > len(filled) > 2:
                passed_over.append(_no_table(sheet, filled, numeric))
    if not found and not unusual:
        raise ValueError(problem)
    yield from unusual


def choose_table(sheets: list[Sheet], table: int | str, where: str) -> FileTable:
    if isinstance(table, bool) or not isinstance(table, numbers.Integral | str):
        raise TypeError(f"table must be a number or words of a title, not {table!r}.")
    tables = []
    for number, found in enumerate(each_table(sheets, where)):
        if not isinstance(table, str) and number == table:
            return found
        tables.append(found)
    titles = [
        f"{each.sheet.name} {each.title}".strip() if len(sheets) > 1 else each.title
        for each in tables
    ]
    matches = _matches(table, titles) if isinstance(table, str) else []
    if len(matches) == 1:
        return tables[matches[0]]
    menu = listing(
        (
            f"{n} {quoted(titles[n] or 'untitled')}"
            for n in matches or range(len(titles))
        ),
        limit=12,
    )
    if matches:
        raise ValueError(
            f"{where} has several tables that match {table!r}: {menu}. Add words, or "
            "give the number."
        )
    raise KeyError(
        f"{where} has no table {table!r}. Give a number or words of a title: {menu}."
    )


def dated_by(time: str, table: FileTable, names: list[str] | None) -> FileTable:
    """The table found again by another column, since its dates may fill other rows."""
    given = with_names(table, names).names if names else []
    known = given if time in given else table.names
    if time in known:
        if (key := known.index(time)) == table.key:
            return table
        first, last = table.rows[0].number, table.rows[-1].number
        for is_serial in (None, looks_like_serial):
            for each in find_tables(
                table.sheet, table.rows.whole(), is_serial, key=key
            ):
                if each.rows[0].number <= last and each.rows[-1].number >= first:
                    return each
    raise KeyError(
        f"{table.sheet.where} has no column of dates named {time!r}. Its columns are "
        f"{listing(filter(None, given or table.names), limit=12)}."
    )


def _matches(query: str, titles: list[str]) -> list[int]:
    """The titles that equal the query, or else hold all its words, even cut short."""
    wanted = re.findall(r"\w+", query.lower())
    words = [re.findall(r"\w+", title.lower()) for title in titles]
    return [n for n, title in enumerate(words) if title == wanted] or [
        n
        for n, title in enumerate(words)
        if all(any(word.startswith(start) for word in title) for start in wanted)
    ]


def _no_table(sheet: Sheet, filled: list[Row], numeric: list[Row]) -> str:
    example = numeric[len(numeric) // 2] if numeric else filled[0]
    return (
        f"{sheet.where} holds no table, that is, dates with numbers beside or "
        f"below them. {sheet.line(example).capitalize()} reads {quoted(example.text)}. "
        "Write the dates as 2020-01-31, 2020-01, 202001 or 2020."
    )

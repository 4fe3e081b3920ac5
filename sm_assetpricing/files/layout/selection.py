"""Select the sheet, the table and the columns that the user asked for."""

from __future__ import annotations

import dataclasses
import numbers
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ..._messages import listing, suggestion, warn
from ...data.dates.spellings import looks_like_date
from ..row_store import Sheet, looks_like_number, looks_like_serial, quoted
from .header import Header
from .tables import FileTable, ParsedTable, find_tables
from .transposed import tables_across


def _choose_sheets(sheets: list[Sheet], sheet: str | None, where: str) -> list[Sheet]:
    if sheet is None:
        return sheets
    names = [each.name for each in sheets]
    choices = listing(map(repr, names), limit=20)
    if not isinstance(sheet, str):
        raise TypeError(f"sheet must be a name, not {sheet!r}. {where} has {choices}.")
    chosen = [each for each in sheets if each.name == sheet]
    plain = sheet.strip().lower()
    chosen = chosen or [each for each in sheets if each.name.strip().lower() == plain]
    if not chosen:
        raise KeyError(
            f"{where} has no sheet {sheet!r}.{suggestion(sheet, names)} "
            f"Choose from: {choices}."
        )
    return chosen


def each_table(
    sheets: list[Sheet], name: str | None, where: str
) -> Iterator[FileTable]:
    """The tables of all sheets in turn. A sheet is read only when it is reached.

    Tables with dates across the top or serial dates are less sure, and come last.
    """
    found = False
    unusual: list[FileTable] = []
    passed_over: list[str] = []
    problem = f"{where} is empty. Download or export it again."
    for sheet in _choose_sheets(sheets, name, where):
        rows = sheet.read(sheet)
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
        elif filled := list(islice((r for r in rows if not r.is_blank), 1000)):
            numeric = [row for row in filled if any(map(looks_like_number, row.cells))]
            row = numeric[len(numeric) // 2] if numeric else filled[0]
            message = (
                f"{sheet.where} holds no table, that is, dates with numbers beside or "
                f"below them. {sheet.row_word.title()} {row.number} reads "
                f"{quoted(row.text)}. Write the dates as 2020-01-31, 202001 or 2020."
            )
            problem = problem if passed_over else message
            if 2 * len(numeric) > len(filled) > 2:
                passed_over.append(message)
    if not found and not unusual:
        raise ValueError(problem)
    yield from unusual


def choose_table(
    sheets: list[Sheet], sheet: str | None, table: int | str, where: str
) -> FileTable:
    """The table with this number, or with these words in its title."""
    if isinstance(table, bool) or not isinstance(table, numbers.Integral | str):
        raise TypeError(f"table must be a number or words of a title, not {table!r}.")
    tables = []
    for number, found in enumerate(each_table(sheets, sheet, where)):
        if not isinstance(table, str) and number == table:
            return found
        tables.append(found)
    titles = [each.title for each in tables]
    if len(_choose_sheets(sheets, sheet, where)) > 1:
        titles = [f"{each.sheet.name} {each.title}".strip() for each in tables]
    matches = _matches(table, titles) if isinstance(table, str) else []
    if len(matches) == 1:
        return tables[matches[0]]
    shown = matches or range(len(titles))
    menu = listing((f"{n} {quoted(titles[n] or 'untitled')}" for n in shown), limit=12)
    if matches:
        raise ValueError(
            f"{where} has several tables that match {table!r}: {menu}. Add words, or "
            "give the number."
        )
    raise KeyError(
        f"{where} has no table {table!r}. Give a number or words of a title: {menu}."
    )


def dated_by(time: list[str], table: FileTable, names: list[str] | None) -> FileTable:
    """The table found again by other columns, since their dates may fill other rows."""
    given = with_names(table, names).names if names else []
    known = given if time[0] in given else table.names
    if not (missing := [name for name in time if name not in known]):
        columns, first = list(map(known.index, time)), table.rows[0]
        key = max(columns, key=lambda column: looks_like_date(first.cell(column)))
        found = (
            each
            for is_serial in (None, looks_like_serial)
            for each in find_tables(table.sheet, table.rows.whole(), is_serial, key=key)
            if each.rows[0] <= table.rows[-1] and each.rows[-1] >= first
        )
        if dated := table if key == table.key else next(found, None):
            return dataclasses.replace(dated, time=columns if time[1:] else [])
    raise KeyError(
        f"{table.where} has no column of dates named {(missing or time)[0]!r}. "
        f"Its columns are {listing(filter(None, given or table.names), limit=12)}."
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


def name_list(names: object) -> list[str] | None:
    """One name or several, spaced as the file's names are."""
    if names is None:
        return None
    if isinstance(names, str) or not isinstance(names, Iterable):
        names = [names]
    return [" ".join(str(name).split()) for name in names]


def key_list(names: object, option: str) -> list[str]:
    """The columns that `entity` or `time` names, if any."""
    if names is not None and not (isinstance(names, Iterable) and name_list(names)):
        raise TypeError(f"{option} must name one column or several, not {names!r}.")
    return list(dict.fromkeys(name_list(names) or ()))


def with_names(table: FileTable, names: list[str] | None) -> FileTable:
    """The table under the names given, or else its own, or else x1, x2 and so on."""
    if table.header is not None and names is None:
        if unproved := [table.names[n] for n in table.header.unproved]:
            warn(
                f"{table.where}: the upper row of the header does not show how far its "
                f"words reach, so check these names: {listing(unproved)}. Confirm or "
                f"correct names={[table.names[n] for n in table.named_columns]!r}."
            )
        return table
    widths = table.rows.widths
    width = int(np.bincount(widths).argmax() if table.sheet.is_text else widths.max())
    filled = table.rows.filled(range(max(width, len(table.names))))
    columns = table.named_columns
    if not columns or len(names or ()) - len(columns) not in (0, 1):
        columns = sorted({*filled, *columns} - {table.key})
    if names is None:
        names = [f"x{number}" for number in range(1, len(columns) + 1)]
        if table.title:
            warn(
                f"{table.place(0)}: no header fits the table, so its columns are "
                f"{listing(names)}, and {quoted(table.title)} is taken for its title. "
                "Name the columns with names=[...]."
            )
    if len(names) == len(columns) + 1:
        columns = sorted([*columns, table.key])
    if len(names) != len(columns) or len(set(names) - {""}) != len(names):
        raise ValueError(
            f"names must hold a different name for each of the {len(columns)} columns "
            f"of values in {table.where}, with or without one for the dates; "
            f"got {names!r}."
        )
    given = dict(zip(columns, names, strict=True))
    cells = [given.get(n, "") for n in range(max([table.key, *columns]) + 1)]
    old = table.header or Header([], [], 0, [], width)
    # A name that is replaced may have stated the units.
    units = [f"{name} {table.unit(n)}" for n, name in enumerate(old.names)]
    header = dataclasses.replace(old, names=cells, units=units)
    return dataclasses.replace(table, header=header)


def find_value_columns(table: ParsedTable, dates: set[int], asked: list[str]) -> None:
    """Name each column but those of `dates`, unless these were `asked` for."""
    skipped = {n for n in dates if table.names[n] not in asked}
    skipped.update(table.date_parts.values())
    table.positions = positions = {}
    seen: Counter[str] = Counter()
    taken = set(table.names)
    for column, name in enumerate(table.names):
        if column in skipped or not name:
            continue
        unique = name
        while unique in positions or (unique != name and unique in taken):
            seen[name] += 1
            unique = f"{name}.{seen[name]}"
        positions[unique] = column
    if not positions:
        raise ValueError(
            f"{table.place(0)}: the table has dates but no values. Export it again "
            "with its columns of returns."
        )
    if seen:
        warn(
            f"{table.where}: several columns are named {listing(seen)}. The "
            "later ones have .1, .2 and so on added. Give each column its own name."
        )
    warn_of_code_page(table, list(positions))


def warn_of_code_page(table: FileTable, names: list[str]) -> None:
    """Warn of names that depend on a guessed encoding."""
    if table.sheet.encoding_is_guessed and not "".join(names).isascii():
        guessed = listing(name for name in names if not name.isascii())
        warn(
            f"{table.where} is not UTF-8, so these names were read as Western "
            f"European: {guessed}. Pass encoding='cp1252' if they are right, or else "
            "the file's code page, such as 'cp1250' or 'shift_jis'."
        )


def select(names: Iterable[str], columns: list[str] | None, where: str) -> list[str]:
    """The names that `columns` asks for, in its order."""
    names = list(names)
    if columns == []:
        raise ValueError(f"columns is empty. {where} has {listing(names)}.")
    if unknown := set(columns or ()).difference(names):
        name = min(unknown)
        raise KeyError(
            f"{where} has no column of values named {name!r}."
            f"{suggestion(name, names)} It has {listing(names, limit=12)}."
        )
    return list(dict.fromkeys(columns or names))

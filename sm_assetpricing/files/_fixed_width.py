"""Split lines whose cells are set apart by spaces alone."""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterable, Iterator

from ..data._spellings import looks_like_date
from ._packed import Row, make_row
from ._rows import is_word

_TOKEN = re.compile(r'"[^"]*"|\S+')
_GAP = re.compile(r"(?<=\S)\s{2,}(?=[^\s(\[])")  # not before a note in brackets


def fixed_width_rows(lines: Iterable[str]) -> Iterator[Row]:
    waiting: dict[int, str] = {}
    key = 0
    for number, line in enumerate(lines, start=1):
        cells = _cells(line)
        if (position := _date_position(cells)) is None:
            waiting[number] = line
            continue
        key = position
        # Only the first row of a table shows how to split the header above it.
        header = next((n for n in reversed(waiting) if waiting[n].strip()), None)
        for n, above in waiting.items():
            if n == header:
                names = _names(above, line, len(cells), key)
            else:
                # Names of groups are centred above the header and fit no column.
                is_indented = not above[: len(cells[0])].strip()
                names = [above] if n + 1 == header and is_indented else None
            yield make_row(n, names or _cells_or_prose(above, key))
        waiting.clear()
        yield make_row(number, cells)
    for n, below in waiting.items():
        yield make_row(n, _cells_or_prose(below, key))


def _date_position(cells: list[str]) -> int | None:
    """In a row of data. Where an asset or a row number comes first, it takes more."""
    if len(cells) > 1 and looks_like_date(cells[0]) and not is_word(cells[1]):
        return 0
    for n, cell in enumerate(cells[:-1][1:3], start=1):
        if len(cell) > 4 and looks_like_date(cell):
            return None if any(map(is_word, cells[n + 1 :])) else n
    return None


def _has_date(cells: list[str], key: int) -> bool:
    return key < len(cells) and looks_like_date(cells[key])


def _cells(line: str) -> list[str]:
    tokens = [token.strip('"') for token in _TOKEN.findall(line)]
    if any(token[:1].isalpha() for token in tokens[:2]):
        for length in (2, 3):  # "Jan 2020", "31 Jan 2020"
            date = " ".join(tokens[:length])
            if looks_like_date(date) and re.search(r"\d{4}", date):
                return [date, *tokens[length:]]
    return tokens


def _cells_or_prose(line: str, key: int) -> list[str]:
    cells = _cells(line)
    words = sum(map(is_word, cells[key + 1 :]))
    is_data = len(cells) > key and (
        words == 0 or (_has_date(cells, key) and words <= max(1, len(cells) / 2))
    )
    return cells if is_data else [line]


def _names(header: str, first_row: str, width: int, key: int) -> list[str] | None:
    """Split a header, whose names may hold spaces, into one cell per column."""
    tokens = _cells(header)
    if _has_date(tokens, key):
        return None
    by_position = _names_by_position(header, first_row)
    # A name over the dates starts at the margin, as they do.
    indent, date_indent = (len(s) - len(s.lstrip()) for s in (header, first_row))
    starts_over_dates = indent < date_indent + len(first_row.split()[0])
    for names in (re.split(r"\s{2,}", header.strip()), tokens):
        if len(names) == width and starts_over_dates:
            return names
        if len(names) == width - 1:
            return ["", *names]
    # Words as far apart as the columns' names are not one name. The row has blanks,
    # and will be refused.
    gaps = sorted(map(len, _GAP.findall(header)), reverse=True)
    n_gaps = width - 1 if starts_over_dates else width - 2
    if 0 < n_gaps < len(gaps) and gaps[n_gaps] >= max(3, gaps[n_gaps - 1] - 1):
        return [""] * (not starts_over_dates) + _GAP.split(header.strip())
    if len(by_position) == width and all(by_position[1:]):
        return by_position
    return tokens if len(tokens) == width else None


def _names_by_position(header: str, first_row: str) -> list[str]:
    """Give each word to the column whose right edge is the next one."""
    edges = [token.end() for token in _TOKEN.finditer(first_row)]
    names = [""] * len(edges)
    for word in _TOKEN.finditer(header):
        names[min(bisect.bisect_left(edges, word.end()), len(edges) - 1)] += (
            f" {word[0]}"
        )
    return names

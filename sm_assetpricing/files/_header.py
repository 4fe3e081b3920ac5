"""Find the column of dates, and the header above a table's first row."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from ..data._spellings import looks_like_date
from ._names import column_names
from ._packed import Row, Rows
from ._rows import DATE_NAME, is_word, looks_like_number

_UNIT = re.compile(
    r"[(\[]?(in )?(%|pct|per ?cent|decimals?|bps?|basis points|units?|[$€£¥]|-)[)\]]?"
    r"|[(\[].*[)\]]|(in )?(%|per ?cent) ?(p\.?a\.?|(per|a) (annum|year))",
    re.IGNORECASE,
)
# Rows that data services put under the names, and that name no column.
_ATTRIBUTE = re.compile(
    r"(curr(ency)?|ccy|units?|(unit )?multiplier|scale|frequency|source|last update):?",
    re.IGNORECASE,
)
_OWN_DATE = re.compile(r"dates?|\w*caldt", re.IGNORECASE)
_YEARS = re.compile(r"\d{4} ?[-\u2013] ?\d{4}")
_IDENTIFIER = re.compile(r"code|isin|sedol|cusip|permno|gvkey", re.IGNORECASE)
_SAMPLE_ROWS = 500
_SAMPLE_CELLS = 50_000
_NO_ROW = Row(0, "")


@dataclass
class Header:
    """The names and stated units of the columns, and where the header begins.

    `strays` are the rows between it and the first date that seem to be data, and
    `width` counts the cells written in the row of names, empty ones included.
    """

    names: list[str]
    units: list[str]
    start: int
    strays: list[Row]
    width: int = 0


def date_column(rows: Rows, is_date: Callable[[str], bool]) -> int | None:
    """The column with most different dates, preferring one that is named so."""
    dates: dict[int, set[str]] = defaultdict(set)
    counts: dict[int, int] = defaultdict(int)
    named: dict[int, str] = {}
    with_numbers = n_cells = 0
    for row in islice((row for row in rows if not row.is_blank), _SAMPLE_ROWS):
        if n_cells > _SAMPLE_CELLS and with_numbers > 10:
            break
        if (
            len(dates) == 1
            and with_numbers > 50
            and 2 * counts[min(dates)] > with_numbers
        ):
            break
        cells = row.cells
        n_cells += len(cells)
        with_numbers += any(map(looks_like_number, cells))
        for column, cell in enumerate(cells):
            if is_date(cell):
                dates[column].add(cell)
                counts[column] += 1
            elif DATE_NAME.fullmatch(cell):
                named[column] = cell
    # A column of values may hold the odd 1999 or 200107.
    columns = [column for column in sorted(dates) if 3 * counts[column] >= with_numbers]
    columns = [column for column in columns if column in named] or columns
    most = max((len(dates[column]) for column in columns), default=0)
    best = next((column for column in columns if 2 * len(dates[column]) > most), None)
    if best is None or best == columns[0] or len(dates[best]) == counts[best]:
        return best
    # A long table that is sorted by date starts with many rows of one date.
    sample = rows.sample(_SAMPLE_ROWS)
    varies = len(set(filter(is_date, (row.cell(columns[0]) for row in sample)))) > 1
    is_own = _OWN_DATE.fullmatch(named.get(columns[0], ""))
    return columns[0] if is_own and varies else best


def has_numbers(row: Row, key: int) -> bool:
    return any(map(looks_like_number, row.beside(key)))


def is_misdated(row: Row, key: int) -> bool:
    """Whether a row without a date still seems to be one of the data."""
    label, values = row.cell(key), row.beside(key)
    if sum(map(str.isdigit, label)) < 2 or _YEARS.fullmatch(label):  # as of averages
        return False
    if not values:
        # Cut short, or with another separator; unlike a note or "(1)".
        is_note = re.search(r"[^\W\d]{2}|^[(\[]", label)
        leads = (" ".join(re.split(r"[ ;|,]+", label)[:n]) for n in (1, 2, 3))
        has_data = re.search(r"\d[.,]\d+%?$", label) and any(
            map(looks_like_date, leads)
        )
        return not is_note or bool(has_data)
    if has_numbers(row, key) or not any(map(is_word, values)):
        return len(label) <= 30
    return len(label) <= 10 and label[0].isdigit()


def find_header(above: list[Row], key: int) -> Header | None:
    """The header among the rows just above a table. Its `start` indexes `above`."""
    units: list[str] = []
    strays: list[Row] = []
    date_name = ""
    written = [n for n, row in enumerate(above) if not row.is_blank]
    for position, previous in reversed(
        list(zip(written, [None, *written], strict=False))
    ):
        row = above[position]
        label, filled = row.cell(key), row.beside(key)
        upper = above[position - 1] if position else _NO_ROW
        nearest = _NO_ROW if previous is None else above[previous]
        if not filled and not is_misdated(row, key):
            date_name = label if DATE_NAME.fullmatch(label) else date_name
        elif filled and upper.beside(key) and all(map(_UNIT.fullmatch, filled)):
            units = row.cells
        elif upper.beside(key) and _is_attribute(label, filled, upper.beside(key)):
            units = row.cells if label.lower().startswith("unit") else units
        elif not _holds_names(row, upper, nearest, key):
            strays.append(row)
        else:
            names, position = column_names(above, position, key)
            names[key] = date_name or names[key]
            while len(names) > key + 1 and not names[-1]:
                names.pop()
            return Header(names, units, position, strays, len(row.cells))
    return None


def _is_attribute(label: str, filled: list[str], upper: list[str]) -> bool:
    if _IDENTIFIER.fullmatch(label):  # codes are names where nothing else tells
        return any(map(looks_like_number, filled)) and len(set(upper)) >= len(filled)
    return _ATTRIBUTE.fullmatch(label) is not None


def _holds_names(row: Row, upper: Row, nearest: Row, key: int) -> bool:
    """`upper` is the row just above, and `nearest` the first that is not blank."""
    label, filled = row.cell(key), row.beside(key)
    if DATE_NAME.fullmatch(label):
        return True
    if is_misdated(row, key):
        return False
    # Whole numbers can be names, such as deciles or security codes; fractions cannot.
    if any(looks_like_number(cell) and not cell.isdigit() for cell in filled):
        return False
    if any(map(looks_like_number, filled)):
        return not _could_head(nearest, row, key)
    if label and DATE_NAME.fullmatch(upper.cell(key)) and _could_head(upper, row, key):
        return False
    return any(map(is_word, filled)) or not label


def _could_head(upper: Row, row: Row, key: int) -> bool:
    names = upper.beside(key)
    return len(set(names)) >= len(row.beside(key)) and all(
        is_word(name) and not looks_like_date(name) for name in names[:1]
    )

"""Turn a table's cells into numbers."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ..layout.tables import FileTable
from ..row_store import BLOCK_BYTES, MISSING_WORDS, PERCENT_FORMAT, SEPARATOR, quoted

# How a cell was written.
BARE, SIGNED_PERCENT, SHOWN_AS_PERCENT, NOT_A_NUMBER, _LETTER = range(5)

_MISSING_CODES = (-99.99, -999.0, -999.99, -9999.0)
# CRSP's letters for a missing return, and the missing values of SAS and Stata.
_MISSING_LETTER = re.compile(r"[A-EPRST]|\.[A-Za-z]")
_MOST_FAULTS = 1000
_DRESSED = re.compile(
    r"(?P<before>[-+\u2013($€£¥ ]{0,4})(?P<digits>[\d.,](?:[\d.,'\u2019 ]*[\d.,])?)"
    rf"(?P<power>[eE][-+]?\d+)?(?P<after>[-%)$€£¥ {PERCENT_FORMAT}]{{0,4}})",
    re.ASCII,
)
_SIGNS = {("", ""): 1, ("+", ""): 1, ("-", ""): -1, ("", "-"): -1, ("(", ")"): -1}
_SIGNS["\u2013", ""] = -1
_NOT_SIGNS = str.maketrans("", "", f"$€£¥% {PERCENT_FORMAT}")
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{thousands}'\u2019 ]\d{{3}})+)(?:[{mark}](\d*))?"
    )
    for mark, thousands in (".,", ",.")
}


@dataclass
class Column:
    """A column's numbers as written, and how each was written."""

    values: np.ndarray
    marks: np.ndarray

    @property
    def is_given(self) -> np.ndarray:
        return ~np.isnan(self.values) | (self.marks == NOT_A_NUMBER)

    def in_order(self, rows: np.ndarray) -> Column:
        """Some of its rows, in its own memory."""
        count = len(rows)
        self.values[:count] = self.values[rows]
        if self.marks.any():
            self.marks[:count] = self.marks[rows]
        return Column(self.values[:count], self.marks[:count])


def read_numbers(
    table: FileTable,
    positions: dict[str, int],
    wanted: list[str],
    *,
    decimal: str | None,
    na_values: Collection[str | float],
) -> dict[str, Column]:
    """Every column as numbers. A doubtful comma is a fault only in `wanted` ones."""
    mark = decimal or _decimal_mark(table, positions, wanted)
    words = MISSING_WORDS | {str(value).strip().lower() for value in na_values}
    values = np.empty((len(positions), len(table.rows)))
    marks = np.zeros(values.shape, dtype=np.int8)
    # Each block costs some time for every column, so there are few of them.
    for rows, block in table.rows.blocks(
        max(4 * BLOCK_BYTES, table.rows.sheet_bytes // 32)
    ):
        cells = _cells(table, block, list(positions.values()), mark)
        if all(kind.kind in "iuf" for kind in cells.dtypes):
            values[:, rows] = cells.to_numpy(dtype=float).T
            if not np.isinf(values[:, rows]).any():
                continue
        for n, position in enumerate(positions.values()):
            parsed = cells[position]
            if parsed.dtype.kind == "f" and np.isinf(parsed).any():
                parsed = pd.Series([row.cell(position) for row in table.rows[rows]])
            values[n, rows], marks[n, rows] = _column(parsed, mark, words)
    codes = [_parse(str(value), ".")[0] for value in na_values]
    columns = dict(zip(positions, map(Column, values, marks), strict=True))
    for column in columns.values():
        _blank_codes(column, codes)
    return columns


def _cells(
    table: FileTable, block: bytes, columns: list[int], mark: str
) -> pd.DataFrame:
    """Columns of plain numbers as such, and those with anything else as text."""
    header = SEPARATOR.join(map(str, range(max(columns) + 1))) + "\n"
    cells = pd.read_csv(
        io.BytesIO(header.encode() + block),
        sep=SEPARATOR,
        usecols=columns,
        index_col=False,
        quoting=csv.QUOTE_NONE,
        dtype=None if mark == "." else object,
        keep_default_na=False,
        na_values=["", "NA", "NaN"],
        low_memory=False,
    )
    return cells.set_axis(columns, axis=1)


def is_near(values: np.ndarray, code: float) -> np.ndarray:
    """A code that was once held in single precision is off in its eighth digit."""
    return np.asarray(np.abs(values - code) < 1e-7 * abs(code))


def _blank_codes(column: Column, codes: list[float]) -> None:
    values, marks = column.values, column.marks
    values[np.isin(values, codes)] = np.nan
    low = np.flatnonzero(values < -99)
    for code in _MISSING_CODES if len(low) else ():
        values[low[is_near(values[low], code)]] = np.nan
    if marks.any():
        values[(marks == SHOWN_AS_PERCENT) & is_near(values, -0.9999)] = np.nan
        # Letters are codes among numbers; alone, they are a column of text.
        marks[marks == _LETTER] = NOT_A_NUMBER if np.isnan(values).all() else BARE


def without_text(
    table: FileTable, positions: dict[str, int], columns: dict[str, Column]
) -> list[str]:
    """The names of all columns but those of words alone, such as remarks."""
    text = [
        name
        for name, column in columns.items()
        if (column.marks == NOT_A_NUMBER).any()
        and np.isnan(column.values).all()
        # Formulas, errors and numbers in a strange form are faults, not remarks.
        and not any(
            re.match(r"=|#|\W*\d", row.cell(positions[name])) for row in table.rows
        )
    ]
    if not text or len(text) == len(columns):
        return list(columns)
    warn(
        f"{table.sheet.where}: these columns hold text and no number, and were left "
        f"out: {listing(text)}. Name the columns that you want with columns=[...]."
    )
    return [name for name in columns if name not in text]


def _column(
    cells: pd.Series, mark: str, missing_words: frozenset[str]
) -> tuple[np.ndarray, np.ndarray | int]:
    if cells.dtype.kind in "iuf":
        return cells.to_numpy(dtype=float), BARE

    def read(text: str) -> tuple[float, int]:
        if text.lower() in missing_words:
            return math.nan, BARE
        return (
            (math.nan, _LETTER)
            if _MISSING_LETTER.fullmatch(text)
            else _parse(text, mark)
        )

    codes, texts = pd.factorize(cells)
    # factorize gives empty cells the code -1.
    values, marks = np.array([*map(read, map(str, texts.tolist())), read("")])[codes].T
    return values, marks


def _parse(text: str, mark: str) -> tuple[float, int]:
    """A cell's number, and how it was written."""
    cell = _DRESSED.fullmatch(text)
    digits = cell and _DIGITS[mark].fullmatch(cell["digits"])
    if not cell or not digits or not (digits[1] or digits[2]):
        return math.nan, NOT_A_NUMBER
    before, after = cell["before"], cell["after"]
    sign = _SIGNS.get((before.translate(_NOT_SIGNS), after.translate(_NOT_SIGNS)))
    whole = "".join(filter(str.isdigit, digits[1]))
    size = float(f"{whole}.{digits[2] or 0}{cell['power'] or ''}")
    if sign is None or math.isinf(size):
        return math.nan, NOT_A_NUMBER
    if PERCENT_FORMAT in after:
        return sign * size, SHOWN_AS_PERCENT
    return sign * size, SIGNED_PERCENT if "%" in after else BARE


def _decimal_mark(
    table: FileTable, positions: dict[str, int], wanted: list[str]
) -> str:
    """The mark that more cells need. 1,234 and 1.234 could have either."""
    # Semicolons come from countries where a point can mark thousands.
    doubtful_marks = ".," if table.sheet.has_semicolons else ","
    blocks = (block for _, block in table.rows.blocks())
    if "." not in doubtful_marks and not any(b"," in block for block in blocks):
        return "."
    votes = {".": 0, ",": 0}
    doubt = None
    chosen = {positions[name] for name in wanted}
    for position, row in enumerate(table.rows):
        for column, cell in enumerate(row.cells):
            if column == table.key or ("," not in cell and "." not in cell):
                continue
            fits = [mark for mark in votes if _parse(cell, mark)[1] != NOT_A_NUMBER]
            if len(fits) == 1:
                votes[fits[0]] += 1
            elif fits and column in chosen and set(cell) & set(doubtful_marks):
                doubt = doubt or (position, cell)
        if abs(votes["."] - votes[","]) > 100:
            break
    if doubt is not None and votes["."] == votes[","]:
        raise ValueError(
            f"{table.place(doubt[0])}: the mark in {quoted(doubt[1])} can set off "
            "decimals or thousands. Say which mark the file uses for decimals: "
            "decimal=',' or decimal='.'."
        )
    return max(votes, key=votes.__getitem__)


def check_numbers(
    table: FileTable, positions: dict[str, int], columns: dict[str, Column]
) -> None:
    """Refuse columns with a cell that is neither a number nor missing."""
    faults = {
        name: rows
        for name, column in columns.items()
        if len(rows := np.flatnonzero(column.marks == NOT_A_NUMBER))
    }
    if not faults:
        return
    cells = (
        row.cell(positions[name]) for name in faults for row in table.rows[faults[name]]
    )
    texts = list(dict.fromkeys(islice(cells, _MOST_FAULTS)))
    name, count = next(iter(faults)), sum(map(len, faults.values()))
    others = f" (nor are {count - 1} more cells)" if count > 1 else ""
    if texts[0].startswith("="):
        mend = "Open the file in a spreadsheet and save it, so that it holds results."
    elif any(_parse(texts[0], mark)[1] != NOT_A_NUMBER for mark in _DIGITS):
        mend = "Use one decimal mark throughout; decimal= says which it is."
    elif np.isnan(columns[name].values).all():
        mend = "To leave this column out, name the others with columns=[...]."
    else:
        mend = f"Correct it, or pass na_values={texts[:20]!r} for missing values."
    raise ValueError(
        f"{table.place(faults[name][0])}, column {name!r}: {quoted(texts[0])} is not a "
        f"number{others}. {mend}"
    )

"""Turn a table's cells into numbers, and tell codes for missing returns from losses.

CRSP writes -44, -55, -66, -77, -88 and -99, and many others write -99. Among decimals
none of these can be a return. In percent each can, though it seldom is.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ...data.checks.scales import CRSP_CODES
from ...data.dates.spellings import looks_like_date
from ..layout.tables import Column, ParsedTable
from ..row_store import MISSING_WORDS, PERCENT_FORMAT, quoted

# How a cell was written.
BARE, SIGNED_PERCENT, SHOWN_AS_PERCENT, NOT_A_NUMBER, _LETTER = range(5)

_MISSING_CODES = (-99.99, -999.0, -999.99, -9999.0)
# CRSP's letters for a missing return, and the missing values of SAS and Stata.
_MISSING_LETTER = re.compile(r"[A-EPRST]|\.[A-Za-z]")
_NINES = (-0.999, -0.9999, -0.99999, -0.999999)
_DRESSED = re.compile(
    r"(?P<before>[-+\u2013($€£¥ ]{0,4})(?P<digits>[\d.,](?:[\d.,'\u2019 ]*[\d.,])?)"
    rf"(?P<power>[eE][-+]?\d+)?(?P<after>[-%)$€£¥ {PERCENT_FORMAT}]{{0,4}})",
    re.ASCII,
)
_SIGNS = {("", ""): 1, ("+", ""): 1, ("-", ""): -1, ("", "-"): -1, ("(", ")"): -1}
_NOT_SIGNS = str.maketrans("\u2013", "-", f"$€£¥% {PERCENT_FORMAT}")
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{thousands}'\u2019 ]\d{{3}})+)(?:[{mark}](\d*))?"
    )
    for mark, thousands in (".,", ",.")
}

# By column, the rows that may hold codes, and their numbers.
Suspects = dict[str, tuple[np.ndarray, np.ndarray]]


def is_given(column: Column) -> np.ndarray:
    """Whether each cell holds anything that is not a missing value."""
    return ~np.isnan(column.values) | (column.marks == NOT_A_NUMBER)


def read_numbers(table: ParsedTable, decimal: str | None, na_values: Any) -> None:
    """Read the columns. An ambiguous comma is an error only in the wanted ones."""
    names = table.wanted if table.entity else list(table.positions)
    rows, places = table.rows, [table.positions[name] for name in names]
    table.sheet.check_sparse(len(places) * len(rows), int(rows.widths.sum()))
    mark = decimal or _decimal_mark(table)
    if isinstance(na_values, str) or not isinstance(na_values, Iterable):
        na_values = [na_values]
    given = list(map(str, na_values))
    words = MISSING_WORDS | {each.strip().lower() for each in given}
    values = np.empty((len(places), len(rows)))
    marks = np.zeros(values.shape, dtype=np.int8)
    for n, part, cells in rows.parsed(places, mark):
        if cells.dtype.kind == "f" and np.isinf(cells).any():
            cells = np.array(rows[part].cells(places[n]), object)
        if cells.dtype.kind in "iuf":
            values[n, part] = cells
        else:
            values[n, part], marks[n, part] = _read_texts(cells, mark, words)
    table.columns = dict(zip(names, map(Column, values, marks), strict=True))
    codes = [_parse(each, ".")[0] for each in given]
    for column in table.columns.values():
        _blank_codes(column.values, column.marks, codes)
    if table.chosen is None and not table.entity:
        _drop_text_columns(table)


def _blank_codes(values: np.ndarray, marks: np.ndarray, codes: list[float]) -> None:
    for code in codes:
        values[values == code] = np.nan
    low = np.flatnonzero(values < -99)
    for code in _MISSING_CODES if len(low) else ():
        values[low[_is_near(values[low], code)]] = np.nan
    if marks.any():
        values[(marks == SHOWN_AS_PERCENT) & _is_near(values, -0.9999)] = np.nan
        # Letters are codes among numbers; alone, they are a column of text.
        marks[marks == _LETTER] = NOT_A_NUMBER if np.isnan(values).all() else BARE


def _is_near(values: np.ndarray, code: float) -> np.ndarray:
    """A code that was once held in single precision is off in its eighth digit."""
    return np.asarray(np.abs(values - code) < 1e-7 * abs(code))


def _drop_text_columns(table: ParsedTable) -> None:
    """Leave out the columns of words or dates alone, such as remarks."""

    def is_text(name: str) -> bool:
        column = table.columns[name]
        if NOT_A_NUMBER not in column.marks or not np.isnan(column.values).all():
            return False
        # Formulas, errors and numbers in a strange form are faults, not remarks.
        cells = table.rows.column(table.positions[name])[1]
        return all(looks_like_date(c) for c in cells if re.match(r"=|#|\W*\d", c))

    if 0 < len(text := list(filter(is_text, table.wanted))) < len(table.wanted):
        table.wanted = [name for name in table.wanted if name not in text]
        warn(
            f"{table.where}: these columns hold text or dates, and were left out: "
            f"{listing(text)}. Name the columns that you want with columns=[...]."
        )


def _read_texts(cells: np.ndarray, mark: str, missing: frozenset[str]) -> np.ndarray:
    """The numbers, and below them how each was written."""

    def read(text: str) -> tuple[float, int]:
        if text.lower() in missing:
            return math.nan, BARE
        if _MISSING_LETTER.fullmatch(text):
            return math.nan, _LETTER
        return _parse(text, mark)

    codes, texts = pd.factorize(cells)
    # factorize gives empty cells the code -1.
    return np.array([*map(read, map(str, texts.tolist())), read("")])[codes].T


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


def _decimal_mark(table: ParsedTable) -> str:
    """The mark that more cells need. 1,234 and 1.234 could have either."""
    # Semicolons come from countries where a point can mark thousands.
    unclear = ".," if table.sheet.has_semicolons else ","
    blocks = (block for _, block in table.rows.blocks())
    if table.sheet.is_text and unclear == "," and not any(b"," in b for b in blocks):
        return "."
    votes, example = {".": 0, ",": 0}, None
    chosen = {table.positions[name] for name in table.wanted}
    for position, row in enumerate(table.rows):
        for column, cell in enumerate(row.cells):
            if column == table.key or ("," not in cell and "." not in cell):
                continue
            fits = [mark for mark in votes if _parse(cell, mark)[1] != NOT_A_NUMBER]
            if len(fits) == 1:
                votes[fits[0]] += 1
            elif fits and column in chosen and set(cell) & set(unclear):
                example = example or (position, cell)
        if abs(votes["."] - votes[","]) > 100:
            break
    if example is not None and votes["."] == votes[","]:
        raise ValueError(
            f"{table.place(example[0])}: the mark in {quoted(example[1])} can set off "
            "decimals or thousands. Say which mark the file uses for decimals: "
            "decimal=',' or decimal='.'."
        )
    return max(votes, key=votes.__getitem__)


def check_numbers(table: ParsedTable) -> None:
    """Raise if a wanted cell is neither a number nor missing."""
    marks = {name: table.columns[name].marks == NOT_A_NUMBER for name in table.wanted}
    faults = {name: np.flatnonzero(each) for name, each in marks.items() if each.any()}
    if not faults:
        return
    cells = (table.rows[faults[n][:1000]].cells(table.positions[n]) for n in faults)
    texts = list(dict.fromkeys(islice(chain.from_iterable(cells), 1000)))
    name, count = next(iter(faults)), sum(map(len, faults.values()))
    others = f" (nor are {count - 1} more cells)" if count > 1 else ""
    if texts[0].startswith("="):
        advice = "Open the file in a spreadsheet and save it, so that it holds results."
    elif any(_parse(texts[0], mark)[1] != NOT_A_NUMBER for mark in _DIGITS):
        advice = "Use one decimal mark throughout; decimal= says which it is."
    elif np.isnan(table.columns[name].values).all():
        advice = "To leave this column out, name the others with columns=[...]."
    else:
        advice = f"Correct it, or pass na_values={texts[:20]!r} for missing values."
    raise ValueError(
        f"{table.place(faults[name][0])}, column {name!r}: {quoted(texts[0])} is not a "
        f"number{others}. {advice}"
    )


def set_codes_aside(table: ParsedTable) -> Suspects:
    """Blank what may be codes, so that the units are judged without them."""
    suspects: Suspects = {}
    for name, column in () if table.is_frenchs else table.columns.items():
        # -0.9999 is French's -99.99, divided by 100. No asset loses that much twice.
        rows = np.flatnonzero((column.values <= -44) | _is_near(column.values, -0.9999))
        if not len(rows):
            continue
        values, marks = column.values[rows], column.marks[rows]
        is_code = (values > -1) & (marks == BARE)
        is_code &= np.count_nonzero(is_code) > 1
        is_code |= np.isin(values, CRSP_CODES) & (marks != SIGNED_PERCENT)
        # Codes are also multiplied by 100 along with the returns.
        is_code |= np.isin(values, 100 * CRSP_CODES) & (marks <= SIGNED_PERCENT)
        suspects[name] = rows[is_code], values[is_code]
        column.values[rows[is_code]] = np.nan
    return suspects


def settle_codes(table: ParsedTable, suspects: Suspects, scaled: set[str]) -> None:
    """Put back the numbers that are no codes, now that the units are known."""
    uses_codes = any((codes < -55).any() for _, codes in suspects.values())
    unsure = []
    for name in [name for name in table.wanted if name in suspects]:
        values, (rows, codes) = table.columns[name].values, suspects[name]
        if name in scaled:
            # In percent -0.9999 is an ordinary return, and stocks do lose 44% and 55%.
            is_code = (codes < -1) & uses_codes
            values[rows] = np.where(is_code, np.nan, codes / 100)
            unsure += [(row, name) for row in rows[is_code & (codes > -99)]]
        else:
            size = np.nanmedian(np.abs(values)) if np.isfinite(values).any() else 0
            is_code = (size < 1) | ((codes == -99) & (size < 40))  # returns, not levels
            is_code &= table.attrs["units"] != "not returns"
            values[rows] = np.where(is_code, np.nan, codes)
    if unsure:
        row, name = unsure[0]
        more = f", as were {len(unsure) - 1} more cells" if unsure[1:] else ""
        warn(
            f"{table.place(row)}, column {name!r}: the number is one of CRSP's codes "
            f"for a missing return (-44, -55, -66, -77, -88) and was read as missing"
            f"{more}. If it is a real loss, write it with a % sign and pass "
            "units='percent'."
        )


def check_losses(table: ParsedTable) -> None:
    """Warn of a loss of over 100%, one of 99.9%, or the same ruin twice in a row."""
    for name, values in table.series.items():
        if not len(ruins := np.flatnonzero(values < -0.6)):
            continue
        losses = values[ruins]
        is_twice = (np.diff(ruins) == 1) & (np.diff(losses) == 0)
        problems = {
            "is more than can be lost": ruins[losses < -1],
            "twice in a row is not likely": ruins[:-1][is_twice],
            "is not likely": ruins[np.isin(losses.round(7), _NINES)],
        }
        for problem, rows in problems.items():
            if len(rows) and (np.abs(values) < 1).sum() > np.isfinite(values).sum() / 2:
                warn(
                    f"{table.place(rows[0])}, column {name!r}: a return of "
                    f"{100 * values[rows[0]]:.6g}% {problem}. If the number is a code "
                    "for a missing value, list it in na_values=[...]. Otherwise say "
                    "what the file holds: units='percent' or units='decimal'."
                )
                return

"""CSV and workbooks, in which numbers are numbers and text is never a formula."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

from ..._messages import import_optional
from ..cells import Cell, Shown, is_number, text_of, written
from ..grid import Grid, Page

_WIDEST_COLUMN = 40
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
# Excel reads _x0041_ as the code of "A". Its own escape, _x005F_, is one that openpyxl
# does not read back, so the text is stored in pieces that are cut inside the code.
_INSIDE_CODE = re.compile(r"(?<=_)(?=x[0-9A-Fa-f]{4}_)")


def as_csv(page: Page) -> str:
    """The whole page, with an empty line between its parts."""
    parts: list[list[Any]] = [[[page.title]]] if page.title else []
    for grid in page.grids:
        title = [[grid.title]] if grid.title else []
        parts.append([*title, *([grid.header] if grid.header else []), *grid.rows])
    if page.notes:
        parts.append([[note] for note in page.notes])
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    for number, rows in enumerate(parts):
        stream.write("\n" * bool(number))
        writer.writerows(map(_cell, row) for row in rows)
    return stream.getvalue()


def _cell(cell: Any) -> str:
    if is_number(cell):
        if isinstance(cell, Integral):
            return str(cell)
        return "" if math.isnan(cell) else repr(float(cell) + 0.0)
    text = text_of(cell)
    # A spreadsheet would run these as a formula; the apostrophe marks them as text.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_excel(page: Page) -> bytes:
    """The whole page on one sheet, with every row."""
    sheet = _Sheet()
    sheet.add_text(page.title, bold=True)
    for grid in page.grids:
        # The footer of a shortened grid only says what is left out.
        whole = grid if grid.shown is None else replace(grid, shown=None, footer="")
        sheet.add_grid(whole)
    for note in page.notes:
        sheet.add_text(note)
    stream = io.BytesIO()
    sheet.book.save(stream)
    return stream.getvalue()


def _check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(
            f"A workbook holds at most {limit:,} {what}, but this table needs "
            f"{count:,}. Export a part of it, or use as_csv()."
        )


class _Sheet:
    """A worksheet that is filled from the top."""

    def __init__(self) -> None:
        openpyxl = import_optional("openpyxl", extra="excel", purpose="as_excel")
        self.book, self._styles = openpyxl.Workbook(), openpyxl.styles
        self._sheet, self._row = self.book.active, 0
        self._sheet.title = "Table"

    def add_text(self, text: str, *, bold: bool = False) -> None:
        if text:
            self._add([text_of(text)], bold=bold)

    def add_grid(self, grid: Grid) -> None:
        _check_size(len(grid.header or ()), _MOST_COLUMNS, "columns")
        _check_size(self._row + len(grid.rows) + 1, _MOST_ROWS, "rows")
        numeric, rows = grid.numeric_columns(), grid.cells(paper=True)
        headings, titles = grid.headings(paper=True), grid.panel_titles()
        self.add_text(grid.title, bold=True)
        if runs := grid.spanned(range(len(grid.spans))):
            spans = [span * (each == run[0]) for span, run in runs for each in run]
            for cell in self._add(spans, bold=True)[grid.n_labels :]:
                cell.alignment = self._styles.Alignment(horizontal="centerContinuous")
        if headings:
            self._add(headings, bold=True, right=numeric)
        for position, row in enumerate(rows):
            cells = self._add(row, bold=position in titles, right=numeric)
            for cell in cells if position == 0 or position in grid.ruled else ():
                cell.border = self._styles.Border(top=self._styles.Side("thin"))
        sized = [row for position, row in enumerate(rows) if position not in titles]
        self._widen([headings, *sized] if headings else [row[:1] for row in rows])
        self.add_text(grid.footer)
        self._row += 1

    def _add(
        self, values: Sequence[Cell], *, bold: bool, right: Sequence[bool] = ()
    ) -> list[Any]:
        self._row += 1
        _check_size(self._row, _MOST_ROWS, "rows")
        cells = [self._sheet.cell(self._row, i + 1) for i in range(len(values))]
        for position, (cell, value) in enumerate(zip(cells, values, strict=True)):
            _fill(cell, value)
            if bold:
                cell.font = self._styles.Font(bold=True)
            if right and (isinstance(value, str) or not right[position]):
                side = "right" if right[position] else "left"
                cell.alignment = self._styles.Alignment(horizontal=side)
        return cells

    def _widen(self, rows: Sequence[Sequence[Cell]]) -> None:
        for position, values in enumerate(zip(*rows, strict=True), start=1):
            letter = self._sheet.cell(1, position).column_letter
            column = self._sheet.column_dimensions[letter]
            wanted = max(len(written(each)) for each in values) + 2
            column.width = max(column.width, min(wanted, _WIDEST_COLUMN))


def _fill(cell: Any, value: Cell) -> None:
    from openpyxl.cell.rich_text import CellRichText

    if isinstance(value, Shown) and math.isfinite(value.value):
        cell.value, cell.number_format = value.value + 0, _number_format(value)
    elif text := text_of(written(value)):
        _check_size(
            len(text.encode("utf-16-le")) // 2, _LONGEST_TEXT, "characters in a cell"
        )
        pieces = _INSIDE_CODE.split(text)
        cell.value = CellRichText(pieces) if len(pieces) > 1 else text
        if cell.data_type != "s":  # it looks like a formula or an error
            cell.data_type, cell.quotePrefix = "s", True


def _number_format(cell: Shown) -> str:
    """Excel's code for the decimals, brackets and stars, which leave it a number."""
    shown = cell.digits()
    digits = "0.0E+00" if shown[0] == "<" else format(0, cell.spec).replace("e", "E")
    opening = '"("' * cell.bracketed
    closing = cell.suffix and f'"{cell.suffix}"'
    minus = "" if cell.value < 0 and shown[0] != "-" else "-"  # never -0.00
    if minus and not opening:
        return digits + closing
    return f"{opening}{digits}{closing};{opening}{minus}{digits}{closing}"

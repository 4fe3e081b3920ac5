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
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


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
        return "" if math.isnan(cell) else repr(float(cell))
    text = text_of(cell)
    # A spreadsheet would run these as a formula; the apostrophe marks them as text.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_excel(page: Page) -> bytes:
    """The whole page on one sheet, with every row."""
    sheet = _Sheet()
    if page.title:
        sheet.add([page.title], bold=True)
    for grid in page.grids:
        # The footer of a shortened grid only says what is left out.
        whole = grid if grid.shown is None else replace(grid, shown=None, footer="")
        sheet.add_grid(whole)
    for note in page.notes:
        sheet.add([note])
    stream = io.BytesIO()
    sheet.book.save(stream)
    return stream.getvalue()


class _Sheet:
    """A worksheet that is filled from the top."""

    def __init__(self) -> None:
        openpyxl = import_optional("openpyxl", extra="excel", purpose="as_excel")
        self.book, self._styles = openpyxl.Workbook(), openpyxl.styles
        self._sheet, self._row = self.book.active, 0
        self._sheet.title = "Table"

    def add_grid(self, grid: Grid) -> None:
        numeric, rows = grid.numeric_columns(), grid.cells(paper=True)
        if grid.title:
            self.add([grid.title], bold=True)
        if grid.spans:
            self._add_spans(grid)
        if grid.header is not None:
            self.add(grid.headings(paper=True), bold=True, right=numeric)
        for position, row in enumerate(rows):
            self.add(row, right=numeric, ruled=position == 0 or position in grid.ruled)
        self._widen(
            grid.headings(paper=True), rows if grid.header else [r[:1] for r in rows]
        )
        if grid.footer:
            self.add([grid.footer])
        self._row += 1

    def add(
        self,
        cells: Sequence[Cell],
        *,
        bold: bool = False,
        right: Sequence[bool] = (),
        ruled: bool = False,
    ) -> None:
        self._row += 1
        for position, value in enumerate(cells):
            cell = self._sheet.cell(self._row, position + 1)
            _fill(cell, value)
            if bold:
                cell.font = self._styles.Font(bold=True)
            if right and (isinstance(value, str) or not right[position]):
                side = "right" if right[position] else "left"
                cell.alignment = self._styles.Alignment(horizontal=side)
            if ruled:
                cell.border = self._styles.Border(top=self._styles.Side("thin"))

    def _add_spans(self, grid: Grid) -> None:
        runs = grid.spanned(range(len(grid.spans)))
        self.add([s if i == run[0] else "" for s, run in runs for i in run], bold=True)
        for cell in self._sheet[self._row][grid.n_labels : len(grid.spans)]:
            cell.alignment = self._styles.Alignment(horizontal="centerContinuous")

    def _widen(self, headings: list[str], rows: list[list[Cell]]) -> None:
        lines: list[Sequence[Cell]] = [headings, *rows]
        for row in lines:
            for position, value in enumerate(row, start=1):
                letter = self._sheet.cell(1, position).column_letter
                column = self._sheet.column_dimensions[letter]
                wanted = min(len(written(value)) + 2, _WIDEST_COLUMN)
                column.width = max(column.width, wanted)


def _fill(cell: Any, value: Cell) -> None:
    if isinstance(value, Shown) and math.isfinite(value.value):
        cell.value, cell.number_format = value.value, _number_format(value)
    elif text := _NOT_IN_XML.sub(" ", written(value)):
        cell.value = text
        if cell.data_type != "s":  # it looks like a formula or an error
            cell.data_type, cell.quotePrefix = "s", True


def _number_format(cell: Shown) -> str:
    """Excel's code for the decimals, brackets and stars, which leave it a number."""
    digits = format(0, cell.spec).replace("e", "E")
    if cell.digits().startswith("<"):
        digits = "0.0E+00"
    opening = '"("' * cell.bracketed
    closing = cell.suffix and f'"{cell.suffix}"'
    if not opening:
        return digits + closing
    return f"{opening}{digits}{closing};{opening}-{digits}{closing}"

"""Read a workbook's sheets with calamine, or where it falls short with openpyxl."""

from __future__ import annotations

import datetime
import functools
import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ..._messages import import_optional
from ..row_store import Row, Rows, Sheet, make_row, reading, stored_number
from . import cell_formats
from .cell_formats import NO_RESULT, Marks, Scan, gather, percent_suffix

_Cells = Iterator[list[str]]
_XLSB = "xl/workbook.bin"


def worksheets(
    content: bytes, where: str, archive: zipfile.ZipFile | None
) -> list[Sheet]:
    """The workbook's sheets, hidden ones last. An .xls file is no `archive`."""
    book = _Workbook(content, where, archive)
    hidden = book.sheets()
    return [
        Sheet(
            name,
            f"{where}, sheet {name!r}",
            functools.partial(book.rows, name),
            row_word="row",
        )
        for name in sorted(hidden, key=hidden.__getitem__)
    ]


class _Workbook:
    """A workbook, opened by each library only when that one is needed."""

    def __init__(
        self, content: bytes, where: str, archive: zipfile.ZipFile | None
    ) -> None:
        self.content, self.where, self.archive = content, where, archive
        self.parts = set(archive.namelist() if archive else ())
        self.is_xlsx = "[Content_Types].xml" in self.parts and _XLSB not in self.parts
        # This unpacks every sheet, so it waits for a formula whose result is 0.
        self.zeros_stand_in = functools.cache(
            lambda: archive is not None and cell_formats.has_stand_in_zeros(archive)
        )
        self.calamine: Any = None
        if not self.is_xlsx or self.parts >= cell_formats.XLSX_PARTS:
            try:
                library = self._library("python_calamine")
            except ImportError:
                if not self.is_xlsx:
                    raise
            else:
                with reading(where, "a workbook"):
                    self.calamine = library.load_workbook(io.BytesIO(content))

    def sheets(self) -> dict[str, bool]:
        """Whether each sheet of cells is hidden, by its name."""
        if self.calamine is None:
            sheets = self._openpyxl[0].worksheets
            return {each.title: each.sheet_state != "visible" for each in sheets}
        library = self._library("python_calamine")
        return {
            each.name: each.visible != library.SheetVisibleEnum.Visible
            for each in self.calamine.sheets_metadata
            if each.typ == library.SheetTypeEnum.WorkSheet
        }

    def rows(self, name: str) -> Rows:
        if self.calamine is not None:
            with reading(self.where, "a workbook"):
                marks = gather(self._scan(self.calamine.sheet_names.index(name)))
                # The cells of .xls and .ods files are all in memory by now.
                if marks.is_compact or not (self.is_xlsx or _XLSB in self.parts):
                    sheet = self.calamine.get_sheet_by_name(name)
                    return Rows.of(_rows(_calamine_cells(sheet, marks)))
            if not self.is_xlsx:
                raise ValueError(
                    f"{self.where}, sheet {name!r} has cells very far from the others. "
                    "Delete them, or save the workbook as .xlsx."
                )
        formulas, results = self._openpyxl
        with reading(self.where, "a workbook"):
            cells = _openpyxl_cells(formulas[name], results[name], self.zeros_stand_in)
            return Rows.of(_rows(cells))

    def _library(self, module: str) -> Any:
        return import_optional(module, extra="excel", purpose=f"Reading {self.where}")

    @functools.cached_property
    def _scan(self) -> Scan:
        if self.archive is None:
            return cell_formats.scan_xls(self.content)
        if _XLSB in self.parts:
            return cell_formats.scan_xlsb(self.archive)
        if not self.is_xlsx:
            return cell_formats.scan_ods(self.archive)
        return cell_formats.scan_xlsx(self.archive, self.zeros_stand_in)

    @functools.cached_property
    def _openpyxl(self) -> list[Any]:
        """The workbook with its formulas, and with their results."""
        load = self._library("openpyxl").load_workbook
        with reading(self.where, "a workbook"):
            return [
                load(io.BytesIO(self.content), True, data_only=only, keep_links=False)
                for only in (False, True)
            ]


def _calamine_cells(sheet: Any, marks: Marks) -> _Cells:
    rows = sheet.to_python(skip_empty_area=False)
    rows += [[]] * (max(marks.faults, default=-1) + 1 - len(rows))
    for number, values in enumerate(rows):
        suffixes = marks.suffixes.get(number, {})
        texts = [_text(value, suffixes.get(n, "")) for n, value in enumerate(values)]
        for column, fault in marks.faults.get(number, {}).items():
            texts += [""] * (column + 1 - len(texts))
            texts[column] = fault
        yield texts


def _openpyxl_cells(
    formulas: Any, results: Any, zeros_stand_in: Callable[[], bool]
) -> _Cells:
    """Only both together tell an empty cell from a formula that has no result."""
    for sheet in (formulas, results):
        sheet.reset_dimensions()  # some writers state too small a size
    for written, shown in zip(formulas.iter_rows(), results.iter_rows(), strict=True):
        yield [
            NO_RESULT
            if (formula.data_type, cell.data_type) == ("f", "n")
            and (cell.value is None or (cell.value == 0 and zeros_stand_in()))
            else _text(cell.value, percent_suffix(cell.number_format or ""))
            for formula, cell in zip(written, shown, strict=True)
        ]


def _rows(cells: Iterable[list[str]]) -> Iterator[Row]:
    """One blank row stands for any number of them."""
    follows_text = False
    for number, texts in enumerate(cells, start=1):
        while texts and not texts[-1]:
            texts.pop()
        if texts or follows_text:
            yield make_row(number, texts)
        follows_text = bool(texts)


def _text(value: Any, suffix: str) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    return stored_number(repr(value)) + suffix

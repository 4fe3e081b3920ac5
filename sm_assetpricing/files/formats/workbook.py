"""Read the sheets of a workbook, with their percent formats and error cells.

openpyxl reads .xlsx and xlrd reads .xls. Only calamine reads .xlsb, and it reports
neither formats nor errors, so these are taken from the records of [MS-XLSB]. The XML
of .ods is read here, since calamine expands repeated cells before they can be counted.
"""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial
from itertools import takewhile
from struct import unpack_from
from typing import Any
from urllib.parse import urljoin
from xml.etree import ElementTree

from ..._messages import import_optional
from ..row_store import PERCENT_FORMAT, Rows, Sheet, make_row, reading, stored_number

# Each row's cells, and how many times the row stands.
_Cells = Iterator[tuple[list[str], int]]
# A sheet's name, whether it is hidden, and what reads it.
_Sheets = Iterator[tuple[str, bool, Callable[[], _Cells]]]

_NO_RESULT = "=formula without a saved result"
_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14  # of Excel and LibreOffice
# Quoted and escaped text is shown as it is; "_x" and "*x" only pad.
_SHOWN_TEXT = re.compile(r'"[^"]*"|\\.')
_FORMAT_PART = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|.')
# The end of a formula in .xlsx, and the first two bytes of its result, if any.
_RESULT = re.compile(rb"f(?<=[</:]f)(?: [^<>]*/)?>\s*<(?:(?:\w+:)?v>([^<].))?")
# A cell's place and day, if libraries would round its time to the next midnight.
_END_OF_DAY = re.compile(rb' r="([A-Z]+\d+)"[^<>]*><v>(\d{5})\.99999999')

# The kinds of record in .xlsb files.
_SHEET, _FORMAT, _CELL_STYLES, _STYLE, _STRING, _END = 156, 44, 617, 47, 19, 146
_ROW, _CELLS, _ERROR_CELLS, _STRING_CELL = 0, range(2, 12), (3, 11), 7
_ERRORS = {7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}
_ERRORS |= {0: "#NULL!", 36: "#NUM!"}


def worksheets(content: bytes, where: str, parts: set[str]) -> list[Sheet]:
    """The workbook's sheets, hidden ones last. An .xls file has no zipped `parts`."""
    find: Callable[[Any, io.BytesIO], _Sheets]
    module, find = ("openpyxl", _xlsx) if parts else ("xlrd", _xls)
    if "xl/workbook.bin" in parts:
        module, find = "python_calamine", _xlsb
    elif "content.xml" in parts:
        module, find = "zipfile", _ods
    library = import_optional(module, extra="excel", purpose=f"Reading {where}")
    with reading(where, "a workbook"):
        found = sorted(find(library, io.BytesIO(content)), key=lambda sheet: sheet[1])
    return [
        Sheet(name, f"{where}, sheet {name!r}", partial(_rows, cells), "row")
        for name, _, cells in found
    ]


def _rows(cells: Callable[[], _Cells], sheet: Sheet) -> Rows:
    """Rows are counted before any is written out. One blank row stands for many."""
    kept: list[tuple[int, list[str]]] = []
    number, follows_text = 1, False
    with reading(sheet.where, "a workbook"):
        for texts, count in cells():
            size = sum(map(len, filter(None, texts)))
            sheet.budget.spend(count * (size + 8 * len(texts)), sheet.where)
            if number + (count if size else 0) > _MOST_ROWS + 1:
                raise ValueError("it has more rows than a sheet can have")
            if size and count * len(texts) > 2 * _MOST_ROWS:
                raise ValueError(f"it repeats one row {count:,} times")
            if size or follows_text:
                while texts and not texts[-1]:
                    texts.pop()
                kept += [(number + n, texts) for n in range(count if size else 1)]
            number, follows_text = number + count, size > 0
    return Rows.of(make_row(*row) for row in kept)


@lru_cache(maxsize=256)
def _percent_suffix(number_format: str) -> str:
    """Excel shows 0.05 as 5% in the format 0%, but as 0.05% if the sign is quoted."""
    parts = _FORMAT_PART.findall(number_format)
    if "%" in parts:
        return PERCENT_FORMAT
    return "%" if any("%" in part for part in filter(_SHOWN_TEXT.match, parts)) else ""


def _text(value: Any, number_format: str) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    return stored_number(repr(value)) + _percent_suffix(number_format)


def _xlsx(openpyxl: Any, file: io.BytesIO) -> _Sheets:
    @cache
    def book(results: bool) -> Any:
        return openpyxl.load_workbook(file, True, data_only=results, keep_links=False)

    def rows(name: str, results: bool) -> Any:
        book(results)[name].reset_dimensions()  # some writers state too small a size
        return book(results)[name].iter_rows(values_only=not results)

    def text(cell: Any) -> str:
        value = cell.value
        if late and isinstance(value, datetime.datetime):
            day = (value - book(True).epoch).days - 1
            if (cell.coordinate.encode(), b"%d" % day) in late:
                value -= datetime.timedelta(seconds=1)
        return "" if value is None else _text(value, cell.number_format)

    def cells(name: str) -> _Cells:
        # Only a second pass tells an empty cell from a formula that has no result.
        formulas = rows(name, False) if unsaved else iter(tuple, None)
        for row, written in zip(rows(name, True), formulas, strict=False):
            texts = ["" if cell is empty else text(cell) for cell in row]
            for n, entry in enumerate(written):
                if row[n].value in unsaved and entry != row[n].value:
                    texts[n] = _NO_RESULT if row[n].data_type == "n" else ""
            yield texts, 1

    empty = openpyxl.cell.read_only.EMPTY_CELL
    unsaved, late = _scan(zipfile.ZipFile(file))
    for each in book(True).worksheets:
        yield each.title, each.sheet_state != "visible", partial(cells, each.title)


def _scan(archive: zipfile.ZipFile) -> tuple[list[int | None], set[tuple[bytes, ...]]]:
    """The values that uncalculated formulas show, and the cells that end a day."""
    names = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
    results: set[bytes] = set()
    late: set[tuple[bytes, ...]] = set()
    for part in map(archive.read, names):
        results.update(_RESULT.findall(part))
        late.update(_END_OF_DAY.findall(part) if b".99999999" in part else ())
    # XlsxWriter saves 0 as each formula's result, and asks for a calculation.
    are_zeros = results - {b""} == {b"0<"}
    if are_zeros and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml"):
        return [None, 0], late
    return [None] if b"" in results else [], late


def _xls(xlrd: Any, file: io.BytesIO) -> _Sheets:
    options = {"logfile": io.StringIO(), "formatting_info": True, "ragged_rows": True}
    book = xlrd.open_workbook(file_contents=file.getvalue(), **options)
    formats = {key: each.format_str or "" for key, each in book.format_map.items()}

    def text(cell: Any) -> str:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            value = _ERRORS.get(value, "#ERROR")
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_DATE:
            value = min(value, value // 1 + 0.99999)  # never rounded to the next day
            time = xlrd.xldate_as_datetime(value, book.datemode)
            value = time.time() if 0 <= value < 1 else time
        return _text(value, formats.get(book.xf_list[cell.xf_index].format_key, ""))

    def cells(sheet: Any) -> _Cells:
        return ((list(map(text, row)), 1) for row in sheet.get_rows())

    for each in book.sheets():
        yield each.name, each.visibility > 0, partial(cells, each)


def _ods(_: Any, file: io.BytesIO) -> _Sheets:
    """All sheets are in one part, where rows and cells say how often they repeat."""

    def cells(rows: list[tuple[list[tuple[str, int]], int]]) -> _Cells:
        for row, count in rows:
            while row and not row[-1][0]:
                row.pop()
            if sum(n for _, n in row) > _MOST_COLUMNS:
                raise ValueError("a row repeats more cells than a sheet can have")
            yield [text for text, n in row for text in [text] * n], count

    hidden, rows = {}, []
    with zipfile.ZipFile(file).open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            tag = element.tag.rpartition("}")[2]
            if tag == "table-row":
                count = int(_attributes(element).get("number-rows-repeated", 1))
                rows.append((list(map(_ods_cell, element)), max(count, 1)))
                element.clear()
            elif tag == "style":
                shown = [_attributes(each).get("display") for each in element]
                hidden[_attributes(element).get("name")] = "false" in shown
            elif tag == "table":
                name, style = map(_attributes(element).get, ("name", "style-name"))
                yield name or "", hidden.get(style, False), partial(cells, rows)
                rows = []


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: text for key, text in element.items()}


def _ods_cell(cell: ElementTree.Element) -> tuple[str, int]:
    """A cell's text, and how many times it stands."""
    stored = _attributes(cell)
    text = shown = " ".join("".join(p.itertext()) for p in cell.iterfind("{*}p"))
    kind = stored.get("value-type")
    if kind == "percentage" or (kind in ("float", "currency") and shown[:1] != "#"):
        number_format = "0%" if kind == "percentage" else '"%"' * ("%" in shown)
        text = _text(float(stored["value"]), number_format)
    elif kind == "date":
        text = stored["date-value"].removesuffix("T00:00:00")
    elif not shown:
        is_unsaved = kind is None and "formula" in stored
        text = _NO_RESULT if is_unsaved else stored.get("string-value", "")
    return text, max(int(stored.get("number-columns-repeated", 1)), 1)


def _xlsb(calamine: Any, file: io.BytesIO) -> _Sheets:
    book, archive = calamine.load_workbook(file), zipfile.ZipFile(file)

    def records(path: str) -> Iterator[tuple[int, bytes]]:
        part, at = archive.read(path) if path in archive.namelist() else b"", 0
        while at < len(part):
            kind, at = _varying_integer(part, at)
            size, at = _varying_integer(part, at)
            yield kind, part[at : (at := at + size)]

    formats, styles = {9: "0%", 10: "0.00%"}, []
    for kind, data in records("xl/styles.bin"):
        if kind == _FORMAT:
            formats[unpack_from("<H", data)[0]] = _utf16(data, 2)
        elif kind == _STYLE:
            styles.append(formats.get(unpack_from("<H", data, 2)[0], ""))
        elif kind == _CELL_STYLES:  # those before it are named styles
            styles.clear()
    lengths = [len(d) // 2 for k, d in records("xl/sharedStrings.bin") if k == _STRING]

    def cells(name: str, path: str) -> _Cells:
        marks, row, size = {}, 0, 0
        for kind, data in takewhile(lambda record: record[0] != _END, records(path)):
            if kind == _ROW:
                row = unpack_from("<I", data)[0]
            elif kind in _CELLS:
                column, style = unpack_from("<IH", data)
                error = _ERRORS.get(data[8], "#ERROR") if kind in _ERROR_CELLS else ""
                marks[row, column] = error, "".join(styles[style : style + 1])
                if kind == _STRING_CELL:
                    size += lengths[unpack_from("<I", data, 8)[0]]
        # calamine fills the space between the cells, and copies each shared string.
        height, width = (1 + max(each) for each in zip((0, 0), *marks, strict=True))
        if height * width + size // 32 > 2**21 + 10 * len(marks):
            raise ValueError("it has cells far from the others, or repeats a long text")
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        texts = [[""] * width for _ in range(height)]
        for (row, column), (error, style) in marks.items():
            if error or (row < len(values) and column < len(values[row])):
                texts[row][column] = error or _text(values[row][column], style)
        return ((each, 1) for each in texts)

    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    paths = {e.get("Id"): urljoin("/xl/", e.get("Target"))[1:] for e in links}
    ids = [_utf16(data, 8) for k, data in records("xl/workbook.bin") if k == _SHEET]
    for each, link in zip(book.sheets_metadata, filter(None, ids), strict=True):
        if each.typ == calamine.SheetTypeEnum.WorkSheet:
            is_hidden = each.visible != calamine.SheetVisibleEnum.Visible
            yield each.name, is_hidden, partial(cells, each.name, paths[link])


def _utf16(data: bytes, at: int) -> str:
    length = max(unpack_from("<i", data, at)[0], 0)
    return data[at + 4 : at + 4 + 2 * length].decode("utf-16-le", "replace")


def _varying_integer(part: bytes, at: int) -> tuple[int, int]:
    """Seven bits a byte, the lowest first; then the position after it."""
    if part[at] < 128:
        return part[at], at + 1
    rest, end = _varying_integer(part, at + 1)
    return part[at] - 128 + (rest << 7), end

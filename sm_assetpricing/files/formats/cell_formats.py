"""What calamine does not report of a workbook: percent formats and error cells.

What calamine does not report of a workbook's cells.

That is which numbers are shown in percent, and which cells hold an error or a formula
that was never calculated. To calamine the last two are empty.

Scan .xls and .xlsb files for percent formats and error cells.

The records are those of Microsoft's specifications [MS-CFB], [MS-XLS] and [MS-XLSB].
"""

from __future__ import annotations

import functools
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import dropwhile, product
from struct import unpack_from
from xml.etree import ElementTree

import numpy as np

from ..row_store import PERCENT_FORMAT

# A filled cell's row and column from 0, its number's suffix, and its fault if any.
Cell = tuple[int, int, str, str | None]
# Gives the cells of the sheet at a position, and None for one that it cannot place.
Scan = Callable[[int], Iterator[Cell | None]]

NO_RESULT = "=formula without a saved result"
# Quoted and escaped text is shown as it is; "_x" and "*x" only pad.
_SHOWN_TEXT = re.compile(r'"[^"]*"|\\.')
_FORMAT_PART = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|.')
_BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}

_BOOK, _STYLES = "xl/workbook.xml", "xl/styles.xml"

_ERRORS = {7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


@dataclass
class Marks:
    """By row and column: suffixes of numbers, and texts of faulty cells."""

    suffixes: dict[int, dict[int, str]] = field(default_factory=dict)
    faults: dict[int, dict[int, str]] = field(default_factory=dict)
    # Not so with odd cells, or far-flung ones: calamine fills the space between.
    is_compact: bool = False


def gather(cells: Iterable[Cell | None]) -> Marks:
    marks, n_cells, height, width = Marks(), 0, 0, 0
    for cell in cells:
        if cell is None:
            return marks
        row, column, suffix, fault = cell
        n_cells, height, width = n_cells + 1, max(height, row), max(width, column)
        if suffix:
            marks.suffixes.setdefault(row, {})[column] = suffix
        if fault:
            marks.faults.setdefault(row, {})[column] = fault
    marks.is_compact = (height + 1) * (width + 1) < 2**21 + 10 * n_cells
    return marks


@functools.lru_cache(maxsize=256)
def percent_suffix(number_format: str) -> str:
    """Excel shows 0.05 as 5% in the format 0%, but as 0.05% if the sign is quoted."""
    parts = _FORMAT_PART.findall(number_format)
    if "%" in parts:
        return PERCENT_FORMAT
    return "%" if any("%" in part for part in filter(_SHOWN_TEXT.match, parts)) else ""


def style_suffixes(formats: dict[int, str], styles: Iterable[int]) -> dict[int, str]:
    """The suffix of each cell style, from the numbers of the styles' formats."""
    formats = _BUILT_IN_FORMATS | formats
    return dict(enumerate(percent_suffix(formats.get(each, "")) for each in styles))


def linked_parts(archive: zipfile.ZipFile, book: str) -> dict[str, str]:
    """The paths of a workbook's parts, by the names of its links to them."""
    links = ElementTree.fromstring(archive.read(f"xl/_rels/{book}.rels"))
    targets = {each.attrib["Id"]: each.attrib["Target"] for each in links}
    return {
        link: target[1:] if target.startswith("/") else f"xl/{target}"
        for link, target in targets.items()
    }


XLSX_PARTS = {_BOOK, _STYLES}
_RESULT = re.compile(rb"</f><v>([^<].)")  # its first two bytes


def has_stand_in_zeros(archive: zipfile.ZipFile) -> bool:
    """XlsxWriter saves 0 as each formula's result, and asks for a calculation."""
    names = archive.namelist()
    if _BOOK not in names or b'fullCalcOnLoad="1"' not in archive.read(_BOOK):
        return False
    results: set[bytes] = set()
    for name in names:
        if name.startswith("xl/worksheets/"):
            results.update(_RESULT.findall(archive.read(name)))
    return results == {b"0<"}


def scan_xlsx(archive: zipfile.ZipFile, zeros_stand_in: Callable[[], bool]) -> Scan:
    styles = ElementTree.fromstring(archive.read(_STYLES))
    suffixes = style_suffixes(
        {
            int(each.attrib["numFmtId"]): each.get("formatCode", "")
            for each in styles.iterfind("{*}numFmts/{*}numFmt")
        },
        (int(each.get("numFmtId", 0)) for each in styles.iterfind("{*}cellXfs/{*}xf")),
    )
    sheets = ElementTree.fromstring(archive.read(_BOOK)).findall("{*}sheets/*")
    parts = linked_parts(archive, "workbook.xml")

    def scan(position: int) -> Iterator[Cell | None]:
        link = next(text for key, text in sheets[position].items() if key[-3:] == "}id")
        with archive.open(parts[link]) as file:
            for _, element in ElementTree.iterparse(file):
                if element.tag.endswith("}row"):
                    for cell in filter(len, element):
                        yield _xlsx_cell(cell, suffixes, zeros_stand_in)
                    element.clear()

    return scan


def _xlsx_cell(
    cell: ElementTree.Element,
    suffixes: dict[int, str],
    zeros_stand_in: Callable[[], bool],
) -> Cell | None:
    letters, space = cell.get("r", "").rstrip("0123456789"), cell.tag[:-1]
    if not letters or len(cell) > 2:  # more than a formula and a value
        return None
    kind, value = cell.get("t", "n"), cell.findtext(space + "v")
    has_no_result = (
        kind == "n"
        and value in (None, "", "0")
        and cell.find(space + "f") is not None
        and (not value or zeros_stand_in())
    )
    return (
        int(cell.attrib["r"][len(letters) :]) - 1,
        _column(letters),
        suffixes.get(int(cell.get("s", 0)), ""),
        value if kind == "e" else NO_RESULT if has_no_result else None,
    )


@functools.cache
def _column(letters: str) -> int:
    return functools.reduce(lambda n, letter: 26 * n + ord(letter) - 64, letters, 0) - 1


def scan_ods(archive: zipfile.ZipFile) -> Scan:
    """All sheets are in one part, and rows and cells say how often they repeat."""
    sheets: list[list[Cell]] = [[]]
    row = 0
    with archive.open("content.xml") as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.endswith("}table-row"):
                rows = range(row, row := row + _repeats(element))
                if cells := list(_ods_cells(element)):
                    sheets[-1] += [(n, *cell) for n, cell in product(rows, cells)]
                element.clear()
            elif element.tag.endswith("}table"):
                sheets.append([])
                row = 0
    return lambda position: iter(sheets[position])


def _repeats(element: ElementTree.Element) -> int:
    return next((int(n) for key, n in element.items() if key.endswith("-repeated")), 1)


def _ods_cells(row: ElementTree.Element) -> Iterator[tuple[int, str, str | None]]:
    column = 0
    for cell in row:
        columns = range(column, column := column + _repeats(cell))
        kinds = {text for key, text in cell.items() if key.endswith("}value-type")}
        shown = "".join("".join(line.itertext()) for line in cell.iterfind("{*}p"))
        suffix = PERCENT_FORMAT if "percentage" in kinds else "%" * ("%" in shown)
        fault = shown if "error" in kinds or shown.startswith("#") else None
        if (
            not kinds
            and not shown
            and any(key[-8:] == "}formula" for key in cell.attrib)
        ):
            fault = NO_RESULT
        if suffix or fault:
            yield from ((n, suffix, fault) for n in columns)


_ERRORS |= {0: "#NULL!", 42: "#N/A"}
_Records = Iterator[tuple[int, bytes]]

# The kinds of record in .xls files
_BEGIN, _END, _SHEET, _FORMAT, _STYLE = 0x809, 0x0A, 0x85, 0x41E, 0xE0
_NUMBERS, _RUN_OF_NUMBERS, _FORMULA, _FLAG_OR_ERROR = (0x203, 0x27E), 0xBD, 0x06, 0x205
# and in .xlsb files.
_B_SHEET, _B_FORMAT, _B_CELL_STYLES, _B_STYLE = 156, 44, 617, 47
_B_ROW, _B_CELLS, _B_ERRORS, _B_END_OF_CELLS = 0, range(2, 12), (3, 11), 146


def scan_xls(content: bytes) -> Scan:
    stream = _workbook_stream(content)
    records = list(_xls_records(stream, 0))
    is_unicode = unpack_from("<H", stream, 4)[0] >= 0x600  # since Excel 97

    def text(data: bytes) -> str:
        if not is_unicode:
            return data[3:].decode("latin-1")
        return data[5:].decode("utf-16-le" if data[4] & 1 else "latin-1", "replace")

    suffixes = style_suffixes(
        {unpack_from("<H", d)[0]: text(d) for kind, d in records if kind == _FORMAT},
        (unpack_from("<H", d, 2)[0] for kind, d in records if kind == _STYLE),
    )
    starts = [unpack_from("<I", d)[0] for kind, d in records if kind == _SHEET]

    def scan(position: int) -> Iterator[Cell]:
        for kind, data in _xls_records(stream, starts[position]):
            if kind == _RUN_OF_NUMBERS:
                row, first = unpack_from("<HH", data)
                for column, at in enumerate(range(4, len(data) - 2, 6), first):
                    style = unpack_from("<H", data, at)[0]
                    yield row, column, suffixes.get(style, ""), None
            elif kind in (*_NUMBERS, _FORMULA, _FLAG_OR_ERROR):
                row, column, style = unpack_from("<HHH", data)
                yield row, column, suffixes.get(style, ""), _xls_error(kind, data)

    return scan


def _xls_error(kind: int, data: bytes) -> str | None:
    if kind == _FLAG_OR_ERROR and data[7]:
        return _ERRORS.get(data[6], "#ERROR")
    if kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff":
        return _ERRORS.get(data[8], "#ERROR")
    return None


def _xls_records(stream: bytes, at: int) -> _Records:
    """The records of the sheet that begins at `at`, without those of its charts."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    """An .xls file is a small file system, whose tables chain sectors into streams."""
    size = 1 << unpack_from("<H", content, 30)[0]
    directory, _, least, small_table, _, more = unpack_from("<6i", content, 48)
    sectors = [content[at : at + size] for at in range(size, len(content), size)]
    places = content[76:512]
    for _ in range(min(unpack_from("<i", content, 72)[0], len(sectors))):
        places += sectors[more][:-4]
        more = unpack_from("<i", sectors[more], size - 4)[0]
    table = b"".join(sectors[n] for n in np.frombuffer(places, "<i4") if n >= 0)

    def chain(at: int, table: bytes = table, sectors: list[bytes] = sectors) -> bytes:
        parts: list[bytes] = []
        while 0 <= at < len(sectors) > len(parts):
            parts.append(sectors[at])
            at = unpack_from("<i", table, 4 * at)[0]
        return b"".join(parts)

    listed, streams = chain(directory), {}
    for at in reversed(range(0, len(listed), 128)):  # embedded workbooks come later
        name = listed[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        streams[name.lower()] = unpack_from("<iI", listed, at + 116)
    start, length = streams.get("workbook") or streams["book"]
    if length >= least:
        return chain(start)
    small = chain(unpack_from("<i", listed, 116)[0])
    pieces = [small[at : at + 64] for at in range(0, len(small), 64)]
    return chain(start, chain(small_table), pieces)


def scan_xlsb(archive: zipfile.ZipFile) -> Scan:
    has_styles = "xl/styles.bin" in archive.namelist()
    records = list(_xlsb_records(archive.read("xl/styles.bin") if has_styles else b""))
    styles = dropwhile(lambda record: record[0] != _B_CELL_STYLES, records)
    suffixes = style_suffixes(
        {unpack_from("<H", d)[0]: _text(d, 2) for k, d in records if k == _B_FORMAT},
        (unpack_from("<H", d, 2)[0] for kind, d in styles if kind == _B_STYLE),
    )
    book = _xlsb_records(archive.read("xl/workbook.bin"))
    links = [_text(data, 8) for kind, data in book if kind == _B_SHEET]
    parts = linked_parts(archive, "workbook.bin")
    sheets = [parts[link] for link in links if link]

    def scan(position: int) -> Iterator[Cell]:
        row = 0
        for kind, data in _xlsb_records(archive.read(sheets[position])):
            if kind == _B_END_OF_CELLS:
                return
            if kind == _B_ROW:
                row = unpack_from("<I", data)[0]
            elif kind in _B_CELLS:
                column, style = unpack_from("<II", data)
                error = _ERRORS.get(data[8], "#ERROR") if kind in _B_ERRORS else None
                yield row, column, suffixes.get(style & 0xFFFFFF, ""), error

    return scan


def _text(data: bytes, at: int) -> str:
    length = max(unpack_from("<i", data, at)[0], 0)
    return data[at + 4 : at + 4 + 2 * length].decode("utf-16-le", "replace")


def _xlsb_records(part: bytes) -> _Records:
    at = 0
    while at < len(part):
        kind, at = _varying_integer(part, at)
        size, at = _varying_integer(part, at)
        yield kind, part[at : (at := at + size)]


def _varying_integer(part: bytes, at: int) -> tuple[int, int]:
    """Seven bits a byte, the lowest first; then the position after it."""
    if part[at] < 128:
        return part[at], at + 1
    rest, end = _varying_integer(part, at + 1)
    return part[at] - 128 + (rest << 7), end

"""Scan .xlsx and .ods files for percent formats and faulty cells."""

from __future__ import annotations

import functools
import re
import zipfile
from collections.abc import Callable, Iterator
from itertools import product
from xml.etree import ElementTree

from ._marks import NO_RESULT, Cell, Scan, linked_parts, style_suffixes
from ._rows import PERCENT_FORMAT

_BOOK, _STYLES = "xl/workbook.xml", "xl/styles.xml"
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

"""Open a file, tell its kind by its content, and keep to the size limit."""

from __future__ import annotations

import bz2
import gzip
import io
import numbers
import os
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from ..row_store import Budget, Sheet, reading
from .text import read_text
from .typed import TYPED_STARTS, read_typed
from .workbook import worksheets

_MAIN_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", "")
_OTHER_SUFFIXES = (".xls", ".xlsb", ".ods", ".parquet", ".dta", ".sas7bdat", ".xpt")
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_UNREADABLE = {
    b"%PDF": "a PDF document",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"HEADER RECORD*******LIBV8": "a SAS transport file of version 8",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
}
_MOST_LAYERS = 3


def _open_xz(file: io.BytesIO) -> Any:
    import lzma  # some builds of Python lack it

    return lzma.open(file)


_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": _open_xz,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
}


def open_sheets(
    path: str | os.PathLike[str], *, encoding: str | None, max_bytes: int
) -> list[Sheet]:
    """The sheets of a workbook, the files of an archive, or the one table."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}.")
    if not isinstance(max_bytes, numbers.Real):
        raise TypeError(f"max_bytes must be a number of bytes, not {max_bytes!r}.")
    where, file = os.fspath(path), Path(os.path.expanduser(path))
    if "://" in where or not file.exists():
        advice = "Download it first" if "://" in where else f"Looked in {file.parent}"
        raise FileNotFoundError(f"There is no file {where}. {advice}.")
    if not file.is_file():
        raise ValueError(f"{where} is a folder or a device. Give the path of a file.")
    budget, for_cells = Budget(max_bytes), Budget(max_bytes)
    budget.spend(file.stat().st_size, where)
    sheets = _sheets(file.read_bytes(), file.name, where, encoding, budget)
    for sheet in sheets:
        sheet.budget = for_cells
    return sheets


def _sheets(
    content: bytes,
    name: str,
    where: str,
    encoding: str | None,
    budget: Budget,
    layers: int = 0,
) -> list[Sheet]:
    """What is packed counts towards the limit by its unpacked size instead."""
    if layers > _MOST_LAYERS:
        raise ValueError(f"{where} is packed too many times. Unpack it first.")
    for start, unpack in _COMPRESSIONS.items():
        if content.startswith(start):
            budget.used -= len(content)
            plain = io.BytesIO()
            with reading(where, "a compressed file"), unpack(io.BytesIO(content)) as f:
                while part := f.read(2**20):
                    budget.spend(plain.write(part), where)
            name = PurePosixPath(name).stem
            return _sheets(plain.getvalue(), name, where, encoding, budget, layers + 1)
    if content.startswith(_ZIP):
        with reading(where, "a zip archive or workbook"):
            archive = zipfile.ZipFile(io.BytesIO(content))
        # zipfile never returns more than the sizes listed.
        budget.spend(sum(e.file_size for e in archive.infolist()) - len(content), where)
        if {"[Content_Types].xml", "content.xml"} & (parts := set(archive.namelist())):
            return worksheets(content, where, parts)
        sheets = []
        for member in _members(archive, where):
            with reading(where, "a zip archive"):
                data = archive.read(member)
            place = f"{where}, {member}"
            sheets += _sheets(data, member, place, encoding, budget, layers + 1)
        return sheets
    if content.startswith(_OLD_WORKBOOK):
        return worksheets(content, where, set())
    for start, kind in TYPED_STARTS.items():
        if content.startswith(start):
            return [
                Sheet(name, where, partial(read_typed, content, kind, encoding), "row")
            ]
    for start, kind in _UNREADABLE.items():
        if content.startswith(start):
            raise ValueError(f"{where} is {kind}. Save its table as .csv or .xlsx.")
    return [Sheet(name, where, partial(read_text, io.BytesIO(content), encoding))]


def _members(archive: zipfile.ZipFile, where: str) -> list[str]:
    """The files that may hold tables, those in the rarer formats last."""
    paths = {name: PurePosixPath(name) for name in archive.namelist()}
    members = [
        name
        for suffixes in (_MAIN_SUFFIXES, _OTHER_SUFFIXES)
        for name, path in paths.items()
        if path.suffix.lower() in suffixes
        and not (path.name.startswith(".") or name.endswith("/"))
    ]
    if not members:
        raise ValueError(
            f"{where} holds no text file, workbook or other file of tables. Unpack it "
            "and give the path of the file with the table."
        )
    return members

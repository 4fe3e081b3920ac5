"""Open a file, tell its kind by its content, and keep to the size limit."""

from __future__ import annotations

import dataclasses
import importlib
import io
import numbers
import os
import zipfile
from functools import partial
from pathlib import Path, PurePosixPath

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
# The modules are imported when needed, since some builds of Python lack one.
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ": "lzma"}
_COMPRESSIONS |= {b"BZh%d" % level: "bz2" for level in range(1, 10)}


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
    sheets = _sheets(file.read_bytes(), file.name, where, encoding, budget, 0)
    return [dataclasses.replace(sheet, budget=for_cells) for sheet in sheets]


def _sheets(
    data: bytes, name: str, where: str, encoding: str | None, room: Budget, depth: int
) -> list[Sheet]:
    """What is packed counts towards the limit by its unpacked size instead."""
    if depth > 3:
        raise ValueError(f"{where} is packed too many times. Unpack it first.")
    for start, module in _COMPRESSIONS.items():
        if data.startswith(start):
            room.used -= len(data)
            plain, unpack = io.BytesIO(), importlib.import_module(module).open
            with reading(where, "a compressed file"), unpack(io.BytesIO(data)) as f:
                while part := f.read(2**20):
                    room.spend(plain.write(part), where)
            name = PurePosixPath(name).stem
            return _sheets(plain.getvalue(), name, where, encoding, room, depth + 1)
    if data.startswith(_ZIP):
        with reading(where, "a zip archive or workbook"):
            archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never returns more than the sizes listed.
        room.spend(sum(e.file_size for e in archive.infolist()) - len(data), where)
        if {"[Content_Types].xml", "content.xml"} & (parts := set(archive.namelist())):
            return worksheets(data, where, parts)
        sheets = []
        for member in _members(archive, where):
            with reading(where, "a zip archive"):
                inner = archive.read(member)
            place = f"{where}, {member}"
            sheets += _sheets(inner, member, place, encoding, room, depth + 1)
        return sheets
    if data.startswith(_OLD_WORKBOOK):
        return worksheets(data, where, set())
    for start, kind in TYPED_STARTS.items():
        if data.startswith(start):
            return [
                Sheet(name, where, partial(read_typed, data, kind, encoding), "row")
            ]
    for start, kind in _UNREADABLE.items():
        if data.startswith(start):
            raise ValueError(f"{where} is {kind}. Save its table as .csv or .xlsx.")
    return [Sheet(name, where, partial(read_text, io.BytesIO(data), encoding))]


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

"""Read Parquet, Stata and SAS files through pandas, as rows like any others."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from .._messages import import_optional
from ._packed import Row, Rows, make_row
from ._rows import Sheet, reading, stored_number

_STARTS = {
    b"PAR1": "Parquet",
    b"<stata_dta>": "Stata",
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
    b"HEADER RECORD*******LIBRARY": "SAS transport",
}
_SAS_DATE_FORMAT = re.compile(rb"DATE$|YYMM|MMDDYY|DDMMYY|MONYY|[EB]8601DA")
_CELLS_AT_ONCE = 50_000


def stored_format(content: bytes, name: str) -> str | None:
    """The name of the file's format, if it is one of these."""
    if name.lower().endswith(".dta") and content[1:3] in (b"\1\1", b"\2\1"):
        return "Stata"  # before version 13 there was no signature
    return next((_STARTS[each] for each in _STARTS if content.startswith(each)), None)


def stored_sheet(
    content: bytes,
    kind: str,
    name: str,
    where: str,
    encoding: str | None,
    spend: Callable[[int, str], None],
) -> Sheet:
    """`spend` counts bytes towards the size limit. Row 1 is the first of the data."""

    def read() -> Rows:
        if kind == "Parquet":
            spend(max(_parquet_bytes(content, where) - len(content), 0), where)
        with reading(where, f"a {kind} file"):
            frame = _frame(io.BytesIO(content), kind, encoding)
        return Rows.of(_rows(frame))

    return Sheet(name, where, read, row_word="row")


def _parquet_bytes(content: bytes, where: str) -> int:
    parquet = import_optional(
        "pyarrow.parquet", extra="parquet", purpose=f"Reading {where}"
    )
    with reading(where, "a Parquet file"):
        metadata = parquet.read_metadata(io.BytesIO(content))
    return 8 * metadata.num_rows * metadata.num_columns


def _frame(file: io.BytesIO, kind: str, encoding: str | None) -> pd.DataFrame:
    if kind == "Parquet":
        return pd.read_parquet(file, engine="pyarrow")
    if kind == "Stata":
        frame = pd.read_stata(file)
        # pandas writes its row numbers under this name.
        if np.array_equal(frame.get("index"), frame.index):
            del frame["index"]
        return frame
    if kind == "SAS":
        return pd.read_sas(file, format="sas7bdat", encoding=encoding or "infer")
    with pd.read_sas(
        file, format="xport", encoding=encoding or "cp1252", iterator=True
    ) as reader:
        frame = reader.read()
    # From transport files pandas gives dates as days, and zero as 16 ** -65.
    for name, field in zip(frame.columns, reader.fields, strict=True):
        if field["ntype"] == "numeric":
            frame[name] = frame[name].mask(frame[name].abs() < 1e-70, 0)
            if _SAS_DATE_FORMAT.match(field["nform"]):
                frame[name] = pd.to_datetime(frame[name], unit="D", origin="1960-01-01")
    return frame


def _rows(frame: pd.DataFrame) -> Iterator[Row]:
    has_labels = frame.index.names != [None] or not isinstance(
        frame.index, pd.RangeIndex
    )
    for cells in csv.reader(io.StringIO(frame[:0].to_csv(index=has_labels))):
        yield make_row(0, cells)
    levels = range(frame.index.nlevels if has_labels else 0)
    parts = [*map(frame.index.get_level_values, levels), *(c for _, c in frame.items())]
    spellings = [str if _holds_text(part) else stored_number for part in parts]
    step = 1 + _CELLS_AT_ONCE // (frame.shape[1] + 1)
    for first in range(0, len(frame), step):
        text = frame.iloc[first : first + step].to_csv(index=has_labels, header=False)
        for number, cells in enumerate(csv.reader(io.StringIO(text)), start=first + 1):
            pairs = zip(spellings, cells, strict=True)
            yield make_row(number, [spell(cell) for spell, cell in pairs])


def _holds_text(column: pd.Series | pd.Index) -> bool:
    is_coded = isinstance(column.dtype, pd.CategoricalDtype)
    cells = column.dtype.categories if is_coded else column
    return bool(pd.api.types.infer_dtype(cells, skipna=True) == "string")

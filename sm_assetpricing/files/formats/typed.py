"""Read Parquet, Stata and SAS files through pandas, as rows like any others."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from ..._messages import import_optional
from ..row_store import Row, Rows, Sheet, make_row, reading, stored_number

_STARTS = {
    b"PAR1": "Parquet",
    b"<stata_dta>": "Stata",
    # Before Stata 13: the format's number, the order of bytes, and a 1.
    **{bytes([n, order, 1]): "Stata" for n in range(102, 116) for order in (1, 2)},
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
    b"HEADER RECORD*******LIBRARY": "SAS transport",
}
_SAS_TIME_UNITS = {
    "D": re.compile(rb"DATE$|YYMM|MMDDYY|DDMMYY|MONYY|[EB]8601DA"),
    "s": re.compile(rb"DATETIME|[EB]8601DT"),
}
_TRANSPORT_MEMBER = b"HEADER RECORD*******MEMBER"
_TRANSPORT_CARD = 80
_FISCAL = re.compile(r"[QYA]-(?!DEC)\w+")
_CELLS_AT_ONCE = 50_000


def stored_format(content: bytes) -> str | None:
    """The name of the file's format, if it is one of these."""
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
        if kind == "SAS transport" and content.count(_TRANSPORT_MEMBER) > 1:
            raise ValueError(f"{where} holds several data sets. Export each alone.")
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
        return _stata_frame(file)
    if kind == "SAS":
        return pd.read_sas(file, format="sas7bdat", encoding=encoding or "infer")
    return _transport_frame(file, encoding or "cp1252")


def _stata_frame(file: io.BytesIO) -> pd.DataFrame:
    try:
        frame = pd.read_stata(file)
    except ValueError:  # as when two codes share a label
        file.seek(0)
        frame = pd.read_stata(file, convert_categoricals=False)
    # pandas writes its row numbers under this name.
    if np.array_equal(frame.get("index"), frame.index):
        del frame["index"]
    return frame


def _transport_frame(file: io.BytesIO, encoding: str) -> pd.DataFrame:
    with pd.read_sas(file, format="xport", encoding=encoding, iterator=True) as reader:
        records = memoryview(file.getvalue())[reader.record_start :]
        reader.nobs = _count_records(records, reader.record_length)
        frame = reader.read()
    # pandas gives dates as numbers, and zero as 16 ** -65.
    for name, field in zip(frame.columns, reader.fields, strict=True):
        if field["ntype"] == "numeric":
            frame[name] = frame[name].mask(frame[name].abs() < 1e-70, 0)
            for unit, formats in _SAS_TIME_UNITS.items():
                if formats.match(field["nform"]):
                    frame[name] = pd.to_datetime(frame[name], unit=unit, origin="1960")
    return frame


def _count_records(records: memoryview, length: int) -> int:
    """Blanks fill the last card. pandas counts those in its text cells as such too."""
    last_card = bytes(records[-_TRANSPORT_CARD:])
    n_blanks = len(last_card) - len(last_card.rstrip(b" "))
    n_records = math.ceil((len(records) - min(n_blanks, _TRANSPORT_CARD - 1)) / length)
    if n_records * length > len(records):
        raise ValueError("its last row is incomplete")
    return n_records


def _rows(frame: pd.DataFrame) -> Iterator[Row]:
    index = frame.index
    has_labels = index.names != [None] or not index.equals(pd.RangeIndex(len(index)))
    levels = [*map(index.get_level_values, range(index.nlevels if has_labels else 0))]
    top = frame[:0]
    if top.columns.dtype.kind == "f" and index.names == [None]:
        top = top.rename_axis("date")  # or names such as 0.5 would pass for data
    if top.columns.nlevels == 1:
        top = top.set_axis(_texts(top.columns), axis=1)
    for cells in csv.reader(io.StringIO(top.to_csv(index=has_labels), newline="")):
        yield make_row(0, cells)
    columns = [*levels, *(column.array for _, column in frame.items())]
    step = 1 + _CELLS_AT_ONCE // (len(columns) + 1)
    for first in range(0, len(frame), step):
        texts = [_texts(column[first : first + step]) for column in columns]
        yield from map(make_row, count(first + 1), zip(*texts, strict=True))


def _texts(cells: pd.Index | ExtensionArray) -> list[str]:
    if isinstance(cells.dtype, pd.PeriodDtype) and _FISCAL.fullmatch(cells.freqstr):
        # The name of a fiscal quarter or year would pass for the calendar's.
        cells = cells.asfreq("D", "end")
    is_time = cells.dtype.kind == "M" or isinstance(cells.dtype, pd.PeriodDtype)
    values = np.asarray(pd.Index(cells).astype(str) if is_time else cells)
    # As Python's floats, those of single precision would gain digits.
    texts = map(_text, values if values.dtype.char in "fM" else values.tolist())
    return np.where(pd.isna(cells), "", np.fromiter(texts, object, len(cells))).tolist()


def _text(value: object) -> str:
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    return value if isinstance(value, str) else stored_number(str(value))

"""Read Parquet, Stata and SAS files through pandas. Their numbers stay numbers."""

from __future__ import annotations

import contextlib
import csv
import io
import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd

from ..._messages import import_optional
from ..row_store import (
    SEPARATOR,
    Row,
    Rows,
    Sheet,
    Store,
    make_row,
    reading,
    stored_number,
)

TYPED_STARTS = {
    b"PAR1": "Parquet",
    b"<stata_dta>": "Stata",
    # Before Stata 13: the format's number, the order of bytes, and a 1.
    **{bytes([n, order, 1]): "Stata" for n in range(102, 116) for order in (1, 2)},
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
    b"HEADER RECORD*******LIBRARY": "SAS transport",
}
_SAS_TIME_UNITS = {
    "D": re.compile(rb"DATE |YYMM|MMDDYY|DDMMYY|MONYY|[EB]8601DA"),
    "s": re.compile(rb"DATETIME|[EB]8601DT"),
}
_open_sas = partial(pd.read_sas, iterator=True)
_CARD = 80  # bytes in a line of a transport file
_FISCAL = re.compile(r"[QYA]-(?!DEC)\w+")
# By the exponent of a number in single precision: one over the first power of ten
# that is larger than the gap to its neighbours.
_SCALES = 10 ** np.floor((150 - np.arange(256)) * math.log10(2))


def read_typed(content: bytes, kind: str, encoding: str | None, sheet: Sheet) -> Rows:
    """The rows of a file whose `kind` is one of ``TYPED_STARTS``."""
    if kind == "Parquet":
        import_optional("pyarrow.parquet", extra="parquet", purpose=f"Reading {kind}")
    read = {"Parquet": _parquet, "Stata": _stata, "SAS": _sas}.get(kind, _transport)
    with reading(sheet.where, f"a {kind} file"):
        return FrameRows(read(content, encoding, sheet), sheet)


def _parquet(content: bytes, _: str | None, sheet: Sheet) -> pd.DataFrame:
    from pyarrow import BaseExtensionType, BufferReader, parquet

    file = parquet.ParquetFile(BufferReader(content))
    metadata, names = file.metadata, set(file.schema_arrow.names)
    if len(names) < len(file.schema_arrow):
        raise ValueError("several columns have the same name")
    leaves = [each for each in file.schema if each.path in names]
    width = sum(max(each.length, 8) for each in leaves)
    groups = list(map(metadata.row_group, range(metadata.num_row_groups)))
    size = sum(max(width * each.num_rows, each.total_byte_size) for each in groups)
    sheet.budget.spend(size, sheet.where)
    texts = {each.path for each in leaves if each.physical_type == "BYTE_ARRAY"}
    special = {
        f.name for f in file.schema_arrow if isinstance(f.type, BaseExtensionType)
    }
    for group in groups if texts else ():
        for chunk in map(group.column, range(group.num_columns)):
            # pyarrow gives no dictionary of JSON, or of texts that share their starts.
            name, is_delta = chunk.path_in_schema, "DELTA" in "".join(chunk.encodings)
            if name in texts and (is_delta or name in special):
                texts.remove(name)
                step = max(2**28 // chunk.total_uncompressed_size, 1)
                for batch in file.iter_batches(step, columns=[name]):
                    sheet.budget.spend(batch.nbytes, sheet.where)
    # Lists and records hold no returns, and may declare any size.
    flat = [each.path for each in leaves]
    nested = sorted(names.difference(flat))
    options = {"columns": flat if nested else None, "read_dictionary": list(texts)}
    frame = pd.read_parquet(BufferReader(content), engine="pyarrow", **options)
    return frame.assign(**dict.fromkeys(nested, "nested")) if nested else frame


def _stata(content: bytes, _: str | None, sheet: Sheet) -> pd.DataFrame:
    # A long text is stored once, and pandas copies it into each of its rows.
    if texts := content.partition(b"<strls>GSO")[2]:
        step = max(2**26 // max(map(len, texts.split(b"GSO"))), 1)
        options = {"chunksize": step, "convert_categoricals": False}
        for part in pd.read_stata(io.BytesIO(content), **options):
            sheet.budget.spend(part.memory_usage(deep=True).sum(), sheet.where)
    try:
        frame = pd.read_stata(io.BytesIO(content))
    except ValueError:  # as when two codes share a label
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    # pandas writes its row numbers under this name.
    if np.array_equal(frame.get("index"), frame.index):
        del frame["index"]
    return frame


def _sas(content: bytes, encoding: str | None, sheet: Sheet) -> pd.DataFrame:
    def read(name: str) -> pd.DataFrame:
        with _open_sas(io.BytesIO(content), format="sas7bdat", encoding=name) as sas:
            sheet.budget.spend(int(sas.row_count) * int(sas.row_length), sheet.where)
            return sas.read()

    if encoding is None:
        with contextlib.suppress(LookupError):  # the file declares none
            return read("infer")
        sheet.encoding_is_guessed = True
    return read(encoding or "cp1252")


def _transport(content: bytes, encoding: str | None, _: Sheet) -> pd.DataFrame:
    """The places of the headers' fields are those of SAS's paper TS-140."""
    if content.count(b"HEADER RECORD*******MEMBER") > 1:
        raise ValueError("it holds several data sets; export each alone")
    size, count = int(content[314:318]), int(content[614:618])
    fields = [content[(at := 8 * _CARD + n * size) : at + size] for n in range(count)]
    length = sum(int.from_bytes(field[4:6], "big") for field in fields)
    start = content.index(b"HEADER RECORD*******OBS") + _CARD
    # Blanks fill the last card. pandas takes those in its text cells for such too,
    # so it is handed a further card without any, and told how many rows to read.
    end = max(len(content.rstrip(b" ")), len(content) - _CARD + 1)
    n_rows = math.ceil((end - start) / length)
    if start + n_rows * length > len(content) or len(content) % _CARD:
        raise ValueError("its last row is incomplete")
    file = io.BytesIO(content + bytes(_CARD))
    with _open_sas(file, format="xport", encoding=encoding or "cp1252") as sas:
        frame = sas.read(n_rows)
    # pandas gives dates as numbers, and zero as 16 ** -65.
    columns = dict(frame.items())
    for (name, cells), field in zip(frame.items(), fields, strict=True):
        if cells.dtype.kind == "f":
            columns[name] = np.where(np.abs(cells.to_numpy()) < 1e-70, 0, cells)
            for unit, formats in _SAS_TIME_UNITS.items():
                if formats.match(field[56:64].replace(b"\0", b" ")):
                    days = pd.to_datetime(columns[name], unit=unit, origin="1960")
                    columns[name] = days
    return pd.DataFrame(columns, copy=False)


class FrameRows(Rows):
    """A frame under its header. Only the cells that are looked at become text."""

    def __init__(self, frame: pd.DataFrame, sheet: Sheet) -> None:
        index, names = frame.index, frame.columns
        has_labels = index.names != [None] or not index.equals(
            pd.RangeIndex(len(index))
        )
        levels = [index.get_level_values(n) for n in range(index.nlevels * has_labels)]
        if names.nlevels > 1:
            text = frame[:0].to_csv(index=has_labels)
            lines = list(csv.reader(io.StringIO(text, newline="")))
        else:  # without a word over the dates, names such as 0.5 would pass for data
            blank = "date" if names.dtype.kind == "f" else ""
            lines = [[str(each.name or blank) for each in levels] + _texts(names)]
        self._seen = {at: make_row(0, cells) for at, cells in enumerate(lines)}
        self._top = len(lines)
        self._columns = columns = [_plain(level, sheet) for level in levels]
        kinds = frame.dtypes.tolist()
        for kind, group in groupby(range(len(kinds)), kinds.__getitem__):
            part = frame.iloc[:, (at := list(group))[0] : at[-1] + 1]
            if isinstance(kind, np.dtype) and kind.kind in "fiu":  # far faster at once
                columns += list(part.to_numpy().T)
            else:
                columns += [_plain(column, sheet) for _, column in part.items()]
        numbers = np.arange(1 - self._top, 1 + len(frame), dtype="i").clip(0)
        widths = np.full(len(numbers), len(columns), "i")
        super().__init__(Store(bytearray(), np.empty(0), numbers, widths))

    def _row(self, at: int) -> Row:
        if at not in self._seen:
            cells = [_text(column[at - self._top]) for column in self._columns]
            self._seen[at] = Row(at - self._top + 1, SEPARATOR.join(cells))
        return self._seen[at]

    def __iter__(self) -> Iterator[Row]:
        return map(self._row, map(int, self._positions))

    def _whole_column(self, column: int) -> tuple[np.ndarray, np.ndarray]:
        codes, cells = pd.factorize(self._columns[column], use_na_sentinel=False)
        texts = [self._row(at).cell(column) for at in range(self._top)]
        merged, distinct = pd.factorize(np.array([*texts, *map(_text, cells)], object))
        return np.append(merged[: self._top], merged[self._top :][codes]), distinct

    def cells(self, column: int) -> list[str]:
        """A column's cell in each of a few rows of data."""
        return list(map(_text, self._columns[column][self._positions - self._top]))

    def parsed(
        self, columns: list[int], mark: str
    ) -> Iterator[tuple[int, slice, np.ndarray]]:
        """Whole columns, as the file stores them."""
        rows = self._positions - self._top
        is_whole = np.array_equal(rows, np.arange(len(self._columns[0])))
        for n, column in enumerate(columns):
            cells = self._columns[column][slice(None) if is_whole else rows]
            yield n, slice(None), _as_written(cells) if cells.dtype == "f4" else cells


def _plain(cells: pd.Series | pd.Index, sheet: Sheet) -> np.ndarray | pd.Categorical:
    """A column as numpy's numbers, or else as texts, which count towards the limit."""
    if (kind := cells.dtype).kind in "fiu":
        kind = getattr(kind, "numpy_dtype", kind)
        if not cells.hasnans:
            return cells.to_numpy(kind)
        return cells.to_numpy(np.promote_types(kind, "f4"), na_value=np.nan)
    codes, distinct = pd.factorize(cells)
    texts = make_row(0, [*_texts(distinct), ""]).cells
    lengths = np.array(list(map(len, texts)))
    sheet.budget.spend(int(lengths[codes].sum()), sheet.where)
    return pd.Categorical(texts)[codes]


def _texts(labels: pd.Index) -> list[str]:
    if isinstance(labels, pd.PeriodIndex) and _FISCAL.fullmatch(labels.freqstr):
        # The name of a fiscal quarter or year would pass for the calendar's.
        labels = labels.asfreq("D", "end")
    if isinstance(labels, pd.DatetimeIndex) and labels.tz is not None:
        local = labels.tz_localize(None)  # far faster to write
        if (local == local.normalize()).all():
            labels = local
        elif str(labels.tz) == "UTC":
            return [f"{text}+00:00" for text in _texts(local)]
    if labels.dtype.kind == "M" or isinstance(labels, pd.PeriodIndex):
        return list(labels.astype(str).to_numpy())
    return list(map(_text, np.asarray(labels)))


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    return "" if value != value else stored_number(str(value))


def _as_written(singles: np.ndarray) -> np.ndarray:
    """The shortest decimals that single precision rounds to these numbers.

    As a double, Stata's 0.012 would be 0.012000000104.
    """
    scales = _SCALES.take(singles.view("u4") >> 23 & 255)
    is_short = (np.rint(singles * scales) / scales).astype("f4") == singles
    scales *= 10 - 9 * is_short  # otherwise one more digit is always enough
    return np.rint(singles * scales) / scales

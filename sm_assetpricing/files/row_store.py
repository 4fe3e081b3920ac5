"""Sheets of cells, held in little more memory than their text."""

from __future__ import annotations

import contextlib
import copy
import csv
import io
import re
import unicodedata
import warnings
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress, count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

SEPARATOR = "\x1f"

_PLAIN_CHARACTERS = {0x2212: "-", 0x200B: None, 0xFEFF: None}
_PLAIN_CHARACTERS |= {n: chr(n - 0xFEE0) for n in range(0xFF01, 0xFF5F)}  # full width

# Ends a workbook number that is stored as a decimal and shown in percent.
PERCENT_FORMAT = "\ue000"
MISSING_WORDS = frozenset(
    {"", ".", "..", "-", "--", "\u2013", "\u2014", "na", "n/a", "n.a.", "nan", "nd"}
    | {"null", "none", "<na>", "#n/a", "#na", "#n/a n/a"}
)

_DATE_WORDS = "dates?|datum|fecha|time|timestamp|period|day|week|month|quarter|year"
# These name the date of a row, and not that of something else in it.
PLAIN_DATE_NAME = re.compile(
    rf"({_DATE_WORDS})( ?\(.*\))?|yyyy[-/mdq]*|(m|mth|dly)?caldt|eom|yr|jahr|monat",
    re.IGNORECASE,
)
DATE_NAME = re.compile(
    rf"(\w+[ _])?({_DATE_WORDS})([ _]\w+| ?\(.*\))?|datadate|dateff"
    f"|{PLAIN_DATE_NAME.pattern}",
    re.IGNORECASE,
)
_NUMBER_SHAPE = re.compile(
    r"[-+\u2013($€£¥ ]{0,4}[.,]?\d[\d.,'\u2019 ]*(?:e[-+]?\d+)?"
    rf"[-%)$€£¥{PERCENT_FORMAT}]{{0,2}}",
    re.IGNORECASE,
)
_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")


class Row(NamedTuple):
    """One line, with its cells in one string."""

    number: int
    packed: str

    @property
    def cells(self) -> list[str]:
        """The row's cells."""
        return self.packed.split(SEPARATOR)

    @property
    def text(self) -> str:
        """The filled cells, as running text."""
        return " ".join(filter(None, self.cells))

    @property
    def is_blank(self) -> bool:
        """Whether every cell is empty."""
        return not self.packed.strip(SEPARATOR)

    def cell(self, column: int) -> str:
        """One cell, which is empty past the end of the row."""
        cells = self.packed.split(SEPARATOR, column + 1)
        return cells[column] if column < len(cells) else ""

    def beside(self, column: int) -> list[str]:
        """The filled cells of all other columns."""
        return [cell for n, cell in enumerate(self.cells) if cell and n != column]


class Lines(NamedTuple):
    """Packed rows that each end with a line break, from line `number` on."""

    number: int
    packed: bytes


def make_row(number: int, cells: Iterable[str]) -> Row:
    """A row with plain characters and single spaces."""
    packed = SEPARATOR.join([" ".join(cell.split()) for cell in cells])
    if not packed.isascii():
        packed = unicodedata.normalize("NFC", packed.translate(_PLAIN_CHARACTERS))
    return Row(number, packed)


@dataclass
class Store:
    """All rows of a sheet: their text, and the start, line and width of each."""

    text: bytearray
    starts: np.ndarray
    numbers: np.ndarray
    widths: np.ndarray
    columns: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)


class Rows(Sequence[Row]):
    """Some rows of a sheet. A slice or an array of positions gives a view."""

    def __init__(self, store: Store) -> None:
        self._store, self._positions = store, np.arange(len(store.numbers), dtype="i")

    @classmethod
    def of(cls, parts: Iterable[Row | Lines]) -> Rows:
        """The rows of a new sheet."""
        text, starts = bytearray(), array("q", [0])
        numbers, widths = array("i"), array("i")
        for part in parts:
            if isinstance(part, Row):
                text += part.packed.encode(errors="replace") + b"\n"
                starts.append(len(text))
                numbers.append(part.number)
                widths.append(part.packed.count(SEPARATOR) + 1)
                continue
            codes = np.frombuffer(part.packed, np.uint8)
            breaks = _breaks(codes)
            last = np.flatnonzero(codes[breaks] == ord("\n"))
            starts.frombytes((breaks[last] + 1 + len(text)).astype("q").tobytes())
            numbers.frombytes((part.number + np.arange(len(last), dtype="i")).tobytes())
            widths.frombytes(np.diff(last, prepend=-1).astype("i").tobytes())
            text += part.packed
        starts_at, lines, counts = map(np.asarray, (starts, numbers, widths))
        return cls(Store(text, starts_at, lines, counts))

    def _view(self, positions: np.ndarray) -> Rows:
        view = copy.copy(self)
        view._positions = positions
        return view

    def joined(self, others: Sequence[Rows]) -> Rows:
        """These rows, and then other views of their sheet."""
        return self._view(np.concatenate([each._positions for each in (self, *others)]))

    def whole(self) -> Rows:
        """All rows of the sheet."""
        return self._view(np.arange(len(self._store.numbers), dtype="i"))

    def sample(self, count: int) -> Rows:
        """At most so many rows, evenly spaced."""
        return self._view(self._positions[:: 1 + len(self) // count])

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, index: Any) -> Any:
        at = self._positions[index]
        return self._view(at) if isinstance(at, np.ndarray) else self._row(int(at))

    def _row(self, at: int) -> Row:
        store = self._store
        packed = store.text[store.starts[at] : store.starts[at + 1] - 1]
        return Row(int(store.numbers[at]), packed.decode())

    def __iter__(self) -> Iterator[Row]:
        for at, block in self.blocks(2**14):
            numbers = self._store.numbers[self._positions[at]].tolist()
            yield from map(Row, numbers, block.decode().split("\n"))

    @property
    def widths(self) -> np.ndarray:
        """The number of cells written in each row, empty ones included."""
        return self._store.widths[self._positions]

    def blocks(self, size: int = 2**18) -> Iterator[tuple[slice, bytes]]:
        """The rows' positions and packed text, in pieces of about `size` bytes."""
        text, starts = self._store.text, self._store.starts
        step = 1 + size * len(starts) // (len(text) + 1)
        for first in range(0, len(self), step):
            at = self._positions[first : first + step]
            breaks = np.flatnonzero(np.diff(at) != 1)
            begins = starts[at[np.append(0, breaks + 1)]].tolist()
            ends = starts[at[np.append(breaks, -1)] + 1].tolist()
            pieces = [text[begin:end] for begin, end in zip(begins, ends, strict=True)]
            yield slice(first, first + len(at)), b"".join(pieces)

    def parsed(
        self, columns: list[int], mark: str
    ) -> Iterator[tuple[int, slice, np.ndarray]]:
        """Pieces of the columns, by their place in the list and by rows.

        Those of plain numbers with this decimal `mark` are numbers, the others text.
        """
        header = SEPARATOR.join(map(str, range(max(columns) + 1))) + "\n"
        # Each block costs some time for every column, so there are few of them.
        for rows, block in self.blocks(max(2**20, len(self._store.text) // 32)):
            cells = pd.read_csv(
                io.BytesIO(header.encode() + block),
                sep=SEPARATOR,
                usecols=columns,
                index_col=False,
                quoting=csv.QUOTE_NONE,
                dtype=None if mark == "." else object,
                keep_default_na=False,
                na_values=["", "NA", "NaN"],
                low_memory=False,
            )
            for n, (_, column) in enumerate(cells.items()):
                yield n, rows, column.to_numpy()

    def cells(self, column: int) -> list[str]:
        """A column's cell in each of a few rows."""
        return [row.cell(column) for row in self]

    def column(self, column: int) -> tuple[np.ndarray, list[str]]:
        """Each row's place among a column's distinct cells, and those cells."""
        known = self._store.columns
        if column not in known:
            known[column] = self.whole()._whole_column(column)
        codes, cells = known[column][0][self._positions], known[column][1]
        if len(codes) and (np.diff(codes) == 1).all():  # as in a column of dates
            codes, used = codes - codes[0], slice(codes[0], codes[-1] + 1)
        else:
            codes, used = pd.factorize(codes)
        return codes.astype("i"), cells[used].tolist()

    def _whole_column(self, column: int) -> tuple[np.ndarray, np.ndarray]:
        cells = chain.from_iterable(
            _cells(np.frombuffer(block, np.uint8), self[at].widths, column)
            for at, block in self.blocks()
        )
        if len(self) < 2**16:  # faster, but every cell is a string at once
            return pd.factorize(np.fromiter(cells, object, len(self)))
        known: dict[str, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(known.__getitem__, cells), "i", len(self))
        return codes, np.array(list(known), object)

    def distinct(self, columns: list[int]) -> tuple[np.ndarray, list[list[str]]]:
        """As `column`, for the combinations of the cells of several."""
        codes, cells = self.column(columns[0])
        found = [[cell] for cell in cells]
        for more, cells in map(self.column, columns[1:]):
            codes, pairs = pd.factorize(codes.astype(np.int64) * len(cells) + more)
            found = [[*found[n // len(cells)], cells[n % len(cells)]] for n in pairs]
        return codes, found

    def filled(self, columns: Iterable[int]) -> dict[int, Row]:
        """The first row in which each of the columns holds anything, if any."""
        empty = set(columns)
        found: dict[int, Row] = {}
        for row in self if empty else ():
            hits = empty.intersection(compress(count(), row.cells))
            found |= dict.fromkeys(sorted(hits), row)
            if not (empty := empty - hits):
                break
        return found

    def forget_columns(self) -> None:
        """Free the memory in which `column` keeps its results."""
        self._store.columns.clear()

    def discard(self) -> None:
        """Free the whole sheet's memory, once no message can need its rows."""
        store = self._store
        store.text.clear()
        self.forget_columns()
        store.starts = store.numbers = store.widths = self._positions = np.empty(0)


def _cells(text: np.ndarray, widths: np.ndarray, column: int) -> list[str]:
    """One cell of each packed row, without making strings of the others."""
    breaks = np.append(-1, _breaks(text))
    cell = np.cumsum(widths) - widths + np.minimum(column, widths - 1)
    starts = breaks[cell] + 1
    lengths = np.where(column < widths, breaks[cell + 1] + 1 - starts, 1)
    ends = np.cumsum(lengths)
    cells = text.take(np.repeat(starts + lengths - ends, lengths) + np.arange(ends[-1]))
    cells[ends - 1] = ord("\n")
    return cells[:-1].tobytes().decode().split("\n")


def _breaks(text: np.ndarray) -> np.ndarray:
    """The position just past each cell."""
    return np.flatnonzero((text == ord("\n")) | (text == ord(SEPARATOR)))


class SizeError(ValueError):
    """A file holds more than ``max_bytes``."""


@dataclass
class Budget:
    """The bytes that a file may hold, and those that it is known to hold."""

    limit: float = 0
    used: int = 0

    def spend(self, size: int, where: str) -> None:
        """Count more bytes, and raise if they pass the limit."""
        self.used += size
        if self.used > self.limit:
            raise SizeError(
                f"{where} holds at least {self.used:,} bytes of data, over the limit "
                f"of {self.limit:,}. If it is the right file and memory allows, raise "
                "max_bytes."
            )


@dataclass
class Sheet:
    """A text file, a worksheet or a stored frame, read once when it is needed."""

    name: str
    where: str
    read: Callable[[Sheet], Rows] = field(repr=False)
    row_word: str = "line"
    budget: Budget = field(default_factory=Budget)  # for the cells of all sheets
    # Known once the sheet has been read.
    encoding_is_guessed: bool = False
    has_semicolons: bool = False

    @property
    def is_text(self) -> bool:
        """Whether a lost or stray separator can move cells."""
        return self.row_word == "line"

    def check_sparse(self, n_cells: int, n_given: int) -> None:
        """Count a table towards the limit if the file leaves out most of its cells."""
        if n_cells > 20 * n_given:
            self.budget.spend(8 * n_cells, f"{self.where}, with its empty cells,")

    def place(self, row: Row) -> str:
        """A row's file and number, for messages."""
        return f"{self.where}, {self.row_word} {row.number}"


@contextlib.contextmanager
def reading(where: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one error."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (SizeError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise ValueError(
            f"{where} cannot be read as {kind} ({str(error) or repr(error)}). It may "
            "be damaged, cut short or encrypted: download or save it again."
        ) from error


def looks_like_number(cell: str) -> bool:
    """Whether a cell has a number's shape, with any signs."""
    return _NUMBER_SHAPE.fullmatch(cell) is not None


def looks_like_serial(cell: str) -> bool:
    """Whether a number can count the days since 1900 or 1960."""
    return re.fullmatch(r"([7-9]\d{3}|\d{5})([.,]\d+)?", cell) is not None


def stored_number(text: str) -> str:
    """A number that a file stores as such, from the text that Python gives it."""
    # Firms' numbers and years are often floats. decimal="," would take 1.234 for 1234.
    return text + "0" if _THREE_DECIMALS.fullmatch(text) else text.removesuffix(".0")


def is_word(cell: str) -> bool:
    """Whether a cell is neither a number nor a way to say that one is missing."""
    return not looks_like_number(cell) and cell.lower() not in MISSING_WORDS


def quoted(text: str) -> str:
    """A cell or line as a message shows it."""
    text = text.replace(PERCENT_FORMAT, "")
    return repr(text if len(text) <= 60 else text[:57] + "...")

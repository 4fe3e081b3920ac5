"""Sheets of text cells: the form that every kind of file is brought to."""

from __future__ import annotations

import contextlib
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from ._packed import Row, Rows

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
_WHOLE = re.compile(r"-?\d+\.0")
_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")


@dataclass
class Sheet:
    """A text file, a worksheet or a stored frame, read once when it is needed."""

    name: str
    where: str
    read: Callable[[], Rows] = field(repr=False)
    row_word: str = "line"
    # Known once the sheet has been read.
    encoding_is_guessed: bool = False
    has_semicolons: bool = False

    @property
    def is_text(self) -> bool:
        """Whether a lost or stray separator can move cells."""
        return self.row_word == "line"

    def line(self, row: Row) -> str:
        return f"{self.row_word} {row.number}"

    def place(self, row: Row) -> str:
        return f"{self.where}, {self.line(row)}"


@contextlib.contextmanager
def reading(where: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one error."""
    with warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it would lose on saving.
        warnings.filterwarnings("ignore", module="openpyxl")
        # pandas would go on without the last rows.
        warnings.filterwarnings("error", "xport file may be corrupted")
        try:
            yield
        except (MemoryError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in calamine is no Exception
            raise ValueError(
                f"{where} cannot be read as {kind} ({error}). It may be damaged, cut "
                "short or locked with a password: download or save it again."
            ) from error


def looks_like_number(cell: str) -> bool:
    return _NUMBER_SHAPE.fullmatch(cell) is not None


def stored_number(text: str) -> str:
    """A number that a file stores as such, from the text that Python gives it."""
    if _WHOLE.fullmatch(text):
        return text[:-2]  # firms' numbers and years are often floats
    # Or decimal="," would take 1.234 for a thousand.
    return text + "0" if _THREE_DECIMALS.fullmatch(text) else text


def is_word(cell: str) -> bool:
    """Whether a cell is neither a number nor a way to say that one is missing."""
    return not looks_like_number(cell) and cell.lower() not in MISSING_WORDS


def quoted(text: str) -> str:
    """A cell or line as a message shows it."""
    text = text.replace(PERCENT_FORMAT, "")
    return repr(text if len(text) <= 60 else text[:57] + "...")

"""What every export starts from: titled grids of cells, and notes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from .._options import whole_number
from .._typing import Array

# Columns of probabilities, where a tiny value must not print as zero.
_PROBABILITY_WORDS = ("pvalue", "p-value", "p>|", "probability", "odds", "shanken")
_PROBABILITY_NAMES = ("lower", "upper")
_SIGNIFICANT_DIGITS = 4
_SHOW_ALL = "max_rows=None shows all"


def is_number(cell: Any) -> bool:
    """Whether a cell is a number, as opposed to text that may look like one."""
    return isinstance(cell, Real) and not isinstance(cell, bool | np.bool_)


def text_of(cell: Any) -> str:
    """A cell that is not a number, on one line."""
    if cell is None or cell is pd.NaT or cell is pd.NA:
        return ""
    if isinstance(cell, pd.Timestamp):
        return str(cell).removesuffix(" 00:00:00")
    if isinstance(cell, tuple):
        return " ".join(filter(None, map(text_of, cell)))
    return " ".join(str(cell).splitlines()).replace("\t", " ")


def number(value: float) -> str:
    """One number, to four significant digits or more."""
    if isinstance(value, Integral) or not math.isfinite(value):
        return str(value)
    return f"{value:.4f}" if 0.1 <= abs(value) < 1e6 else f"{value:.4g}"


def probability(value: float) -> str:
    """A p-value, in scientific notation where four decimals would hide it."""
    return f"{value:.2e}" if 0 < abs(value) < 1e-3 or value > 1e6 else f"{value:.4f}"


def _column_texts(name: str, cells: Sequence[Any]) -> list[str]:
    """A column's cells, with the same decimals throughout."""
    floats = [
        cell for cell in cells if is_number(cell) and not isinstance(cell, Integral)
    ]
    finite = np.array([cell for cell in floats if math.isfinite(cell)], dtype=float)
    largest = np.abs(finite).max(initial=0.0)
    name = name.lower()
    is_probability = any(word in name for word in _PROBABILITY_WORDS) or (
        name in _PROBABILITY_NAMES and ((finite >= 0) & (finite <= 1)).all()
    )
    scientific = largest >= 1e8 or 0 < largest < 1e-6
    typical = np.median(np.abs(finite[finite != 0])) if largest else 1.0
    # Four digits of the largest value, and at least two of a typical one.
    wanted = max(
        _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(largest or 1)),
        1 - math.floor(math.log10(typical)),
        0,
    )
    wanted = min(wanted, 9)
    # A column that was rounded keeps the decimals that it was given.
    exact = [d for d in range(wanted + 1) if (finite.round(d) == finite).all()]
    decimals = exact[0] if exact else wanted

    def show(cell: Any) -> str:
        if not is_number(cell) or isinstance(cell, Integral):
            return text_of(cell)
        if not math.isfinite(cell):
            return "" if math.isnan(cell) else str(cell)
        if is_probability and not (exact and decimals > 1):
            return probability(cell)
        return f"{cell:.3e}" if scientific else f"{cell:.{decimals}f}"

    return [show(cell) for cell in cells]


@dataclass(frozen=True, eq=False)
class Grid:
    """A table whose first column holds the row labels.

    Without a header it is a list of facts, each a name and a sentence.
    """

    title: str
    header: tuple[str, ...] | None
    rows: Sequence[Sequence[Any]]
    shown: Sequence[int] | None = None  # the rows to display, if not all
    footer: str = ""  # says what is not shown

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, title: str = "") -> Grid:
        """The grid of a DataFrame."""
        levels = [
            frame.index.get_level_values(each) for each in range(frame.index.nlevels)
        ]
        # Whole-number labels, such as years or security numbers, are not quantities.
        columns = [
            level.tolist() if level.dtype.kind == "f" else list(map(text_of, level))
            for level in levels
        ]
        columns += [frame.iloc[:, each].tolist() for each in range(frame.shape[1])]
        header = tuple(map(text_of, [*frame.index.names, *frame.columns]))
        return cls(title, header, list(zip(*columns, strict=True)))

    @classmethod
    def of_facts(cls, facts: Iterable[tuple[str, Any]], title: str = "") -> Grid:
        """The grid of some names and their values."""
        return cls(title, None, list(facts))

    def limited(
        self, importance: Array, max_rows: int | None, which: str, mend: str = _SHOW_ALL
    ) -> Grid:
        """The grid displaying its most important rows only. CSV still has them all."""
        if max_rows is None:
            return self
        count = whole_number("max_rows", max_rows, minimum=1)
        if len(self.rows) <= count:
            return self
        shown = np.sort(np.argsort(-importance, kind="stable")[:count]).tolist()
        footer = f"{count} of {len(self.rows)} rows: {which}. {mend}."
        return replace(self, shown=shown, footer=footer)

    def ends(self, max_rows: int | None, mend: str = _SHOW_ALL) -> Grid:
        """The grid displaying its first and last rows only."""
        from_middle = np.abs(np.arange(len(self.rows)) - (len(self.rows) - 1) / 2)
        return self.limited(from_middle, max_rows, "the first and the last", mend)

    def texts(self) -> list[list[str]]:
        """The displayed rows, formatted."""
        rows = self.rows if self.shown is None else [self.rows[i] for i in self.shown]
        if self.header is None:
            return [[text_of(name), _fact_text(name, value)] for name, value in rows]
        columns = [
            _column_texts(name, [row[position] for row in rows])
            for position, name in enumerate(self.header)
        ]
        return [list(row) for row in zip(*columns, strict=True)]

    def numeric_columns(self) -> list[bool]:
        """For each column, whether it is aligned as numbers are."""
        if self.header is None:
            return [False, False]
        return [
            any(is_number(row[position]) for row in self.rows)
            for position in range(len(self.header))
        ]


def _fact_text(name: str, value: Any) -> str:
    if not is_number(value):
        return text_of(value)
    is_probability = any(word in name.lower() for word in _PROBABILITY_WORDS)
    return probability(value) if is_probability else number(value)


@dataclass(frozen=True, eq=False)
class Page:
    """A title, grids and notes."""

    title: str
    grids: Sequence[Grid]
    notes: Sequence[str] = ()


def column_blocks(widths: Sequence[int], limit: int, gap: int) -> list[list[int]]:
    """Split a wide table into runs of columns that fit, each led by the row labels."""
    blocks, used = [[0]], widths[0]
    for position, width in enumerate(widths[1:], start=1):
        if used + gap + width > limit and len(blocks[-1]) > 1:
            blocks.append([0])
            used = widths[0]
        blocks[-1].append(position)
        used += gap + width
    return blocks

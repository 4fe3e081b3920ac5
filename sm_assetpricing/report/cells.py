"""How one value is written, and how the numbers of a column share their decimals."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array

FloatFormat = str | Callable[[float], str] | None
Formatter = Callable[[float], str] | None

# Columns of probabilities, where a tiny value must not print as zero.
_PROBABILITY_WORDS = ("pvalue", "p-value", "p>|", "probability", "odds", "shanken")
_PROBABILITY_NAMES = ("lower", "upper")
# Control characters, and those that are no characters: XML and LaTeX reject them.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MOST_DECIMALS = 9
_PAPER_DECIMALS = {"ratio": 2, "probability": 3}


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
    return _CONTROL.sub(" ", " ".join(str(cell).splitlines()))


def unsigned_zero(write: Callable[[float], str], value: float) -> str:
    """A number as ``write`` gives it, without the sign if it was rounded to zero."""
    text = write(value)
    return text if math.isinf(value) or re.search("[1-9]", text) else write(abs(value))


def fixed(value: float, decimals: int) -> str:
    """A number with so many decimals, never as -0.00."""
    return unsigned_zero(f"{{:.{decimals}f}}".format, value)


def number(value: float) -> str:
    """One number, to four significant digits or more."""
    if isinstance(value, Integral) or not math.isfinite(value):
        return str(value)
    return f"{value:.4f}" if 0.1 <= abs(value) < 1e6 else f"{value + 0.0:.4g}"


def probability(value: float) -> str:
    """A p-value, in scientific notation where four decimals would hide it."""
    return f"{value:.2e}" if 0 < abs(value) < 1e-3 or value > 1e6 else f"{value:.4f}"


@dataclass(frozen=True)
class Shown:
    """A number, and the way it is written."""

    value: float
    spec: str  # such as ".3f"; empty for a count
    is_probability: bool = False
    bracketed: bool = False
    stars: int = 0

    def digits(self, formatter: Formatter = None) -> str:
        """The number alone. A probability that would read as zero gets a bound."""
        if not self.spec or not math.isfinite(self.value):
            return str(self.value)
        text = unsigned_zero(formatter or f"{{:{self.spec}}}".format, self.value)
        zero = self.is_probability and re.fullmatch(r"(0?\.0*)0", text)
        return f"<{zero[1]}1" if zero else text

    def text(self, formatter: Formatter = None) -> str:
        """The number with its brackets or stars."""
        return "(" * self.bracketed + self.digits(formatter) + self.suffix

    @property
    def suffix(self) -> str:
        """What follows the last digit."""
        return ")" * self.bracketed + "*" * self.stars


Cell = Shown | str


def written(cell: Cell, formatter: Formatter = None) -> str:
    """Any cell as text."""
    return cell if isinstance(cell, str) else cell.text(formatter)


def suffix_of(cell: Cell) -> str:
    """What hangs to the right of a column's digits."""
    return "" if isinstance(cell, str) else cell.suffix


def formatter_of(float_format: FloatFormat) -> Formatter:
    """The function that a ``float_format`` stands for."""
    if float_format is None:
        return None

    def formatter(value: float) -> str:
        if not isinstance(float_format, str):
            return str(float_format(value))
        if "{" in float_format:
            return float_format.format(value)
        if float_format.startswith("%"):
            return float_format % value
        return format(value, float_format)

    try:
        formatter(0.5)
    except (TypeError, ValueError, LookupError) as error:
        raise ValueError(
            'float_format must be a format such as "%.2f", "{:.2f}" or ".2f", or a '
            f"function from a number to text; got {float_format!r}."
        ) from error
    return formatter


def finite_floats(cells: Iterable[Any]) -> Array:
    """The cells that have decimals to show."""
    floats = [c for c in cells if is_number(c) and not isinstance(c, Integral)]
    return np.array([cell for cell in floats if math.isfinite(cell)], dtype=float)


def decimals_for(values: Array, digits: int, typical_digits: int = 2) -> int:
    """The decimals that show so many digits of the largest and of a typical value."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size:
        return digits - 1
    wanted = max(
        digits - 1 - math.floor(math.log10(sizes.max())),
        typical_digits - 1 - math.floor(math.log10(np.median(sizes))),
    )
    return min(max(wanted, 0), _MOST_DECIMALS)


def rounded_to(values: Array, most: int) -> int:
    """The decimals that rounded values were given and keep, or else ``most``."""
    return next((d for d in range(most) if (values.round(d) == values).all()), most)


def column_cells(
    name: str,
    cells: Sequence[Any],
    kind: str,
    alike: Sequence[Sequence[Any]],
    *,
    paper: bool,
) -> list[Cell]:
    """A column's cells, with the same decimals throughout.

    ``alike`` are the grid's columns of the same kind. On ``paper`` a known kind gets
    fewer digits; elsewhere a tiny probability takes scientific notation.
    """
    finite = finite_floats(cells)
    largest = np.abs(finite).max(initial=0.0)
    is_bound = name.lower() in _PROBABILITY_NAMES and all((finite >= 0) & (finite <= 1))
    guessed = kind in ("", "plain") and (is_bound or _names_probability(name))
    is_probability = guessed or kind == "probability"
    if kind == "slope" or (paper and kind == "return"):
        wanted = _shared_decimals(alike, 2 if kind == "slope" else 1)
    elif paper and kind:
        wanted = _PAPER_DECIMALS.get(kind, decimals_for(finite, 3))
    else:
        wanted = decimals_for(finite, 4)
    given = rounded_to(finite, wanted + 1)
    rounded = given <= wanted and (given > 1 or not is_probability)
    if (guessed or (is_probability and not paper)) and not rounded:
        extreme = paper and kind and any("e" in probability(each) for each in finite)
        return [_cell(cell, ".2e" if extreme else probability) for cell in cells]
    spec = f".{given if rounded else wanted}f"
    if not is_probability and (largest >= 1e8 or 0 < largest < 1e-6):
        spec = ".3e"
    return [_cell(cell, spec, kind == "probability") for cell in cells]


def _shared_decimals(columns: Sequence[Sequence[Any]], digits: int) -> int:
    """Decimals for estimates and standard errors. Every row keeps ``digits``."""
    wanted = max(decimals_for(finite_floats(itertools.chain(*columns)), 3), 2)
    if len(columns) == 1:
        return wanted
    rows = zip(*columns, strict=True)
    sizes = (np.abs(finite_floats(row)).max(initial=0) for row in rows)
    smallest = min(filter(None, sizes), default=1.0)
    return max(wanted, decimals_for(np.array([smallest]), digits, digits))


def set_text(intervals: Iterable[Any], write: Callable[[float], str]) -> str:
    """A confidence set, open at its infinite ends."""
    pieces = (
        f"{'[('[math.isinf(low)]}{unsigned_zero(write, low)}, "
        f"{unsigned_zero(write, high)}{'])'[math.isinf(high)]}"
        for low, high in intervals
    )
    return " or ".join(pieces) or "empty"


def aligned_sets(sets: Iterable[Any]) -> list[str]:
    """Confidence sets as text, with the same decimals at every end."""
    pieces = [each.intervals for each in sets]
    ends = np.array([pair for each in pieces for pair in each], dtype=float)
    write = f"{{:.{max(decimals_for(ends, 4), 2)}f}}".format
    return [set_text(each, write) for each in pieces]


def fact_cell(name: str, value: Any) -> Cell:
    """The value of a named fact."""
    if is_number(value) and math.isnan(value):
        return "nan"
    return _cell(value, probability if _names_probability(name) else number)


def _names_probability(name: str) -> bool:
    return any(word in name.lower() for word in _PROBABILITY_WORDS)


def _cell(
    cell: Any, spec: str | Callable[[float], str], is_probability: bool = False
) -> Cell:
    if isinstance(cell, Shown):
        return "" if math.isnan(cell.value) else cell
    if not is_number(cell):
        return text_of(cell)
    if isinstance(cell, Integral):
        return Shown(int(cell), "")
    if math.isnan(cell):
        return ""
    if callable(spec):
        mantissa, exponent, _ = spec(cell).partition("e")
        is_probability = spec is probability and cell > 0
        spec = f".{len(mantissa.partition('.')[2])}{exponent or 'f'}"
    return Shown(float(cell), spec, is_probability)

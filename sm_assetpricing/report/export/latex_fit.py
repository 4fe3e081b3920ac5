"""Text and numbers in LaTeX, and fitting them to the page without running LaTeX."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..cells import Cell, Formatter, Shown
from ..grid import Grid, Page

_SPECIAL = {
    **{sign: rf"\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    "`": r"\textasciigrave{}",
    # After a line break these would be read as its options.
    "[": "{[}",
    "*": "{*}",
    "²": "$^2$",
    "\N{MINUS SIGN}": "$-$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_CAPITALS = {
    "gamma",
    "delta",
    "theta",
    "lambda",
    "xi",
    "pi",
    "sigma",
    "phi",
    "psi",
    "omega",
}
_NUMBER = re.compile(r"(<?[-+]?(?:[\d.,]*\d|inf))(?:e([+-]\d+))?(.*)")
_INTERVALS = re.compile(r"([\[(]-?([\d.]+|inf), -?([\d.]+|inf)[\])]( or )?)+")
# Widths in em that no character of Computer Modern in the group exceeds.
_WIDTHS = {
    character: width
    for characters, width in {
        "il.,:;!'|[]": 0.28,
        " -fjI": 0.37,
        "()rst": 0.4,
        "cez²": 0.45,
        "0123456789ago$*/_{}\\^~": 0.5,
        "bdhknpquvxyS": 0.56,
        "BCEFJLPTZw": 0.73,
        "ADGHKNOQRUVXY&<>=+@": 0.78,
        "m%#": 0.84,
    }.items()
    for character in characters
}
_WIDEST = 1.03
_GREEK_WIDTH = 0.8
BRACKET, STAR = 0.39, 0.47


def escape(text: str) -> str:
    """Text that typesets as itself."""
    escaped = "".join(map(_character, text))
    return re.sub(r"-(?=-)", "-{}", escaped)


def _character(character: str) -> str:
    if character in _SPECIAL or character.isascii():
        return _SPECIAL.get(character, character)
    greek = _GREEK.fullmatch(unicodedata.name(character, ""))
    if greek:
        name = greek[2].lower().replace("lamda", "lambda")
        if greek[1] == "SMALL":
            return "$o$" if name == "omicron" else rf"$\{name}$"
        if name in _CAPITALS:
            return rf"$\{name.capitalize()}$"
    return character


def keep_markup(text: str) -> str:
    """Text that holds LaTeX as it is, and any other text escaped.

    The package's own headers and notes have no backslash or dollar sign, so they still
    typeset beside the user's markup.
    """
    if "\\" not in text and "$" not in text:
        return escape(text)
    return re.sub(r"(?<!\\)%", r"\\%", text)


def number_latex(cell: Shown, formatter: Formatter) -> str:
    """A number with a true minus sign. Brackets and stars hang beyond its digits."""
    digits = cell.digits(formatter)
    match = _NUMBER.fullmatch(digits)
    if match:
        power = rf" \times 10^{{{int(match[2])}}}" if match[2] else ""
        value = re.sub("[<,]", r"{\g<0>}", match[1]).replace("inf", r"\infty") + power
        value = value + escape(match[3]) if match[3] in ("", "%") else ""
    if match and value:
        text = f"$({value})$" if cell.bracketed else f"${value}$"
    else:
        text = f"({keep_markup(digits)})" if cell.bracketed else keep_markup(digits)
    stars = rf"\rlap{{$^{{{'*' * cell.stars}}}$}}" if cell.stars else ""
    return text + rf"\kern-{BRACKET}em" * cell.bracketed + stars


def interval_latex(text: str) -> str:
    """A confidence set with true minus signs, or nothing if the text is not one."""
    if not _INTERVALS.fullmatch(text):
        return ""
    return "$" + text.replace("inf", r"\infty").replace(" or ", "$ or $") + "$"


def text_width(text: str) -> float:
    """The width of some text in em, erring on the wide side."""
    if _INTERVALS.fullmatch(text):
        text = text.replace("-", "+")
    return sum(
        _WIDTHS.get(each, _GREEK_WIDTH if "\u0391" <= each <= "\u03c9" else _WIDEST)
        for each in text
    )


def number_width(cell: Shown, formatter: Formatter) -> float:
    """The width of a number in em, less what hangs beyond its digits."""
    digits = cell.digits(formatter)
    power = 1.2 if re.search(r"\de[+-]\d", digits) else 0.0
    return text_width(digits.replace("-", "+")) + power + BRACKET * cell.bracketed


class Size(NamedTuple):
    """A type size, and what a page holds of it in a 10, 11 or 12 point article."""

    command: str
    width: float  # in em
    height: float  # in lines


SIZES = (
    Size(r"\small", 35.5, 39.5),
    Size(r"\fontsize{9}{10.5}\selectfont", 37.2, 51),
    Size(r"\fontsize{8}{9}\selectfont", 40.5, 59.5),
    Size(r"\fontsize{7}{7.8}\selectfont", 43.2, 68.7),
)
FACT_SHARES = (0.24, 0.72)  # of the line, for a fact's name and its sentence
_WIDEST_GAP, _NARROWEST_GAP, _BETWEEN_SPANS = 1.4, 0.6, 0.6
# Text is not wrapped to less than the first, and always is beyond the second.
_NARROWEST_TEXT, _WIDEST_TEXT = 9.0, 22.0


class Block(NamedTuple):
    """Some columns of a grid, as they are set side by side."""

    columns: list[int]
    widths: list[float]
    gap: float
    stacked: bool  # whether long headings take two lines


@dataclass(frozen=True, eq=False)
class Measured:
    """A grid with the widths of its cells."""

    grid: Grid
    formatter: Formatter

    @cached_property
    def cells(self) -> list[list[Cell]]:
        """The displayed rows."""
        return self.grid.cells(paper=True)

    @cached_property
    def headings(self) -> list[str]:
        """What stands above each column."""
        return self.grid.headings(paper=True)

    @cached_property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers."""
        return self.grid.numeric_columns()

    @cached_property
    def cell_widths(self) -> list[list[float]]:
        """The width of each cell on one line."""
        return [
            [
                text_width(c) if isinstance(c, str) else number_width(c, self.formatter)
                for c in row
            ]
            for row in self.cells
        ]

    @cached_property
    def hangs(self) -> list[float]:
        """For each column, the room beyond its digits: for stars, or to end a span."""
        columns = range(len(self.numeric))
        hangs = [
            max((_hang(row[i]) for row in self.cells), default=0.0) for i in columns
        ]
        for span, run in self.grid.spanned(columns)[:-1]:
            hangs[run[-1]] += _BETWEEN_SPANS * bool(span)
        return hangs

    @cached_property
    def _body_widths(self) -> list[float]:
        return [
            max((row[each] for row in self.cell_widths), default=0.0)
            for each in range(len(self.numeric))
        ]

    def blocks(self, size: Size) -> list[Block]:
        """The columns in as few runs as fit the line."""
        if self.grid.header is None:
            widths = [share * size.width for share in FACT_SHARES]
            return [Block([0, 1], widths, _NARROWEST_GAP, False)]
        runs = self.grid.column_blocks(
            lambda run: self._spare(run, self._widths(run, True, 0), size) >= 0
        )
        return [self._block(run, size) for run in runs]

    def row_heights(self, block: Block) -> list[int]:
        """The lines that each row takes."""
        return [
            max(
                lines_of(row[each], width)
                for each, width in zip(block.columns, block.widths, strict=True)
            )
            for row in self.cell_widths
        ]

    def frame_height(self, block: Block, size: Size) -> float:
        """The lines of all but the rows: title, header, rules and footer."""
        grid = self.grid
        header = 0 if grid.header is None else 1.6 + 1.4 * block.stacked
        texts = prose_height([grid.title, grid.footer], size)
        return 1.2 + header + 1.4 * bool(grid.spans) + 0.6 * len(grid.ruled) + texts

    def _block(self, run: list[int], size: Size) -> Block:
        stacked = self._spare(run, self._widths(run, False, _WIDEST_TEXT), size) < 0
        room = _WIDEST_TEXT
        while room > 0 and self._spare(run, self._widths(run, stacked, room), size) < 0:
            room -= 0.5
        widths = self._widths(run, stacked, room)
        spare = self._spare(run, widths, size) / max(len(run) - 1, 1)
        gap = min(_NARROWEST_GAP + max(spare, 0), _WIDEST_GAP)
        return Block(run, widths, gap, stacked)

    def _widths(self, run: list[int], stacked: bool, room: float) -> list[float]:
        """The columns' widths, if text is wrapped to ``room``."""
        room, headings, widths = max(room, _NARROWEST_TEXT), self.headings, {}
        for each in run:
            lines = two_lines(headings[each]) if stacked else [headings[each]]
            heading, body = (
                min(max(map(text_width, lines)), room),
                self._body_widths[each],
            )
            widths[each] = max(heading, body if self.numeric[each] else min(body, room))
        for span, under in self.grid.spanned(run):
            lacking = min(text_width(span), room) - sum(widths[each] for each in under)
            widths[under[0]] += max(lacking, 0)
        return list(widths.values())

    def _spare(self, run: list[int], widths: list[float], size: Size) -> float:
        hangs = sum(self.hangs[each] for each in run)
        return size.width - sum(widths) - hangs - _NARROWEST_GAP * (len(run) - 1)


def _hang(cell: Cell) -> float:
    return (
        0.0 if isinstance(cell, str) else BRACKET * cell.bracketed + STAR * cell.stars
    )


def two_lines(text: str) -> list[str]:
    """A heading broken at the space that makes it narrowest."""
    breaks = [[text[:i], text[i + 1 :]] for i, sign in enumerate(text) if sign == " "]
    return min(breaks or [[text]], key=lambda lines: max(map(text_width, lines)))


def lines_of(length: float, width: float) -> int:
    """The lines that text of this length takes, ragged at the right."""
    return 1 if length <= width + 1e-9 else math.ceil(length / max(width - 2, 1))


def prose_height(paragraphs: Sequence[str], size: Size) -> float:
    """The lines of some paragraphs across the page."""
    return sum(lines_of(text_width(each), size.width) for each in paragraphs if each)


def heading_height(title: str, size: Size) -> float:
    """The lines of a title or caption, which is set in the document's own size."""
    if not title:
        return 0.0
    lines = lines_of(text_width(title) + 4, 0.9 * SIZES[0].width)
    return (lines + 0.6) * size.height / SIZES[0].height


def heights(grids: Sequence[Measured], size: Size) -> list[float]:
    """The lines of each tabular, if none is cut across."""
    return [
        sum(each.row_heights(block)) + each.frame_height(block, size)
        for each in grids
        for block in each.blocks(size)
    ]


def choose_size(page: Page, grids: Sequence[Measured], *, breakable: bool) -> Size:
    """The largest type that cuts off the fewest columns, with each part on a page."""
    lines = {size: heights(grids, size) or [0.0] for size in SIZES}
    fewest = min(map(len, lines.values()))
    narrow = [size for size in SIZES if len(lines[size]) == fewest]
    if breakable:
        return narrow[0]
    for size in narrow:
        first = lines[size][0] + heading_height(page.title, size)
        first += prose_height(page.notes, size) * (fewest == 1)
        if max(first, *lines[size]) <= size.height:
            return size
    return narrow[-2:][0]  # it is cut anyway, so spare the reader the smallest type

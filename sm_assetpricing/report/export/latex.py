"""LaTeX in which every name stays text. By default it needs no package."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..cells import Cell, Formatter
from ..grid import Grid, Page
from .latex_fit import (
    FACT_SHARES,
    Block,
    Measured,
    Size,
    choose_size,
    escape,
    heading_height,
    heights,
    interval_latex,
    keep_markup,
    number_latex,
    prose_height,
    text_width,
    two_lines,
)

# Lets \caption number a table that is too long to float.
_AS_TABLE = r"\expandafter\def\csname @captype\endcsname{table}"
# Tables that still wait for a place would otherwise come out of order, or inside it.
_AFTER_FLOATS = r"\expandafter\ifx\csname @deferlist\endcsname\empty\else\clearpage\fi"
_CAPTION_GAP = r"\setlength{\belowcaptionskip}{4pt}"
_CONTINUED = r"\smallskip\textit{Continued}\par\nobreak\smallskip"


@dataclass(frozen=True)
class Style:
    """The options of ``as_latex``."""

    captioned: bool = False  # whether the page's title is a numbered caption
    label: str | None = None
    booktabs: bool = False
    longtable: bool = False
    formatter: Formatter = None
    escape: bool = True

    def __post_init__(self) -> None:
        if self.label is not None and not (
            isinstance(self.label, str) and re.fullmatch(r"[\w :./+-]+", self.label)
        ):
            raise ValueError(
                'label must be a key for \\ref, such as "tab:alphas", made of letters, '
                f"digits and the signs : . / + - _; got {self.label!r}."
            )

    @property
    def text(self) -> Callable[[str], str]:
        """What turns text into LaTeX."""
        return escape if self.escape else keep_markup

    def rule(self, name: str) -> str:
        """The top, mid or bottom rule."""
        if self.booktabs:
            return rf"\{name}rule"
        return r"\hline" + r"\noalign{\vskip 2pt}" * (name != "bottom")


def as_latex(page: Page, style: Style) -> str:
    """The whole page. With a caption it floats, if it fits a page."""
    grids = [Measured(grid, style.formatter) for grid in page.grids]
    size = choose_size(page, grids, breakable=style.longtable)
    above = heading_height(page.title, size)
    total = sum(heights(grids, size)) + above + prose_height(page.notes, size)
    heading, lead = _heading(page.title, style), ""
    if style.longtable and style.captioned and grids and grids[0].grid.header:
        heading, lead = "", heading  # a longtable holds its own caption
    floats = style.captioned and not style.longtable and total <= size.height
    if floats:
        parts = [r"\begin{table}[htbp]", r"\centering", _CAPTION_GAP + heading]
    elif style.captioned:
        boxed = rf"\parbox{{\linewidth}}{{{_AS_TABLE}{heading}}}\par\nobreak\medskip"
        parts = [_AFTER_FLOATS, r"\begin{center}", *[boxed] * bool(heading)]
    else:
        parts = [r"\begin{center}", *[heading] * bool(heading)]
    parts.append(size.command)
    for position, grid in enumerate(grids):
        parts += [r"\medskip"] * bool(position)
        parts += _grid(grid, size, style, above, "" if position else lead)
    parts += [_note(note, style) for note in page.notes]
    return "\n".join([*parts, r"\end{table}" if floats else r"\end{center}"])


def grid_latex(grid: Grid) -> str:
    """One grid alone."""
    return as_latex(Page("", [grid]), Style())


def _heading(title: str, style: Style) -> str:
    if not style.captioned:
        return title and rf"\textbf{{{style.text(title)}}}\par\nobreak\smallskip"
    label = rf"\label{{{style.label}}}" if style.label else ""
    return rf"\caption{{{escape(title) if style.escape else title}}}{label}"


def _grid(
    measured: Measured, size: Size, style: Style, above: float, caption: str
) -> list[str]:
    """One grid, as several tabulars only if it is too wide or too long for a page."""
    grid = measured.grid
    parts = [rf"{style.text(grid.title)}\par\nobreak\smallskip"] if grid.title else []
    for position, block in enumerate(measured.blocks(size)):
        setter = _Setter(measured, block, style)
        parts.append(rf"\setlength{{\tabcolsep}}{{{_em(block.gap / 2)}}}")
        if style.longtable and grid.header is not None:
            parts += setter.longtable("" if position else caption)
            continue
        room = size.height - measured.frame_height(block, size)
        for rows in _pages(measured.row_heights(block), grid, room, above):
            parts += [_CONTINUED] * bool(position or rows.start)
            parts += setter.tabular(rows)
    return parts + ([_note(grid.footer, style)] if grid.footer else [])


def _pages(lines: Sequence[int], grid: Grid, room: float, above: float) -> list[range]:
    """Runs of rows of about equal height, never cut above an attached row."""
    if sum(lines) <= room:
        return [range(len(lines))]
    room = max(room - max(above, 2), 1)
    share = min(sum(lines) / math.ceil(sum(lines) / room) + 2, room)
    free = [row for row in range(len(lines)) if row not in grid.attached]
    starts = [0]
    for start, stop in zip(free, [*free[1:], len(lines)], strict=True):
        if start > starts[-1] and sum(lines[starts[-1] : stop]) > share:
            starts.append(start)
    return list(map(range, starts, [*starts[1:], len(lines)]))


@dataclass(frozen=True, eq=False)
class _Setter:
    """Writes one block of a grid's columns."""

    measured: Measured
    block: Block
    style: Style

    def tabular(self, rows: range) -> list[str]:
        return [
            rf"\begin{{tabular}}{{{self._layout()}}}",
            *self._head(),
            *self._body(rows),
            self.style.rule("bottom"),
            r"\end{tabular}\par\smallskip",
        ]

    def longtable(self, caption: str) -> list[str]:
        first = [rf"{caption} \\", *self._head(), r"\endfirsthead"] if caption else []
        return [
            rf"\begin{{longtable}}{{{self._layout()}}}",
            *first,
            *self._head(),
            r"\endhead",
            self.style.rule("bottom"),
            r"\endfoot",
            *self._body(range(len(self.measured.cells))),
            # Every longtable takes a number, even one without a caption.
            r"\end{longtable}" + ("" if caption else r"\addtocounter{table}{-1}"),
        ]

    def _layout(self) -> str:
        if self.measured.grid.header is None:
            return "".join(
                ["@{}", *(rf"p{{{s}\linewidth}}" for s in FACT_SHARES), "@{}"]
            )
        layout = "@{}"
        for each in self.block.columns:
            layout += "r" if self.measured.numeric[each] else "l"
            layout += self._after(each)
        return layout

    def _after(self, column: int) -> str:
        """The space after a column, where it is not the usual one."""
        hang, last = self.measured.hangs[column], column == self.block.columns[-1]
        if not hang:
            return "@{}" if last else ""
        return rf"@{{\hspace{{{_em(hang + (0 if last else self.block.gap))}}}}}"

    def _head(self) -> list[str]:
        lines, grid = [self.style.rule("top")], self.measured.grid
        if grid.header is None:
            return lines
        headings = self.measured.headings
        cells = [
            self._heading(headings[each], width, self.measured.numeric[each])
            for each, width in zip(self.block.columns, self.block.widths, strict=True)
        ]
        row = " & ".join(cells) + r" \\"
        return [*lines, *self._spans(), row, self.style.rule("mid")]

    def _heading(self, text: str, width: float, right: bool) -> str:
        lines = two_lines(text)
        if text_width(text) <= width or max(map(text_width, lines)) > width:
            return self._wrapped(
                text, width, r"\raggedleft" if right else r"\raggedright", "b"
            )
        stack = r"\\".join(rf"\strut {self.style.text(each)}" for each in lines)
        return rf"\shortstack[{'lr'[right]}]{{{stack}}}"

    def _spans(self) -> list[str]:
        widths = dict(zip(self.block.columns, self.block.widths, strict=True))
        cells, rules, first = [], [], 1
        for span, run in self.measured.grid.spanned(self.block.columns):
            last = first + len(run) - 1
            text = self._wrapped(span, sum(widths[i] for i in run), r"\centering", "b")
            layout = "@{}" * (first == 1) + "c" + self._after(run[-1])
            cells.append(rf"\multicolumn{{{len(run)}}}{{{layout}}}{{{text}}}")
            if span:
                trim = "l" if run[-1] == self.block.columns[-1] else "lr"
                rule = rf"\cmidrule({trim})" if self.style.booktabs else r"\cline"
                rules.append(rf"{rule}{{{first}-{last}}}")
            first = last + 1
        return [" & ".join(cells) + r" \\", "".join(rules)] if rules else []

    def _body(self, rows: range) -> list[str]:
        grid, lines = self.measured.grid, []
        pairs = list(zip(self.block.columns, self.block.widths, strict=True))
        for row in rows:
            if row in grid.ruled and row != rows.start:
                lines.append(self.style.rule("mid"))
            cells = [self._cell(self.measured.cells[row][i], w) for i, w in pairs]
            end = r"\\*" if self.style.longtable and row + 1 in grid.attached else r"\\"
            lines.append(
                " & ".join(cells) + " " + (end if grid.header else r"\tabularnewline")
            )
        return lines

    def _cell(self, cell: Cell, width: float) -> str:
        is_fact = self.measured.grid.header is None
        if not isinstance(cell, str):
            return number_latex(cell, self.style.formatter)
        if interval := interval_latex(cell):
            return interval
        if is_fact:
            return rf"\raggedright {_breakable(cell, width, self.style)}"
        return self._wrapped(cell, width, r"\raggedright", "t")

    def _wrapped(self, text: str, width: float, ragged: str, anchor: str) -> str:
        if text_width(text) <= width + 1e-9:
            return self.style.text(text)
        inside = rf"{ragged}\strut {_breakable(text, width, self.style)}\strut"
        return rf"\parbox[{anchor}]{{{_em(width + 0.01)}}}{{{inside}}}"


def _breakable(text: str, width: float, style: Style) -> str:
    """Text in which a word that is wider than the line may break anywhere."""
    if style.text(text) != escape(text):  # the user's own markup
        return style.text(text)
    return " ".join(
        r"\allowbreak{}".join(map(escape, word))
        if text_width(word) > width
        else escape(word)
        for word in text.split(" ")
    )


def _em(length: float) -> str:
    return f"{math.floor(length * 100) / 100:g}em"


def _note(text: str, style: Style) -> str:
    inside = _breakable(" ".join(text.splitlines()), 35, style)
    return rf"\parbox{{\linewidth}}{{\raggedright\strut {inside}\strut}}\par"

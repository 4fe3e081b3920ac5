"""LaTeX tables that fit the page. By default they need no package.

Widths are in em and heights in lines, so one layout serves several sizes of type.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._typing import Array
from ..cells import Cell, Formatter, is_number
from ..grid import Grid, Page
from .latex_text import (
    cell_width,
    escape,
    hang_width,
    interval_latex,
    keep_markup,
    number_latex,
    text_width,
    visible,
)

# In points: the text of A4 or letter paper with one-inch margins, and of the narrower
# page that the article class has by default.
_LINE, _HEIGHT = 452, 645
_NARROW_LINE, _NARROW_HEIGHT = 342, 540
_POINTS = {"pt": 1, "bp": 1.00375, "mm": 2.845, "cm": 28.45, "in": 72.27, "pc": 12}
# The largest size and line spacing that each name has in an article of 10 to 12 points.
_NAMED_SIZES = {
    "tiny": (6, 7),
    "scriptsize": (8, 9.5),
    "footnotesize": (10, 12),
    "small": (10.95, 13.6),
    "normalsize": (12, 14.5),
}
_DEFAULT_SIZES = ("small", 9, 8, 7)
# In em, and in lines: what the narrow page holds in the smallest type.
_MOST_WIDTH, _MOST_LINES = 42.8, 68.7
_WIDEST_GAP, _NARROWEST_GAP, _BETWEEN_SPANS = 1.4, 0.6, 0.6
# Text is not wrapped to less than the first, and always is beyond the second.
_NARROWEST_TEXT, _WIDEST_TEXT = 9.0, 22.0
_FACT_SHARES = (0.24, 0.73)  # of the line, for a fact's name and its sentence

# Lets \caption number a table that is too long to float.
_AS_TABLE = r"\expandafter\def\csname @captype\endcsname{table}"
# Tables that still wait for a place would otherwise come out of order, or inside it.
_AFTER_FLOATS = r"\expandafter\ifx\csname @deferlist\endcsname\empty\else\clearpage\fi"


class Style(NamedTuple):
    """The options of ``as_latex`` that do not set a size."""

    captioned: bool  # whether the page's title is a numbered caption
    label: str | None
    booktabs: bool
    longtable: bool
    formatter: Formatter
    escape: bool

    @property
    def text(self) -> Callable[[str], str]:
        """What turns text into LaTeX."""
        return escape if self.escape else keep_markup

    def rule(self, name: str) -> str:
        """The top, mid or bottom rule."""
        if self.booktabs:
            return rf"\{name}rule"
        return r"\hline" + r"\noalign{\vskip 2pt}" * (name != "bottom")

    def paragraph(self, text: str, width: float) -> str:
        """Text in which a word that is wider than the line may break anywhere."""
        if self.text(text) != escape(text):  # the user's own markup
            return self.text(text)
        return " ".join(
            r"\allowbreak{}".join(map(escape, word))
            if text_width(word) > width
            else escape(word)
            for word in visible(text).split(" ")
        )

    def wrapped(self, text: str, width: float, ragged: str, anchor: str) -> str:
        """Text on as many lines as the width calls for."""
        if text_width(text) <= width + 1e-9:
            return self.text(text)
        inside = rf"\{ragged}\strut {self.paragraph(text, width)}\strut"
        return rf"\parbox[{anchor}]{{{_em(width + 0.01)}}}{{{inside}}}"


class _Type(NamedTuple):
    """A size of type, with its em and its line spacing in points."""

    command: str
    em: float
    spacing: float


def _type_of(size: Any) -> _Type:
    if is_number(size) and 5 <= size <= 20:
        points, spacing = size, np.interp(size, (5, 7, 8, 10, 20), (6, 7.8, 9, 12, 24))
        command = rf"\fontsize{{{size:g}}}{{{spacing:.3g}}}\selectfont"
    elif (name := str(size).removeprefix("\\")) in _NAMED_SIZES:
        command, (points, spacing) = rf"\{name}", _NAMED_SIZES[name]
    else:
        raise ValueError(
            "font_size must be a number of points from 5 to 20, or one of "
            f"{', '.join(_NAMED_SIZES)}; got {size!r}."
        )
    # Computer Modern's small sizes are wide for their height.
    em = np.interp(points, (5, 7, 8, 10, 20), (6.8, 7.97, 8.5, 10, 20))
    return _Type(command, float(em), float(spacing))


def _width_of(width: Any) -> tuple[str, float, float]:
    """A width in LaTeX, and in points on the usual page and on the narrow one."""
    if width is None:
        return "", _LINE, _NARROW_LINE
    text = rf"{width:f}".rstrip("0") + r"\linewidth" if is_number(width) else str(width)
    units = rf"({'|'.join(_POINTS)})|\\(?:text|line|column)width"
    if match := re.fullmatch(rf"(\d+\.?\d*|\.\d+|(?=\\)) ?(?:{units})", text):
        count = float(match[1] or 1)
        if match[2] and 72 <= count * _POINTS[match[2]] <= 5000:
            return text, count * _POINTS[match[2]], count * _POINTS[match[2]]
        if not match[2] and 0.15 <= count <= (1 if is_number(width) else 3):
            return text, count * _LINE, count * _NARROW_LINE
    raise ValueError(
        'width must be a length of an inch or more, such as "12cm", "6.5in" or '
        f'r"\\textwidth", or a fraction of the line, such as 0.8; got {width!r}.'
    )


def as_latex(page: Page, style: Style, width: Any, font_size: Any) -> str:
    """The whole page. With a caption it floats, if it fits a page."""
    length, line, narrow_line = _width_of(width)
    types = list(map(_type_of, _DEFAULT_SIZES if font_size is None else [font_size]))
    grids = [_Measured(grid, style, noted=bool(page.notes)) for grid in page.grids]
    layouts = [
        _Layout(page, grids, each, line / each.em, bool(length)) for each in types
    ]
    # The largest type that cuts off the fewest columns, and then the fewest rows.
    layout = min(
        layouts, key=lambda x: (len(x.blocks), 0 if style.longtable else x.n_pages)
    )
    floats = style.captioned and not style.longtable and layout.total <= layout.room
    tallest = layout.total if floats else min(layout.tallest, layout.room)
    types = types[types.index(layout.type) :]
    narrow = [each for each in types if layout.width * each.em <= narrow_line]
    short = [each for each in narrow if tallest * each.spacing <= _NARROW_HEIGHT]
    fallback = [*(narrow if style.longtable else short), types[-1]][0]
    size = layout.type.command
    if fallback != layout.type:
        size = rf"\ifdim\textwidth<{_LINE}pt {fallback.command}\else{size}\fi"

    heading, lead = _heading(page.title, style), ""
    if style.longtable and style.captioned and grids and page.grids[0].header:
        heading, lead = "", heading  # a longtable holds its own caption
    if floats:
        gap = r"\setlength{\belowcaptionskip}{4pt}"
        parts = [r"\begin{table}[htbp]", r"\centering", gap + heading]
    elif style.captioned:
        boxed = rf"\parbox{{\linewidth}}{{{_AS_TABLE}{heading}}}\par\nobreak\medskip"
        parts = [_AFTER_FLOATS, r"\begin{center}", heading and boxed]
    else:
        parts = [r"\begin{center}", heading]
    parts += [rf"\linespread{{1}}{size}"]
    parts += layout.latex(style, length, lead, overhangs=not narrow and not length)
    parts.append(r"\end{table}" if floats else r"\end{center}")
    return "\n".join(filter(None, parts))


def _heading(title: str, style: Style) -> str:
    if not style.captioned:
        return title and rf"\textbf{{{style.text(title)}}}\par\nobreak\smallskip"
    label = ""
    if style.label is not None:
        if not (
            isinstance(style.label, str) and re.fullmatch(r"[\w :./+-]+", style.label)
        ):
            raise ValueError(
                'label must be a key for \\ref, such as "tab:alphas", made of letters, '
                f"digits and the signs : . / + - _; got {style.label!r}."
            )
        label = rf"\label{{{style.label}}}"
    return rf"\caption{{{escape(title) if style.escape else visible(title)}}}{label}"


class _Layout:
    """The blocks of a page in one size of type."""

    def __init__(
        self,
        page: Page,
        grids: Sequence[_Measured],
        size: _Type,
        line: float,
        stretched: bool,
    ) -> None:
        self.page, self.type = page, size
        self.blocks = [each for grid in grids for each in grid.blocks(line)]
        if stretched:  # LaTeX widens the gaps
            self.blocks = [each._replace(gap=_NARROWEST_GAP) for each in self.blocks]
        self.width = max((each.width for each in self.blocks), default=_WIDEST_TEXT)
        self.room = min(_HEIGHT / size.spacing, _MOST_LINES)
        # The title is in the document's own size, of which a line takes up to two.
        self.above = 2 * _lines([page.title], 30) + bool(page.title)
        below = _lines(page.notes, line if stretched else self.width)
        heights = [each.frame + sum(each.heights) for each in self.blocks] or [0.0]
        self.total = self.above + sum(heights) + below
        self.tallest = max(heights) + self.above if heights[1:] else self.total
        self.notes_fit = bool(0 < below < self.room - self.above - heights[-1])
        self.n_pages = math.ceil(self.tallest / self.room)

    def latex(
        self, style: Style, length: str, caption: str, *, overhangs: bool
    ) -> list[str]:
        """The tabulars and their notes, which are as wide as the widest of them."""
        grids = self.page.grids
        has_facts = any(grid.header is None for grid in grids)  # they fill the line
        if style.longtable and not length:  # it cannot be measured, so it is stretched
            length = r"\linewidth" if has_facts and not overhangs else _em(self.width)
        opening, closing = (r"\makebox[\linewidth]{", "}") if overhangs else ("", "")
        parts: list[str] = []
        shared, measured = length or r"0.97\linewidth", 0.0
        measures = (self.page.notes or grids[1:]) and not length and not has_facts
        for loose in self.blocks:
            grid, tight = loose.source.grid, loose._replace(gap=_NARROWEST_GAP)
            # A later panel takes the width of an earlier one, if it has room.
            follows = grid is not grids[0] and tight.width < 0.95 * measured
            block = tight if follows else loose
            parts += [r"\medskip"] * bool(parts)
            parts.append(rf"\setlength{{\tabcolsep}}{{{_em(block.gap / 2)}}}")
            if style.longtable and grid.header is not None:
                parts += block.longtable(length, caption)
                caption = ""
                continue
            for rows in self._pages(block):
                table = block.tabular(rows, shared if follows else length)
                if measures and block.width >= measured:
                    parts.append(f"\\sbox2{{%\n{table}}}")
                    table, shared, measured = r"\usebox2", r"\wd2", block.width
                # A page does not end between the last tabular and its notes.
                kept = r"\nobreak" * (self.notes_fit and loose is self.blocks[-1])
                parts.append(rf"{opening}{table}{closing}\par{kept}\smallskip")
        for note in filter(None, self.page.notes):
            text = (
                rf"\raggedright\strut {style.paragraph(note, 0.9 * self.width)}\strut"
            )
            parts.append(rf"{opening}\parbox{{{shared}}}{{{text}}}{closing}\par")
        return parts

    def _pages(self, block: _Block) -> list[range]:
        """Groups of rows of about equal height, never cut above an attached row."""
        heights, room = block.heights, self.room - block.frame
        if sum(heights) <= room:
            return [range(len(heights))]
        room = max(room - self.above - 1, 1)
        share = min(sum(heights) / math.ceil(sum(heights) / room) + 2, room)
        attached = block.source.grid.attached
        free = [row for row in range(len(heights)) if row not in attached]
        starts = [0]
        for start, stop in zip(free, [*free[1:], len(heights)], strict=True):
            if start > starts[-1] and sum(heights[starts[-1] : stop]) > share:
                starts.append(start)
        return list(map(range, starts, [*starts[1:], len(heights)]))


class _Measured:
    """A grid with the widths of its cells."""

    def __init__(self, grid: Grid, style: Style, *, noted: bool) -> None:
        self.grid, self.style = grid, style
        self.cells, self.headings = grid.cells(paper=True), grid.headings(paper=True)
        self.numeric, self.titles = grid.numeric_columns(), grid.panel_titles()
        shape = len(self.cells), len(self.numeric)
        widths = [cell_width(c, style.formatter) for row in self.cells for c in row]
        self.widths = np.reshape(widths, shape)
        titles = [
            text_width(grid.title + grid.footer),
            *self.widths[list(self.titles), 0],
        ]
        # A table is spread so that its titles and notes need not be a narrow strip.
        self.least = _WIDEST_TEXT if noted else min(1.1 * max(titles), _WIDEST_TEXT)
        self.body = np.delete(self.widths, list(self.titles), 0).max(0, initial=0)
        # The room beyond a column's digits: for stars, or to end a span.
        hangs = [hang_width(cell) for row in self.cells for cell in row]
        self.hangs = np.reshape(hangs, shape).max(axis=0, initial=0)
        self.hangs[:-1] -= 0.4 * (self.hangs[:-1] > 0.9)  # stars may reach into a gap
        for span, run in grid.spanned(range(shape[1]))[:-1]:
            self.hangs[run[-1]] += _BETWEEN_SPANS * bool(span)

    def blocks(self, line: float) -> list[_Block]:
        """The columns in as few blocks as fit the line."""
        if self.grid.header is None:
            widths = [share * min(line, 31) for share in _FACT_SHARES]
            return [_Block(self, [0, 1], widths, _NARROWEST_GAP)]
        blocks = self.grid.column_blocks(
            lambda columns: self._block(columns, True, _NARROWEST_TEXT).width <= line
        )
        return [self._loosest(columns, line) for columns in blocks]

    def _loosest(self, columns: list[int], line: float) -> _Block:
        """The block with the least wrapping and the widest gaps that fit."""
        if self._block(columns, True, _NARROWEST_TEXT).width <= _MOST_WIDTH:
            line = min(line, _MOST_WIDTH)
        block = self._block(columns, False, _WIDEST_TEXT)
        for text_room in np.arange(_WIDEST_TEXT, _NARROWEST_TEXT - 0.1, -0.5):
            if block.width > line:
                block = self._block(columns, True, text_room)
        gaps = max(len(columns) - 1, 1)
        wanted = max(self.least - block.width, (_WIDEST_GAP - block.gap) * gaps)
        added = max(min(wanted, line - block.width - 1e-6), 0)
        return block._replace(gap=block.gap + added / gaps)

    def _block(self, columns: list[int], stacked: bool, text_room: float) -> _Block:
        """Columns at the narrowest gap. ``stacked`` headings take two lines."""
        widths = {}
        for each in columns:
            heading = (_two_line_width if stacked else text_width)(self.headings[each])
            body = (
                self.body[each]
                if self.numeric[each]
                else min(self.body[each], text_room)
            )
            widths[each] = max(min(heading, text_room) - self.hangs[each], body)
        for span, under in self.grid.spanned(columns):
            lacking = min(text_width(span), text_room) - sum(widths[i] for i in under)
            widths[under[0]] += max(lacking, 0)
        return _Block(self, columns, list(widths.values()), _NARROWEST_GAP)


class _Block(NamedTuple):
    """Some columns of a grid, as they are set side by side."""

    source: _Measured
    columns: list[int]
    widths: list[float]
    gap: float

    @property
    def width(self) -> float:
        hangs = self.source.hangs[self.columns].sum()
        return float(sum(self.widths) + hangs + self.gap * (len(self.columns) - 1))

    @property
    def heading_widths(self) -> Array:
        """A long heading may also stand above its column's brackets and stars."""
        return np.asarray(self.widths + self.source.hangs[self.columns])

    @property
    def heights(self) -> list[float]:
        """The lines that each row takes."""
        lines = _line_count(self.source.widths[:, self.columns], self.widths).max(1)
        for row in self.source.titles:
            lines[row] = _line_count(self.source.widths[row, 0], 0.9 * self.width)
        return list(lines)

    @property
    def frame(self) -> float:
        """The lines of the title, the header, the rules and the footer."""
        grid, headings = self.source.grid, self.source.headings
        lengths = [text_width(headings[each]) for each in self.columns if headings]
        header = _line_count(lengths, self.heading_widths).max() + 0.6 if lengths else 0
        rules = 1.2 + 1.4 * bool(grid.spans) + 0.6 * len(grid.ruled)
        return float(
            header + rules + _lines([grid.title, grid.footer], 0.9 * self.width)
        )

    def tabular(self, rows: range, length: str) -> str:
        name, argument = ("tabular*", f"{{{length}}}") if length else ("tabular", "")
        lines = [
            rf"\begin{{{name}}}{argument}{{{self._layout(length)}}}",
            *self._head(continued=rows.start > 0),
            *self._body(rows),
            *self._foot(last=rows.stop == len(self.source.cells)),
            rf"\end{{{name}}}",
        ]
        return "\n".join(lines)

    def longtable(self, length: str, caption: str) -> list[str]:
        first = [rf"{caption} \\", *self._head(), r"\endfirsthead"] if caption else []
        margin = rf"\dimexpr(\linewidth-{length})/2\relax minus 1fil"
        return [
            rf"\LTleft={margin} \LTright=\LTleft \LTpost=\smallskipamount",
            rf"\begin{{longtable}}{{{self._layout(length)}}}",
            *first,
            *self._head(),
            r"\endhead",
            *self._foot(last=True),
            r"\endfoot",
            *self._body(range(len(self.source.cells))),
            # Every longtable takes a number, even one without a caption.
            r"\end{longtable}" + ("" if caption else r"\addtocounter{table}{-1}"),
        ]

    def _layout(self, length: str) -> str:
        layout = r"@{\extracolsep{\fill}}" if length else "@{}"
        if self.source.grid.header is None:
            line = rf"\dimexpr{length}\relax" if length else r"\linewidth"
            return layout + "".join(f"p{{{s}{line}}}" for s in _FACT_SHARES) + "@{}"
        numeric = self.source.numeric
        return layout + "".join("lr"[numeric[i]] + self._after(i) for i in self.columns)

    def _after(self, column: int) -> str:
        """The space after a column, where it is not the usual one."""
        hang, last = self.source.hangs[column], column == self.columns[-1]
        if not hang:
            return "@{}" if last else ""
        return rf"@{{\hspace{{{_em(hang + (0 if last else self.gap))}}}}}"

    def _spanning(self, text: str, font: str = r"\itshape ") -> str:
        text = self.source.style.wrapped(text, 0.9 * self.width, "raggedright", "t")
        return rf"\multicolumn{{{len(self.columns)}}}{{@{{}}l@{{}}}}{{{font}{text}}}"

    def _foot(self, *, last: bool) -> list[str]:
        footer = [rf"{self._spanning(self.source.grid.footer, '')} \\"]
        shown = last and bool(self.source.grid.footer)
        return [self.source.style.rule("bottom"), *footer * shown]

    def _head(self, *, continued: bool = False) -> list[str]:
        grid, style = self.source.grid, self.source.style
        title = grid.title
        if continued or grid.n_labels not in [*self.columns, len(self.source.numeric)]:
            title = f"{title} (continued)" if title else "Continued"
        lines = [rf"{self._spanning(title)} \\"] * bool(title) + [style.rule("top")]
        if grid.header is None:
            return lines
        cells = []
        for each, width in zip(self.columns, self.heading_widths, strict=True):
            text, hang = self.source.headings[each], self.source.hangs[each]
            ragged = "raggedleft" if self.source.numeric[each] else "raggedright"
            beyond = min(text_width(text) - width, 0) + hang
            kern = rf"\kern-{_em(beyond)}" * bool(beyond > 0.01)
            cells.append(style.wrapped(text, width, ragged, "b") + kern)
        return [*lines, *self._spans(), " & ".join(cells) + r" \\", style.rule("mid")]

    def _spans(self) -> list[str]:
        style, cells, rules, first = self.source.style, [], [], 0
        for span, run in self.source.grid.spanned(self.columns):
            last = first + len(run)
            text = style.wrapped(span, sum(self.widths[first:last]), "centering", "b")
            layout = "@{}" * (first == 0) + "c" + self._after(run[-1])
            cells.append(rf"\multicolumn{{{len(run)}}}{{{layout}}}{{{text}}}")
            if span:
                trim = "l" if last == len(self.columns) else "lr"
                rule = rf"\cmidrule({trim})" if style.booktabs else r"\cline"
                rules.append(rf"{rule}{{{first + 1}-{last}}}")
            first = last
        return [" & ".join(cells) + r" \\", "".join(rules)] if rules else []

    def _body(self, rows: range) -> list[str]:
        source, grid, lines = self.source, self.source.grid, []
        for row in rows:
            if row in grid.ruled and row != rows.start:
                lines.append(source.style.rule("mid"))
            cells = [source.cells[row][each] for each in self.columns]
            if row in source.titles:
                text = self._spanning(str(cells[0]))
            else:
                text = " & ".join(map(self._cell, cells, self.widths))
            kept = source.style.longtable and row + 1 in grid.attached
            end = r"\\" + "*" * kept if grid.header else r"\tabularnewline"
            lines.append(f"{text} {end}")
        return lines

    def _cell(self, cell: Cell, width: float) -> str:
        style = self.source.style
        if not isinstance(cell, str):
            return number_latex(cell, style.formatter)
        if interval := interval_latex(cell):
            return interval
        if self.source.grid.header is None:
            return rf"\raggedright {style.paragraph(cell, width)}"
        return style.wrapped(cell, width, "raggedright", "t")


def _two_line_width(text: str) -> float:
    """The width of a heading that is broken at the space that makes it narrowest."""
    cuts = [i for i, sign in enumerate(text) if sign == " "] or [len(text)]
    return min(max(text_width(text[:i]), text_width(text[i + 1 :])) for i in cuts)


def _line_count(length: Any, width: Any) -> Any:
    """The lines that text of this length takes, ragged at the right."""
    wrapped = np.ceil(
        np.divide(length, np.maximum(np.subtract(width, 2), 0.6 * np.add(width, 0.1)))
    )
    return np.where(length <= np.add(width, 1e-9), 1.0, wrapped)


def _lines(paragraphs: Sequence[str], width: float) -> float:
    return float(sum(_line_count(text_width(p), width) for p in paragraphs if p))


def _em(length: float) -> str:
    return f"{math.floor(length * 100) / 100:g}em"

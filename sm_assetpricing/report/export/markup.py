"""HTML and Markdown, in which every name stays text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape

from ..cells import Cell, Formatter, suffix_of, text_of, written
from ..grid import Grid, Page

# Notebooks would otherwise typeset whatever stands between two dollar signs.
_HTML_OPENING = (
    '<div class="tex2jax_ignore mathjax_ignore" style="display:table;margin:1em 0">'
)
# A note fills the width of the table, and adds nothing to it.
_NOTE_STYLE = "width:0;min-width:100%"
_CELL_STYLE = "padding:0.1em 0.6em;text-align:"
_TABLE_STYLE = (
    "border-collapse:collapse;margin:0.6em 0;"
    "border-top:1px solid;border-bottom:1px solid"
)

# An underscore inside a word, as in R_MKT, is no markup.
_MARKUP = re.compile(r"[\\`*\[\]<>|&~$^]|(?<![^\W_])_|_(?![^\W_])")
# What would make a heading, a list or a rule of a paragraph.
_BLOCK_MARKER = re.compile(r"^(\d*)((?<=\d)[.)]|(?<!\d)[-+#=:])")


def as_html(page: Page, formatter: Formatter = None, *, paper: bool = True) -> str:
    """The whole page."""
    title = [f"<p><strong>{_html_text(page.title)}</strong></p>"] if page.title else []
    grids = [_html_table(grid, formatter, paper) for grid in page.grids]
    return "\n".join([_HTML_OPENING, *title, *grids, *_notes(page.notes), "</div>"])


def _html_table(grid: Grid, formatter: Formatter, paper: bool) -> str:
    sides = ["right" if numeric else "left" for numeric in grid.numeric_columns()]
    rows = grid.cells(paper=paper)
    hangs = [max((_hang(r[i]) for r in rows), default=0) for i in range(len(sides))]

    titles = grid.panel_titles()

    def row(cells: Sequence[Cell], tag: str, position: int = -1) -> str:
        tags = ["th"] + [tag] * (len(cells) - 1)
        parts = []
        for cell, each, side, hang in zip(cells, tags, sides, hangs, strict=True):
            pad = f";padding-right:{0.6 + hang - _hang(cell):.2f}em" if hang else ""
            text = _html_text(written(cell, formatter))
            parts.append(f'<{each} style="{_CELL_STYLE}{side}{pad}">{text}</{each}>')
        if position in titles:
            parts = [parts[0].replace("<th", f'<th colspan="{len(cells)}"', 1)]
        rule = ' style="border-top:1px solid"' if position in grid.ruled else ""
        return f"<tr{rule}>{''.join(parts)}</tr>"

    lines = [f'<table class="simpletable" style="{_TABLE_STYLE}">']
    if grid.title:
        title = _html_text(grid.title)
        lines.append(f'<caption style="text-align:left">{title}</caption>')
    if grid.header is not None:
        header = _spans(grid, len(sides)) + row(grid.headings(paper=paper), "th")
        lines.append(f'<thead style="border-bottom:1px solid">{header}</thead>')
    body = (row(cells, "td", i) for i, cells in enumerate(rows))
    lines += ["<tbody>", *body, "</tbody>"]
    return "\n".join([*lines, "</table>", *_notes([grid.footer])])


def _hang(cell: Cell) -> float:
    """The width in em of the brackets and stars that follow the digits."""
    return sum(0.45 if sign == "*" else 0.33 for sign in suffix_of(cell))


def _spans(grid: Grid, n_columns: int) -> str:
    cells = "".join(
        f'<th colspan="{len(run)}" style="{_CELL_STYLE}center">{_html_text(span)}</th>'
        for span, run in grid.spanned(range(n_columns))
    )
    return cells and f"<tr>{cells}</tr>"


def _notes(notes: Sequence[str]) -> list[str]:
    texts = map(_html_text, filter(None, notes))
    return [f'<p style="{_NOTE_STYLE}"><small>{text}</small></p>' for text in texts]


def _html_text(text: str) -> str:
    # Character references read the same in any encoding that the file is saved in.
    return escape(text_of(text)).encode("ascii", "xmlcharrefreplace").decode()


def as_markdown(page: Page, formatter: Formatter = None) -> str:
    """The whole page."""
    parts = [_emphasised(page.title, "**")]
    for grid in page.grids:
        parts += [_emphasised(grid.title, "*"), _markdown_table(grid, formatter)]
        parts.append(_paragraph(grid.footer))
    parts += map(_paragraph, page.notes)
    return "\n\n".join(filter(None, parts)) + "\n"


def _markdown_table(grid: Grid, formatter: Formatter) -> str:
    header = grid.headings(paper=True) or ["", ""]
    if grid.spans:  # Markdown has one row of headers
        header = list(map(text_of, zip(grid.spans, header, strict=True)))
    body = [[written(c, formatter) for c in row] for row in grid.cells(paper=True)]
    rows = [list(map(_markdown_text, row)) for row in (header, *body)]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    layout = list(zip(widths, grid.numeric_columns(), strict=True))
    rule = [":".rjust(w, "-") if right else ":".ljust(w, "-") for w, right in layout]
    sides = [f"{'<>'[right]}{width}" for width, right in layout]
    lines = (" | ".join(map(format, row, sides)) for row in (rows[0], rule, *rows[1:]))
    return "\n".join(f"| {line} |" for line in lines)


def _markdown_text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text_of(text).strip())


def _emphasised(text: str, mark: str) -> str:
    return _markdown_text(text) and f"{mark}{_markdown_text(text)}{mark}"


def _paragraph(text: str) -> str:
    return _BLOCK_MARKER.sub(r"\1\\\2", _markdown_text(text))

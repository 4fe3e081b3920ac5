"""HTML in which every name stays text."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from ._grid import Grid, Page

# Notebooks would otherwise typeset whatever stands between two dollar signs.
_OPENING = '<div class="tex2jax_ignore mathjax_ignore">'
_CELL_STYLE = "padding:0.1em 0.6em;text-align:"
_TABLE_STYLE = (
    "border-collapse:collapse;margin:0.6em 0;"
    "border-top:1px solid;border-bottom:1px solid"
)


def as_html(page: Page) -> str:
    """The whole page."""
    title = [f"<p><strong>{_text(page.title)}</strong></p>"] if page.title else []
    grids = [grid_html(grid) for grid in page.grids]
    return "\n".join([_OPENING, *title, *grids, *_notes(page.notes), "</div>"])


def grid_html(grid: Grid) -> str:
    """One table."""
    sides = ["right" if numeric else "left" for numeric in grid.numeric_columns()]

    def row(cells: Sequence[str], tag: str) -> str:
        tags = ["th"] + [tag] * (len(cells) - 1)
        parts = (
            f'<{each} style="{_CELL_STYLE}{side}">{_text(cell)}</{each}>'
            for cell, each, side in zip(cells, tags, sides, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    lines = [f'<table class="simpletable" style="{_TABLE_STYLE}">']
    if grid.title:
        lines.append(f'<caption style="text-align:left">{_text(grid.title)}</caption>')
    if grid.header is not None:
        header = row(grid.header, "th")
        lines.append(f'<thead style="border-bottom:1px solid">{header}</thead>')
    lines += ["<tbody>", *(row(cells, "td") for cells in grid.texts()), "</tbody>"]
    return "\n".join([*lines, "</table>", *_notes([grid.footer])])


def _notes(notes: Sequence[str]) -> list[str]:
    return [f"<p><small>{_text(note)}</small></p>" for note in notes if note]


def _text(text: str) -> str:
    # Character references read the same in any encoding that the file is saved in.
    return escape(text).encode("ascii", "xmlcharrefreplace").decode()

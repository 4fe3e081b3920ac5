"""Plain text that fits 80 columns."""

from __future__ import annotations

import textwrap
from itertools import zip_longest

import numpy as np

from ..cells import Cell, suffix_of, written
from ..grid import Grid, Page

WIDTH, _SCREEN = 78, 80
_GAP = 2
_WIDEST_LABEL = 24
_WIDEST_CELL = 40


def as_text(page: Page) -> str:
    """The whole page."""
    lines = [line.center(WIDTH).rstrip() for line in wrap(page.title)]
    for grid in page.grids:
        lines += ["=" * WIDTH, *grid_lines(grid)]
    lines.append("=" * WIDTH)
    lines += [line for note in page.notes for line in wrap(note, indent="  ")]
    return "\n".join(lines)


def wrap(text: str, width: int = WIDTH, indent: str = "") -> list[str]:
    """Lines that keep names such as Mkt-RF whole."""
    return textwrap.wrap(text, width, subsequent_indent=indent, break_on_hyphens=False)


def grid_lines(grid: Grid) -> list[str]:
    """One grid, without the rules around it."""
    lines = wrap(grid.title)
    if grid.header is None:
        lines += ["-" * WIDTH] if lines else []
        return lines + _fact_lines(grid.texts())
    rows = _aligned([list(grid.headings()), *grid.cells()])
    titles, numeric = grid.panel_titles(), grid.numeric_columns()
    widths = _widths(grid, [row for i, row in enumerate(rows, -1) if i not in titles])

    def fits(block: list[int]) -> bool:
        # A 5 x 5 grid with stars needs the last column of the screen.
        gap, limit = (1, _SCREEN) if grid.together else (_GAP, WIDTH)
        return sum(widths[each] + gap for each in block) - gap <= limit

    for number, block in enumerate(grid.column_blocks(fits)):
        layout = [(widths[each], ">" if numeric[each] else "<") for each in block]
        spare = WIDTH - sum(widths[each] for each in block)
        gap = min(max(spare // max(len(block) - 1, 1), 1), 6)
        header, *body = (
            _row_lines([row[each] for each in block], layout, gap) for row in rows
        )
        spans = grid.spanned(block)
        merged = [(sum(widths[i] + gap for i in run) - gap, "^") for _, run in spans]
        lines += [""] * bool(number)
        lines += _row_lines([span for span, _ in spans], merged, gap)
        lines += [*header, "-" * WIDTH]
        for position, row in enumerate(body):
            lines += ["-" * WIDTH] * (position in grid.ruled)
            lines += wrap(rows[position + 1][0]) if position in titles else row
    return lines + wrap(grid.footer)


def _aligned(rows: list[list[Cell]]) -> list[list[str]]:
    """The cells, padded so that brackets and stars hang beyond the digits."""
    lengths = np.array([[len(suffix_of(cell)) for cell in row] for row in rows])
    pads = (lengths.max(axis=0) - lengths).tolist()
    return [
        [written(cell) + " " * pad for cell, pad in zip(*pair, strict=True)]
        for pair in zip(rows, pads, strict=True)
    ]


def _widths(grid: Grid, rows: list[list[str]]) -> list[int]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    limits = [_WIDEST_LABEL] * grid.n_labels
    limits += [_WIDEST_CELL] * (len(widths) - grid.n_labels)
    spare = WIDTH - sum(widths[1:]) - _GAP * (len(widths) - 1)
    limits[0] = spare if spare >= 14 else limits[0]
    widths = [max(min(pair), 1) for pair in zip(widths, limits, strict=True)]
    # However long the labels, one more column must fit beside them.
    room = WIDTH - sum(widths[: grid.n_labels]) - _GAP * grid.n_labels
    widths[grid.n_labels :] = [min(w, max(room, 12)) for w in widths[grid.n_labels :]]
    return widths


def _fact_lines(facts: list[list[str]]) -> list[str]:
    width = min(max((len(name) for name, _ in facts), default=0) + 1, _WIDEST_CELL)
    layout = [(width, "<"), (WIDTH - width - _GAP, "<")]
    rows = (_row_lines([f"{name}:", text], layout, _GAP) for name, text in facts)
    return [line for row in rows for line in row]


def _row_lines(cells: list[str], layout: list[tuple[int, str]], gap: int) -> list[str]:
    """One row, on several lines if a cell is longer than its column."""
    pieces = [
        [cell] if len(cell) <= width else wrap(cell, width)
        for cell, (width, _) in zip(cells, layout, strict=True)
    ]
    specs = [f"{side}{width}" for width, side in layout]
    lines = zip_longest(*pieces, fillvalue="")
    return [(" " * gap).join(map(format, line, specs)).rstrip() for line in lines]

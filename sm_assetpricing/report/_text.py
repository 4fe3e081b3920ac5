"""Plain text that fits 80 columns."""

from __future__ import annotations

import textwrap
from itertools import zip_longest

from ._grid import Grid, Page, column_blocks

WIDTH = 78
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
    rows = [list(grid.header), *grid.texts()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    limits = [_WIDEST_LABEL] + [_WIDEST_CELL] * (len(widths) - 1)
    spare = WIDTH - sum(widths[1:]) - _GAP * (len(widths) - 1)
    limits[0] = max(limits[0], spare) if spare < 14 or spare > limits[0] else spare
    widths = [max(min(pair), 1) for pair in zip(widths, limits, strict=True)]
    numeric = grid.numeric_columns()
    for number, block in enumerate(column_blocks(widths, WIDTH, _GAP)):
        layout = [(widths[each], numeric[each]) for each in block]
        header, *body = (
            _row_lines([row[each] for each in block], layout) for row in rows
        )
        lines += [""] * bool(number) + header + ["-" * WIDTH]
        lines += [line for row in body for line in row]
    return lines + wrap(grid.footer)


def _fact_lines(facts: list[list[str]]) -> list[str]:
    width = min(max((len(name) for name, _ in facts), default=0) + 1, _WIDEST_CELL)
    layout = [(width, False), (WIDTH - width - _GAP, False)]
    return [
        line for name, text in facts for line in _row_lines([f"{name}:", text], layout)
    ]


def _row_lines(cells: list[str], layout: list[tuple[int, bool]]) -> list[str]:
    """One row, on several lines if a cell is longer than its column."""
    used = sum(width for width, _ in layout)
    gap = " " * min((WIDTH - used) // max(len(layout) - 1, 1), 6)
    pieces = [
        [cell] if len(cell) <= width else wrap(cell, width)
        for cell, (width, _) in zip(cells, layout, strict=True)
    ]
    return [
        gap.join(
            piece.rjust(width) if numeric else piece.ljust(width)
            for piece, (width, numeric) in zip(line, layout, strict=True)
        ).rstrip()
        for line in zip_longest(*pieces, fillvalue="")
    ]

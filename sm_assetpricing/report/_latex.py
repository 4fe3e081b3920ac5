"""LaTeX in which every name stays text. It needs no package."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from ._grid import Grid, Page, column_blocks

# What fits the text block of a standard article in a small font.
_CHARACTERS = 69
_ROWS_PER_PAGE = 40
_WIDEST_CELL = 30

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
_NUMBER = re.compile(r"(-?[\d.]+|-?inf)(?:e([+-]\d+))?")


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


def _cell(text: str, numeric: bool) -> str:
    match = _NUMBER.fullmatch(text) if numeric else None
    if not match:
        return escape(text)
    power = rf" \times 10^{{{int(match[2])}}}" if match[2] else ""
    return "$" + match[1].replace("inf", r"\infty") + power + "$"


def as_latex(page: Page) -> str:
    """The whole page, to go in the body of a document or in a table environment."""
    parts = (
        [rf"\textbf{{{escape(page.title)}}}\par\nobreak\smallskip"]
        if page.title
        else []
    )
    parts += [grid_latex(grid) for grid in page.grids]
    parts += [_note(note) for note in page.notes]
    return "\n".join(
        [
            r"\begin{center}",
            r"\small\renewcommand{\arraystretch}{1.1}",
            *parts,
            r"\end{center}",
        ]
    )


def grid_latex(grid: Grid) -> str:
    """One grid, as several tabulars if it is too wide or too long for a page."""
    rows, numeric = grid.texts(), grid.numeric_columns()
    parts = [rf"{escape(grid.title)}\par\nobreak\smallskip"] if grid.title else []
    if grid.header is None:
        body = [[escape(name), escape(text)] for name, text in rows]
        layout = r"p{0.24\linewidth}p{0.68\linewidth}"
        return "\n".join([*parts, _tabular(layout, None, body)])
    widths = [
        max(map(_width, column)) for column in zip(grid.header, *rows, strict=True)
    ]
    layouts = [
        rf"p{{{_WIDEST_CELL // 2}em}}" if width > _WIDEST_CELL else "lr"[right]
        for width, right in zip(widths, numeric, strict=True)
    ]
    cells = [list(map(_cell, row, numeric)) for row in rows]
    for block in column_blocks([min(w, _WIDEST_CELL) for w in widths], _CHARACTERS, 2):
        layout = "".join(layouts[each] for each in block)
        header = [escape(grid.header[each]) for each in block]
        for start in range(0, max(len(rows), 1), _ROWS_PER_PAGE):
            page = cells[start : start + _ROWS_PER_PAGE]
            parts.append(
                _tabular(layout, header, [[r[i] for i in block] for r in page])
            )
    return "\n".join(parts + ([_note(grid.footer)] if grid.footer else []))


def _width(text: str) -> int:
    return len(text) + (4 if re.search(r"\de[+-]\d", text) else 0)


def _tabular(
    layout: str, header: Sequence[str] | None, body: Sequence[Sequence[str]]
) -> str:
    lines = [rf"\begin{{tabular}}{{{layout}}}", r"\hline"]
    if header is not None:
        lines += [" & ".join(header) + r" \\", r"\hline"]
    lines += [" & ".join(row) + r" \\" for row in body]
    return "\n".join([*lines, r"\hline", r"\end{tabular}\par\medskip"])


def _note(text: str) -> str:
    return rf"\parbox{{\linewidth}}{{\footnotesize {escape(text)}}}\par\smallskip"

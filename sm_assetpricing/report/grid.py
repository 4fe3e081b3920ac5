"""What every export starts from: titled grids of cells, their columns, and notes."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from .._compat import public
from .._options import whole_number
from .._typing import Array
from .cells import Cell, Shown, column_cells, fact_cell, is_number, text_of, written

Kind = Literal[
    "plain",
    "ratio",
    "probability",
    "return",
    "slope",
    "volatility",
    "sharpe",
    "sharpe2",
]
ALPHA = "\N{GREEK SMALL LETTER ALPHA}"

_SHOW_ALL = "max_rows=None shows all"
# Names of columns that say how precise the column before them is.
_QUALIFIER = re.compile(
    r"(.*[_ ])?(n?se|bse|std|err|error|sd|set|t|z|[tp]values?|lower|upper|from|to)"
    r"|p>\|.\||\[[\d.]+|[\d.]+\]",
    re.IGNORECASE,
)


@public
class Advice(str):
    """A note or a fact for the user at the screen, which a paper does not print.

    Exports for papers print ``on_paper`` in its place. Joining it to other text gives
    a plain string, so keep it a note of its own.
    """

    on_paper: str

    def __new__(cls, text: str, on_paper: str = "") -> Advice:
        """The note, and what a paper prints in its place, if anything."""
        advice = super().__new__(cls, text)
        advice.on_paper = on_paper
        return advice


def _on_paper(text: Any) -> Any:
    return text.on_paper if isinstance(text, Advice) else text


class Column(NamedTuple):
    """A header in plain text, and the kind that decides units and decimals."""

    header: str
    kind: Kind = "plain"  # a "ratio" is a t-statistic or an F statistic: two decimals
    unit: str = ""  # set once the numbers are no longer as the results hold them
    on_paper: str = ""  # the header outside plain text, if it is another

    def heading(self, paper: bool) -> str:
        """The header on the screen, or on paper."""
        return (paper and self.on_paper) or self.header


# The names that mean the same in every table.
COLUMNS: dict[Hashable, Column] = {
    "alpha": Column(ALPHA, "return"),
    "tvalue": Column("t-statistic", "ratio"),
    "statistic": Column("Statistic"),
    "pvalue": Column("p-value", "probability"),
    "adjusted_pvalue": Column("Adjusted p-value", "probability"),
    "probability": Column("Probability", "probability"),
    "odds": Column("Odds"),
    "log_odds": Column("Log odds"),
    "reject": Column("Reject"),
    "decision": Column("Decision at 5%"),
    "nobs": Column("Periods"),
    "rsquared": Column("R²"),
    "model": Column("Model"),
    "asset": Column("Asset"),
    "factor": Column("Factor"),
    "start": Column("Start"),
    "end": Column("End"),
    "note": Column("Note"),
}
# The headers that summaries print as statsmodels does, and what a paper calls them.
_ON_PAPER = {
    "alpha": ALPHA,
    "mean": "Mean",
    "std": "Std. dev.",
    "nse": "Numerical std. error",
    "estimate": "Estimate",
    "coef": "Estimate",
    "weight": "Weight",
    "std err": "Std. error",
    "t": "t-statistic",
    "z": "z-statistic",
    "P>|t|": "p-value",
    "P>|z|": "p-value",
}


def summary_column(name: str, kind: Kind) -> Column:
    """A column of a summary, whose name is its header in plain text."""
    if end := re.fullmatch(r"\[(0\.\d+)|(0\.\d+)\]", name):
        return Column(name, kind, on_paper=f"{100 * float(end[1] or end[2]):g}%")
    return Column(name, kind, on_paper=_ON_PAPER.get(name, ""))


@dataclass(frozen=True, eq=False)
class Grid:
    """A table whose first columns hold the row labels.

    Without a header it is a list of facts, each a name and a sentence. Saved
    summaries hold grids, so a new field needs a default.
    """

    title: str
    header: tuple[str, ...] | None  # the names that Python and CSV use
    rows: Sequence[Sequence[Any]]
    shown: Sequence[int] | None = None  # the rows to display, if not all
    footer: str = ""  # says what is not shown
    legend: Sequence[Column | None] = ()  # for each column, what readers are told
    spans: Sequence[str] = ()  # for each column, a header above its own
    n_labels: int = 1
    attached: Collection[int] = ()  # rows that stay with the row above
    ruled: Collection[int] = ()  # rows that begin a new part
    together: Sequence[list[int]] = ()  # columns to keep in one block, if apart
    row_legend: Sequence[Column | None] = ()  # as ``legend``, if rows have one

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, title: str = "") -> Grid:
        """The grid of a DataFrame, with the headers for readers that a Table has."""
        n_labels = frame.index.nlevels
        levels = [frame.index.get_level_values(each) for each in range(n_labels)]
        # Whole-number labels, such as years or security numbers, are not quantities.
        columns = [
            level.tolist() if level.dtype.kind == "f" else list(map(text_of, level))
            for level in levels
        ]
        columns += frame.astype(object).to_numpy().T.tolist()
        names = [*frame.index.names, *frame.columns]
        known = vars(frame).get("_legend", {})
        spans = []
        if frame.columns.nlevels > 1:
            spans = [""] * n_labels + [text_of(name[:-1]) for name in frame.columns]
        return cls(
            title,
            tuple(map(text_of, names)),
            list(zip(*columns, strict=True)),
            legend=[known.get(name) for name in names],
            spans=spans,
            n_labels=n_labels,
            row_legend=_row_legend(frame, known),
        )

    @classmethod
    def of_facts(cls, facts: Iterable[tuple[str, Any]], title: str = "") -> Grid:
        """The grid of some names and their values."""
        return cls(title, None, list(facts))

    def limited(
        self, importance: Array, max_rows: int | None, which: str, hint: str = _SHOW_ALL
    ) -> Grid:
        """The grid displaying its most important rows only. CSV still has them all."""
        if max_rows is None:
            return self
        count = whole_number("max_rows", max_rows, minimum=1)
        if len(self.rows) <= count:
            return self
        shown = np.sort(np.argsort(-importance, kind="stable")[:count]).tolist()
        said = f"{count} of {len(self.rows)} rows: {which}."
        return replace(self, shown=shown, footer=Advice(f"{said} {hint}.", said))

    def ends(self, max_rows: int | None, hint: str = _SHOW_ALL) -> Grid:
        """The grid displaying its first and last rows only."""
        from_middle = np.abs(np.arange(len(self.rows)) - (len(self.rows) - 1) / 2)
        return self.limited(from_middle, max_rows, "the first and the last", hint)

    def for_paper(self) -> Grid:
        """The grid without advice."""
        rows = self.rows
        if self.header is None:
            facts = ((name, _on_paper(value)) for name, value in rows)
            rows = [fact for fact in facts if fact[1] != ""]
        return replace(self, rows=rows, footer=_on_paper(self.footer))

    def headings(self, *, paper: bool = False) -> list[str]:
        """What readers see above each column, below its span."""
        parts = itertools.zip_longest(self.header or (), self.legend, self.spans)
        return [
            column.heading(paper) if column else name.removeprefix(span or "").strip()
            for name, column, span in parts
        ]

    def spanned(self, block: Sequence[int]) -> list[tuple[str, list[int]]]:
        """The upper headers of some columns, each with the columns under it."""
        runs = itertools.groupby(block, self.spans.__getitem__) if self.spans else ()
        return [(span, list(run)) for span, run in runs]

    def cells(self, *, paper: bool = False) -> list[list[Cell]]:
        """The displayed rows. On ``paper``, known kinds of number get fewer digits."""
        shown = range(len(self.rows)) if self.shown is None else self.shown
        rows = [self.rows[each] for each in shown]
        if self.header is None:
            return [[text_of(name), fact_cell(name, value)] for name, value in rows]
        own = [self.row_legend[each] if self.row_legend else None for each in shown]
        if _has_kinds(self.row_legend):  # the table was transposed
            names, values = [row[0] for row in rows], [row[1:] for row in rows]
            lines = _formatted(names, values, own, paper)
            cells = [[name, *line] for name, line in zip(names, lines, strict=True)]
        else:
            values = [[row[each] for row in rows] for each in range(len(self.header))]
            lines = _formatted(self.header, values, self.legend, paper)
            cells = [list(row) for row in zip(*lines, strict=True)]
        for row, column in zip(cells, own, strict=True):
            if column:
                row[0] = column.heading(paper)
        return cells

    def panel_titles(self) -> set[int]:
        """The displayed rows that hold only a title, which spans the columns."""
        if self.shown is not None or not any(self.numeric_columns()):
            return set()
        return {
            position
            for position, (_, *rest) in enumerate(self.rows)
            if rest and all(isinstance(each, str) and not each for each in rest)
        }

    def texts(self) -> list[list[str]]:
        """The displayed rows, formatted."""
        return [list(map(written, row)) for row in self.cells()]

    def numeric_columns(self) -> list[bool]:
        """For each column, whether it is aligned as numbers are."""
        if self.header is None:
            return [False, False]
        return [
            any(is_number(row[i]) or isinstance(row[i], Shown) for row in self.rows)
            for i in range(len(self.header))
        ]

    def column_blocks(self, fits: Callable[[list[int]], bool]) -> list[list[int]]:
        """Blocks of columns that fit, each led by the row labels.

        An estimate stays with its standard error and interval, and the columns under
        one span stay together, unless they are too wide even by themselves.
        """
        labels = list(range(self.n_labels))
        blocks = [list(labels)]
        for group in self.together or self._groups():
            for part in [group] if fits(labels + group) else [[each] for each in group]:
                if blocks[-1] != labels and not fits(sorted(blocks[-1] + part)):
                    blocks.append(list(labels))
                blocks[-1] = sorted(blocks[-1] + part)
        return blocks

    def _groups(self) -> list[list[int]]:
        groups: list[list[int]] = []
        for position, name in list(enumerate(self.header or ()))[self.n_labels :]:
            if self.spans:
                follows = self.spans[position] == self.spans[position - 1]
            else:
                follows = bool(_QUALIFIER.fullmatch(name))
            if not (follows and groups):
                groups.append([])
            groups[-1].append(position)
        return groups


def _has_kinds(legend: Iterable[Column | None]) -> bool:
    return any(each and each.kind != "plain" for each in legend)


def _row_legend(frame: pd.DataFrame, known: Mapping[Any, Column]) -> list[Any]:
    """What readers are told of each row, unless its name only resembles a column's."""
    if not known or frame.index.nlevels > 1:
        return []
    taken = {*frame.index.names, *frame.columns}
    upright = _has_kinds(map(known.get, frame.columns))
    found = [None if name in taken else known.get(name) for name in frame.index]
    found = [None if upright and _has_kinds([each]) else each for each in found]
    return found if any(found) else []


def _formatted(
    names: Sequence[str],
    values: Sequence[Sequence[Any]],
    legend: Sequence[Column | None],
    paper: bool,
) -> list[list[Cell]]:
    """The cells of some columns, or of the rows that were columns."""
    kinds = [column.kind if column else "" for column in legend] or [""] * len(values)
    alike: dict[str, list[Sequence[Any]]] = {}
    for own, kind in zip(values, kinds, strict=True):
        alike.setdefault(kind, []).append(own)
    return [
        column_cells(name, own, kind, alike[kind], paper=paper)
        for name, own, kind in zip(names, values, kinds, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class Page:
    """A title, grids and notes."""

    title: str
    grids: Sequence[Grid]
    notes: Sequence[str] = ()

    def for_paper(self) -> Page:
        """The page without advice."""
        notes = [note for note in map(_on_paper, self.notes) if note]
        return Page(self.title, [grid.for_paper() for grid in self.grids], notes)

"""A statsmodels Summary whose exports keep text as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd
from statsmodels.iolib import summary
from statsmodels.iolib.table import SimpleTable

from .._compat import public
from .exports import Exports
from .grid import Grid, Page


class _GridTable(Exports, SimpleTable):
    """A member of ``Summary.tables``, with the same care in its exports."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        headers = grid.headings() or None
        super().__init__(grid.texts(), headers=headers, title=grid.title)

    def _page(self) -> Page:
        return Page("", [self.grid])

    # SimpleTable's own options of format do not apply.
    def as_text(self, **fmt_dict: Any) -> str:
        from .export.text import grid_lines

        return "\n".join(grid_lines(self.grid))

    def as_html(self, **fmt_dict: Any) -> str:
        return super().as_html()

    def as_latex_tabular(self, center: bool = True, **fmt_dict: Any) -> str:
        return self.as_latex()

    def as_csv(self, **fmt_dict: Any) -> str:
        return super().as_csv()


@public
class Summary(Exports, summary.Summary):
    """What ``summary()`` returns: a statsmodels Summary that exports safely.

    Names such as ``S&P 500`` or ``=A1`` stay text in every format. CSV, the workbook
    and ``as_frame`` have every row, and the others those that ``max_rows`` allows.

    Attributes
    ----------
    tables : list of SimpleTable
        The parts, in the order in which they print.
    """

    def __init__(
        self,
        title: str,
        grids: Sequence[Grid],
        notes: Sequence[str],
        frame: pd.DataFrame,
    ) -> None:
        super().__init__()
        self._title, self._notes, self._frame = title, list(notes), frame
        self.tables = [_GridTable(grid) for grid in grids if grid.rows]

    def as_frame(self) -> pd.DataFrame:
        """The main table as a DataFrame of numbers, with every row.

        Returns
        -------
        DataFrame
        """
        return pd.DataFrame(self._frame).copy()

    def _page(self) -> Page:
        grids = [_grid_of(table) for table in self.tables]
        added = self.extra_txt.splitlines() if self.extra_txt else []
        return Page(self._title, grids, self._notes + added)


def _grid_of(table: SimpleTable) -> Grid:
    if isinstance(table, _GridTable):
        return table.grid
    header, *rows = table.data  # one that the user appended
    return Grid(table.title or "", tuple(map(str, header)), rows)

"""A DataFrame that exports as a summary does."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import pandas as pd

from .._compat import public
from .._messages import listing
from .exports import Exports
from .grid import COLUMNS, Column, Grid, Kind, Page, summary_column
from .units import PER_PERIOD, Units, states_units

_DISPLAYED_ROWS = 60
Described = Mapping[str, tuple[Any, Kind]]  # the values and the kind of each column


@public
class Table(Exports, pd.DataFrame):
    """A DataFrame with a title and notes, and exports that keep text as text.

    Selecting or rounding a Table gives a Table, and any DataFrame can be made one.
    One made from another Table keeps its headers and its notes.

    Parameters
    ----------
    *args, **kwargs
        As for ``pandas.DataFrame``.
    title : str, optional
        Printed above the table.
    notes : sequence of str, optional
        Printed below it. They replace those of another Table, except the notes that
        state its units.
    headers : mapping, optional
        From the names of columns to what readers see above them in the exports.

    Examples
    --------
    >>> from sm_assetpricing import Table
    >>> table = Table({"alpha": [-0.25]}, index=["=A1"])
    >>> print(table.as_csv())
    ,alpha
    '=A1,-0.25
    <BLANKLINE>
    """

    _metadata: ClassVar[list[str]] = ["_title", "_notes", "_legend"]
    _notes: tuple[str, ...]
    _legend: Mapping[Hashable, Column] = {}  # older pickles have none

    def __init__(
        self,
        *args: Any,
        title: str = "",
        notes: Sequence[str] | None = None,
        headers: Mapping[Hashable, str] | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self._title = title
        source, kept = args[0] if args else kwargs.get("data"), []
        if isinstance(source, Table):
            kept = [n for n in source._notes if notes is None or states_units(n)]
            self._legend = source._legend
        given = [notes] if isinstance(notes, str) else [] if notes is None else [*notes]
        self._notes = (*(note for note in kept if note not in given), *given)
        if headers:
            names = [*self.index.names, *self.columns]
            if unknown := [name for name in headers if name not in names]:
                raise ValueError(
                    f"headers names {listing(unknown)}, but the columns are "
                    f"{listing(self.columns)}."
                )
            self._legend = dict(self._legend)
            for name, text in headers.items():
                column = self._legend.get(name, Column(""))
                self._legend[name] = column._replace(header=str(text), on_paper="")

    @property
    def _constructor(self) -> type[Table]:
        return type(self)

    def round(self, decimals: Any = 0, *args: Any, **kwargs: Any) -> Any:
        """Round the numbers, and leave any columns of dates as they are.

        Parameters
        ----------
        decimals, *args, **kwargs
            As for ``pandas.DataFrame.round``.

        Returns
        -------
        Table
        """
        if isinstance(decimals, int) and self.columns.is_unique:
            decimals = dict.fromkeys(self.select_dtypes("floating").columns, decimals)
        return super().round(decimals, *args, **kwargs)

    def as_csv(self) -> str:
        """Export the table alone as CSV, which ``pandas.read_csv`` reads back.

        The columns have their Python names, followed by their units if ``percent`` or
        ``annualize`` changed them.

        Returns
        -------
        str
        """
        from .export.spreadsheet import as_csv

        grid = Grid.of_frame(self)
        header = tuple(map(_with_unit, grid.header or (), grid.legend))
        rows = [
            (_with_unit(row[0], column), *row[1:])
            for row, column in itertools.zip_longest(grid.rows, grid.row_legend)
        ]
        return as_csv(Page("", [replace(grid, header=header, rows=rows)]))

    def as_frame(self) -> pd.DataFrame:
        """Copy the table into a plain DataFrame.

        Returns
        -------
        DataFrame
        """
        return pd.DataFrame(self).copy()

    def _page(self) -> Page:
        grid = Grid.of_frame(without_empty_notes(self))
        return Page(self._title, [grid], self._notes)

    def _display(self) -> Page:
        """The page under the names that select its columns."""
        grid = Grid.of_frame(without_empty_notes(self))
        legend = list(map(_named, grid.header or (), grid.legend))
        rows = list(map(_named, (row[0] for row in grid.rows), grid.row_legend))
        grid = replace(grid, legend=legend, row_legend=rows)
        grid = grid.ends(_DISPLAYED_ROWS, "as_text() shows all")
        return Page(self._title, [grid], self._notes)


def _named(name: str, column: Column | None) -> Column | None:
    return column and Column(name, column.kind)


def _with_unit(name: Any, column: Column | None) -> Any:
    return f"{name} ({column.unit})".strip() if column and column.unit else name


def reader_table(
    frame: pd.DataFrame,
    title: str = "",
    notes: Sequence[str] = (),
    *,
    units: Units = PER_PERIOD,
    columns: Mapping[Hashable, Column] | None = None,
) -> Table:
    """A Table of per-period numbers, put in ``units``, with headers for readers.

    ``columns`` describes the columns and index levels that ``COLUMNS`` does not.
    """
    known = {**COLUMNS, **(columns or {})}
    names = [name for name in (*frame.index.names, *frame.columns) if name in known]
    legend = {name: known[name] for name in names}
    scaled = pd.DataFrame(frame).copy()
    for name, column in legend.items():
        if name in frame and units.changes(column.kind):
            scaled[name] = frame[name] * units.scale(column.kind)
            legend[name] = column._replace(unit=units.words(column.kind))
    kinds = [column.kind for column in legend.values()]
    table = Table(scaled, title=title, notes=[*units.notes(*kinds), *notes])
    table._legend = legend
    return table


def described_table(columns: Described, index: Any, units: Units = PER_PERIOD) -> Table:
    """The ``reader_table`` of a summary, whose columns have statsmodels' names."""
    frame = pd.DataFrame({name: values for name, (values, _) in columns.items()}, index)
    legend: dict[Hashable, Column] = {
        name: summary_column(name, kind) for name, (_, kind) in columns.items()
    }
    return reader_table(frame, units=units, columns=legend)


def without_empty_notes(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame less its column of notes, if no row has one."""
    unused = frame.columns.tolist().count("note") == 1 and frame["note"].eq("").all()
    return frame.drop(columns="note") if unused else frame

"""Plots of alphas, and the grid of assets that come from a double sort."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._messages import listing
from .._options import fraction, whole_number
from ..data.columns import labelled_series
from ..report.units import Units
from .market_fit import Mispricing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class AssetGrid:
    """Assets that fill a grid row by row."""

    assets: list[Hashable]
    rows: pd.Index
    columns: pd.Index

    @classmethod
    def of(
        cls, assets: Iterable[Hashable], grid: Any, row_labels: Any, column_labels: Any
    ) -> AssetGrid | None:
        """The grid that the options ask for, if they ask for one."""
        if grid is None:
            if row_labels is not None or column_labels is not None:
                raise ValueError(
                    "row_labels and column_labels name the rows and columns of a grid. "
                    "Give its shape too, such as grid=(5, 5)."
                )
            return None
        if not isinstance(grid, tuple | list) or len(grid) != 2:
            raise TypeError(
                f"grid must be (rows, columns), such as (5, 5); got {grid!r}."
            )
        side = "Each side of grid"
        n_rows, n_columns = (whole_number(side, each, minimum=1) for each in grid)
        assets = list(assets)
        if n_rows * n_columns != len(assets):
            raise ValueError(
                f"grid=({n_rows}, {n_columns}) has {n_rows * n_columns} cells, but "
                f"there are {len(assets)} assets. Give a grid with one cell for each, "
                "or fit the model on the sorted portfolios alone."
            )
        rows = _labels("row_labels", row_labels, n_rows)
        return cls(assets, rows, _labels("column_labels", column_labels, n_columns))

    def arrange(self, values: pd.Series) -> pd.DataFrame:
        """One value per asset, matched by name, in the shape of the grid."""
        by_name = dict(zip(values.index, values, strict=True))
        cells = np.reshape([by_name[a] for a in self.assets], (len(self.rows), -1))
        return pd.DataFrame(cells, self.rows, self.columns)

    @property
    def note(self) -> str:
        """Lets a reader check that the labels fit the order of the assets."""
        first, last = self.assets[0], self.assets[len(self.columns) - 1]
        sorts = {"Rows": self.rows.name, "Columns": self.columns.name}
        named = "".join(f"{side}: {name}. " for side, name in sorts.items() if name)
        return f"{named}The first row runs from {first} to {last}."


def _labels(option: str, given: Sequence[Hashable] | None, count: int) -> pd.Index:
    if given is None:
        return pd.Index(range(1, count + 1))
    if isinstance(given, str | Set | Mapping) or not isinstance(given, Iterable):
        raise TypeError(f"{option} must be a list of labels; got {given!r}.")
    labels = pd.Index(
        list(given), name=getattr(given, "name", None), tupleize_cols=False
    )
    if len(labels) != count or not labels.is_unique:
        raise ValueError(
            f"{option} needs {count} different labels to fit the grid; got "
            f"{listing(labels) or 'none'}."
        )
    return labels


def plot_mispricing(
    found: Mispricing,
    alpha: float,
    units: Units,
    grid: AssetGrid | None,
    ax: Axes | None,
) -> Figure:
    """Plot confidence intervals, or with a grid a heat map."""
    from ..report.plots.estimates import heat_map, intervals

    level, label = fraction("alpha", alpha), units.label(found.name)
    values = found.estimates.values * units.scale()
    margins = found.estimates.margins(level) * units.scale()
    estimates = labelled_series(values, found.assets, found.name)
    if grid is not None:
        title = f"{found.name}s, starred where significant at {100 * level:g}%"
        cells, marked = grid.arrange(estimates), grid.arrange(estimates.abs() > margins)
        return heat_map(cells, marked, title + found.remark, label, ax)
    sets = [[pair] for pair in zip(values - margins, values + margins, strict=True)]
    title = f"{found.name}s with {100 * (1 - level):g}% confidence intervals"
    return intervals(estimates, sets, title=title + found.remark, xlabel=label, ax=ax)

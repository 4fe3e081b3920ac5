"""Tables of estimates, each with its t-statistic or error, laid out as in a paper.

All that they show is a number in the frame, under a level named ``statistic``, so
selecting, renaming and sorting cannot put a star on the wrong estimate. Saved tables
name these classes by this module's path, so it must not change.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._compat import public
from .._typing import Array
from ..report.cells import Shown, decimals_for, rounded_to, text_of
from ..report.grid import ALPHA, Grid, Page
from ..report.table import Table

LEVEL = "statistic"
ESTIMATE, STARS = "estimate", "stars"
BELOW = {"tvalue": "t-statistic", "std_err": "Standard error", "pvalue": "p-value"}
FOOTER = {
    "grs": "GRS",
    "grs_pvalue": "GRS p-value",
    "sign_flip_pvalue": "Sign-flip p-value",
    "mean_abs_alpha": f"Mean |{ALPHA}|",
    "mean_rsquared": "Mean R²",
}
_DISPLAYED_ROWS = 200


class _LaidOut(Table):
    """A Table with a layout of its own, for as long as its labels allow it."""

    def _grid(self) -> Grid | None:
        raise NotImplementedError

    def _page(self) -> Page:
        numbers = len(self) and all(each.kind == "f" for each in self.dtypes)
        unique = self.index.is_unique and self.columns.is_unique
        grid = self._grid() if numbers and unique else None
        return Page(self._title, [grid], self._notes) if grid else super()._page()

    def _display(self) -> Page:
        return self._page() if len(self) <= _DISPLAYED_ROWS else super()._display()


@public
class StackedEstimates(_LaidOut):
    """Each estimate above its t-statistic or error, and the tests of a model below all."""

    @property
    def _constructor(self) -> type[Table]:
        return StackedEstimates

    def _grid(self) -> Grid | None:
        if self.index.names[1:] != [LEVEL]:
            return None
        statistics = self.index.get_level_values(LEVEL)
        if not statistics.isin([ESTIMATE, STARS, *BELOW, *FOOTER]).all():
            return None
        values, decimals = self.to_numpy(), self._decimals(statistics)
        stars = {
            n: row for (n, s), row in zip(self.index, values, strict=True) if s == STARS
        }
        rows: list[list[Shown | str]] = []
        attached, ruled, last = set(), set(), (None, "")
        for (name, statistic), row in zip(self.index, values, strict=True):
            in_footer = statistic in FOOTER
            if statistic == STARS or (in_footer and np.isnan(row).all()):
                continue
            if rows and in_footer != (last[1] in FOOTER):
                ruled.add(len(rows))
            elif rows and (in_footer or name == last[0]):
                attached.add(len(rows))
            label = "" if len(rows) in attached else text_of(name)
            marks = stars.get(name) if statistic == ESTIMATE else None
            cells = _cells(
                row, decimals, statistic, marks, bracketed=statistic in BELOW
            )
            rows.append([FOOTER.get(statistic, label), *cells])
            last = (name, statistic)
        return replace(self._heads(), rows=rows, attached=attached, ruled=ruled)

    def _heads(self) -> Grid:
        """The grid's headers, without rows."""
        empty = self.iloc[:0].droplevel(LEVEL)
        grid = Grid.of_frame(empty.rename_axis(None))
        terms = self.columns.get_level_values(-1)
        return replace(grid, legend=[None, *map(self._legend.get, terms)])

    def _decimals(self, statistics: pd.Index) -> list[int]:
        """Those of each column. The same term has the same under every model."""
        terms = self.columns.get_level_values(-1).tolist()
        if self.columns.nlevels == 1 and not self._legend.keys() & terms:
            terms = ["alpha"] * len(terms)  # the columns are models
        values = self.to_numpy()
        return [
            _decimals(values[:, [each == term for each in terms]], statistics)
            for term in terms
        ]


@public
class GridEstimates(_LaidOut):
    """The estimates of a double sort on the left, and their t-statistics on the right."""

    @property
    def _constructor(self) -> type[Table]:
        return GridEstimates

    def _grid(self) -> Grid | None:
        if self.columns.nlevels != 2 or self.columns.names[0] != LEVEL:
            return None
        if not self.columns.get_level_values(0).isin([ESTIMATE, STARS, *BELOW]).all():
            return None
        shown = [each for each in self.columns if each[0] != STARS]
        heads = {ESTIMATE: "Estimate" if "term" in self.index.names else ALPHA, **BELOW}
        rows: list[Sequence[Shown | str]] = []
        together: dict[Hashable, list[int]] = {}
        starts = set()
        for heading, panel in self._panels():
            starts.add(len(rows))
            rows += [[heading, *[""] * len(shown)]] * bool(heading)
            labels = map(text_of, panel.index.get_level_values(-1))
            rows += [[a, *b] for a, b in zip(labels, _panel(panel, shown), strict=True)]
        for position, (_, name) in enumerate(shown, start=1):
            together[name] = [*together.get(name, ()), position]
        header = [text_of((heads[statistic], name)) for statistic, name in shown]
        return Grid(
            "",
            (text_of(self.index.names[-1]), *header),
            rows,
            spans=["", *(heads[statistic] for statistic, _ in shown)],
            attached=set(range(len(rows))) - starts,
            ruled=starts - {0},
            together=list(together.values()),
        )

    def _panels(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """The runs of rows of one model and term, each with its heading."""
        levels = [
            [
                ALPHA if (name, each) == ("term", "alpha") else each
                for each in self.index.get_level_values(level)
            ]
            for level, name in enumerate(self.index.names[:-1])
        ]
        headings = [
            text_of(tuple(each[row] for each in levels)) for row in range(len(self))
        ]
        for heading, run in itertools.groupby(range(len(self)), headings.__getitem__):
            yield heading, pd.DataFrame(self).iloc[list(run)]


def _panel(
    frame: pd.DataFrame, shown: Sequence[tuple[str, Hashable]]
) -> list[tuple[Shown, ...]]:
    """The rows of one model's estimates of one term."""
    values, statistics = frame.to_numpy().T, frame.columns.get_level_values(0)
    columns = []
    for statistic, name in shown:
        alike = (
            statistics.isin([ESTIMATE, "std_err"])
            if statistic in (ESTIMATE, "std_err")
            else statistics == statistic
        )
        decimals = [_decimals(values[alike], statistics[alike])] * len(frame)
        starred = statistic == ESTIMATE and (STARS, name) in frame.columns
        marks = values[frame.columns.get_loc((STARS, name))] if starred else None
        own = values[frame.columns.get_loc((statistic, name))]
        columns.append(_cells(own, decimals, statistic, marks))
    return list(zip(*columns, strict=True)) or [()] * len(frame)


def _decimals(values: Array, statistics: pd.Index) -> int:
    """Enough for two digits of the largest estimate and of a typical error."""
    wanted = max(
        2,
        decimals_for(values[statistics == ESTIMATE], 2, 1),
        decimals_for(values[statistics == "std_err"], 2),
        3 * np.isfinite(values[statistics.str.endswith("pvalue")]).any(),
    )
    return max(rounded_to(values[np.isfinite(values)], int(wanted)), 2)


def _cells(
    values: Array,
    decimals: Sequence[int],
    statistic: str,
    stars: Array | None,
    *,
    bracketed: bool = False,
) -> list[Shown]:
    counts = np.zeros(len(values)) if stars is None else stars
    # Arithmetic on the table leaves no count of stars worth showing.
    counts = np.where(np.isin(counts, (1, 2, 3)), counts, 0)
    return [
        Shown(
            float(value),
            f".{places}f",
            statistic.endswith("pvalue"),
            bracketed,
            int(count),
        )
        for value, places, count in zip(values, decimals, counts, strict=True)
    ]

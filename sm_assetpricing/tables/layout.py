"""Tables of estimates with their t-statistics and stars, laid out as in a paper.

All that they show is a number in the frame, under a level named ``statistic``, so
selecting, renaming and sorting cannot put a star on the wrong estimate.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._compat import public
from .._typing import Array
from ..data.columns import label_index
from ..report.cells import Cell, Shown, decimals_for, rounded_to, text_of
from ..report.grid import ALPHA, Grid, Page
from ..report.table import Table

LEVEL = "statistic"
REGRESSOR = "regressor"  # a level whose labels each have their own units
ESTIMATE, STARS = "estimate", "stars"
VALUE = "value"  # a descriptive number, which has no standard error
ALL = "all"  # the label of the statistics that describe a whole model
BELOW = {"tvalue": "t-statistic", "std_err": "Standard error", "pvalue": "p-value"}
BODY = (ESTIMATE, STARS, VALUE, *BELOW)
FOOTER = {
    "grs": "GRS",
    "grs_pvalue": "GRS p-value",
    "bootstrap_pvalue": "Bootstrap p-value",
    "sign_flip_pvalue": "Sign-flip p-value",
    "mean_abs_alpha": f"Mean |{ALPHA}|",
    "mean_rsquared": "Mean R²",
}
COUNTS = ("n_periods", "mean_nobs", "n_assets", "nobs")
EFFECTS = "fixed_effects:"  # begins the name of a row of ones and zeros
_DISPLAYED_ROWS, _MOST_DECIMALS = 200, 7
_FIXED_DECIMALS = {"tvalue": 2, "pvalue": 3, "grs": 2}
# The words of a grid's note that change when it is transposed.
_OTHER_SIDE = {"Rows:": "Columns:", "Columns:": "Rows:", "first row": "first column"}
_SIDES = re.compile("|".join(_OTHER_SIDE))


class _LaidOut(Table):
    """A Table with a layout of its own, for as long as its labels allow it."""

    def _grids(self) -> list[Grid]:
        raise NotImplementedError

    def _page(self) -> Page:
        numbers = self.size and all(each.kind == "f" for each in self.dtypes)
        unique = self.index.is_unique and self.columns.is_unique
        grids = self._grids() if numbers and unique else []
        if not grids:
            return super()._page()
        values = self.to_numpy()
        most = max(rounded_to(values[np.isfinite(values)], _MOST_DECIMALS), 1)
        return Page(self._title, [_at_most(each, most) for each in grids], self._notes)

    def _display(self) -> Page:
        short = max(self.shape) <= _DISPLAYED_ROWS
        return self._page() if short else super()._display()


@public
class StackedEstimates(_LaidOut):
    """Each estimate above its t-statistic, and the statistics of each model below all.

    ``.T`` transposes the numbers as in any DataFrame, and prints as the same table
    with its rows and columns exchanged.
    """

    _metadata: ClassVar[list[str]] = [*Table._metadata, "_footer"]
    _footer: Mapping[str, str | None] = FOOTER  # the headers; None is not printed

    def _grids(self) -> list[Grid]:
        frame, transposed = pd.DataFrame(self), self.columns.names[-1] == LEVEL
        frame = frame.T if transposed else frame
        if frame.index.nlevels < 2 or frame.index.names[-1] != LEVEL:
            return []
        if not frame.index.get_level_values(-1).isin([*BODY, *self._footer]).all():
            return []
        if transposed:
            frame = turned(frame).dropna(how="all")
        in_body = frame.index.get_level_values(-1).isin(BODY)
        body, footer = frame[in_body], frame[~in_body].dropna(how="all")
        footer = footer.loc[[bool(self._footer[key[-1]]) for key in footer.index]]
        labels = {key[:-1] for key in footer.index}
        if len(labels) < 2 and frame.index.names[0] != "model":
            return [self._estimates(body, footer, transposed)] if len(frame) else []
        if footer.notna().any().sum() > 1:  # several tables were joined
            return []
        # The models run down, so their statistics get a table of their own.
        body = body.loc[:, body.notna().any() | (body.columns != ALL)]
        grids = [self._estimates(body, footer[:0], transposed)] if body.size else []
        return grids + ([self._by_model(footer)] if len(footer) else [])

    def _estimates(
        self, body: pd.DataFrame, footer: pd.DataFrame, transposed: bool
    ) -> Grid:
        """The estimates, with the rows of the footer under a rule."""
        decimals = _decimals_by_cell(body, transposed)
        by_label: dict[tuple[Hashable, ...], dict[str, tuple[Array, Array]]] = {}
        for key, values, places in zip(body.index, body.values, decimals, strict=True):
            by_label.setdefault(key[:-1], {})[key[-1]] = values, places
        rows: list[list[Cell]] = []
        starts = set()
        for label, statistics in by_label.items():
            starts.add(len(rows))
            name = text_of(tuple(map(self._header, label)))
            for position, line in enumerate(_lines(statistics)):
                rows.append(["" if position else name, *line])
        ruled = {len(rows)} if rows and len(footer) else set()
        for key, values in zip(footer.index, footer.to_numpy(), strict=True):
            rows.append([self._footer[key[-1]] or "", *footer_cells(values, key[-1])])
        heads = Grid.of_frame(body[:0].reset_index(drop=True))
        legend = map(self._legend.get, body.columns.get_level_values(-1))
        attached = set(range(len(rows))) - starts - ruled
        return replace(
            heads, rows=rows, legend=[None, *legend], attached=attached, ruled=ruled
        )

    def _by_model(self, footer: pd.DataFrame) -> Grid:
        """The statistics of the footer, with a row for each model."""
        *labels, level = range(footer.index.nlevels)
        labels = [each for each in labels if footer.index.names[each] != "term"]
        frame = pivot(footer.dropna(axis=1, how="all"), labels, [level])
        columns = [footer_cells(frame[key].to_numpy(), key) for key in frame]
        rows = list(zip(map(text_of, frame.index), *columns, strict=True))
        return Grid("", ("", *(self._footer[key] or "" for key in frame)), rows)

    def _header(self, label: Hashable) -> Hashable:
        return self._legend[label].header if label in self._legend else label


@public
class GridEstimates(_LaidOut):
    """The estimates of a double sort on the left, and their t-statistics on the right.

    ``.T`` prints as the same table with the two sorts exchanged.
    """

    def _page(self) -> Page:
        page = super()._page()
        if self.index.names[0] != LEVEL:
            return page
        notes = [_SIDES.sub(lambda m: _OTHER_SIDE[m[0]], each) for each in page.notes]
        pairs = zip(page.notes, notes, strict=True)
        return replace(page, notes=[old if old == new else new for old, new in pairs])

    def _grids(self) -> list[Grid]:
        frame = pd.DataFrame(self)
        if frame.index.nlevels == 2 and frame.index.names[0] == LEVEL:
            last = frame.columns.nlevels + 1
            frame = pivot(frame, [*range(2, last), 1], [0, last])
        if frame.columns.nlevels != 2 or frame.columns.names[0] != LEVEL:
            return []
        if not frame.columns.get_level_values(0).isin([ESTIMATE, STARS, *BELOW]).all():
            return []
        shown = [each for each in frame.columns if each[0] != STARS]
        heads = {ESTIMATE: "Estimate" if "term" in frame.index.names else ALPHA}
        heads |= BELOW
        rows: list[Sequence[Cell]] = []
        together: dict[Hashable, list[int]] = {}
        starts = set()
        for heading, panel in _panels(frame):
            starts.add(len(rows))
            rows += [[heading, *[""] * len(shown)]] * bool(heading)
            labels = map(text_of, panel.index.get_level_values(-1))
            rows += [[a, *b] for a, b in zip(labels, _panel(panel, shown), strict=True)]
        for position, (_, name) in enumerate(shown, start=1):
            together.setdefault(name, []).append(position)
        header = [text_of((heads[statistic], name)) for statistic, name in shown]
        grid = Grid(
            "",
            (text_of(frame.index.names[-1]), *header),
            rows,
            spans=["", *(heads[statistic] for statistic, _ in shown)],
            attached=set(range(len(rows))) - starts,
            ruled=starts - {0},
            together=list(together.values()),
        )
        return [grid]


def multi_index(keys: Sequence[tuple[Any, ...]], names: list[Any]) -> pd.MultiIndex:
    """An index of labels that need not be comparable, such as tuples beside text."""
    parts = [label_index(level).factorize() for level in zip(*keys, strict=True)]
    codes, levels = zip(*parts, strict=True)
    return pd.MultiIndex(levels, codes, names=names)


def pivot(frame: pd.DataFrame, rows: list[int], columns: list[int]) -> pd.DataFrame:
    """The same numbers with these levels down and across, in their present order.

    Levels are numbered through the index and then the columns. pandas' ``stack`` and
    ``unstack`` would sort the labels.
    """
    levels = [
        axis.get_level_values(level)[positions.ravel()]
        for axis, positions in zip(frame.axes, np.indices(frame.shape), strict=True)
        for level in range(axis.nlevels)
    ]
    axes, places = [], []
    for wanted in (rows, columns):
        codes = np.column_stack([levels[each].factorize()[0] for each in wanted])
        _, first, place = np.unique(codes, True, True, axis=0)
        labels = [levels[each][first] for each in wanted]
        keys, names = list(zip(*labels, strict=True)), [each.name for each in labels]
        axes.append(multi_index(keys, names) if labels[1:] else labels[0])
        places.append(place.ravel())
    values = np.full((len(axes[0]), len(axes[1])), np.nan)
    values[tuple(places)] = frame.to_numpy().ravel()
    return pd.DataFrame(values, *axes)


def turned(frame: pd.DataFrame) -> pd.DataFrame:
    """The columns as rows and the rows as columns, with each statistic still below."""
    level, count = frame.index.nlevels - 1, frame.columns.nlevels
    across = [level + 1 + each for each in range(count)]
    return pivot(frame, [*across, level], list(range(level)))


def _panels(frame: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each model and term, with their heading."""
    index = frame.index
    if "term" in index.names[:-1]:
        index = frame.rename(index={"alpha": ALPHA}, level="term").index
    headings = [text_of(key[:-1]) if index.nlevels > 1 else "" for key in index]
    groups = itertools.groupby(range(len(frame)), headings.__getitem__)
    return [(heading, frame.iloc[list(rows)]) for heading, rows in groups]


def _panel(
    frame: pd.DataFrame, shown: Sequence[tuple[str, Hashable]]
) -> list[tuple[Shown, ...]]:
    """The rows of one model's estimates of one term."""
    estimates = _decimals(frame.to_numpy().T, frame.columns.get_level_values(0))
    arrays = dict(zip(frame.columns, frame.to_numpy().T, strict=True))
    columns = []
    for statistic, name in shown:
        decimals = [_FIXED_DECIMALS.get(statistic, estimates)] * len(frame)
        stars = arrays.get((STARS, name)) if statistic == ESTIMATE else None
        columns.append(_cells(arrays[statistic, name], decimals, statistic, stars))
    return list(zip(*columns, strict=True)) or [()] * len(frame)


def _lines(statistics: Mapping[str, tuple[Array, Array]]) -> list[list[Shown]]:
    """The printed lines of one label, from each statistic's values and decimals."""
    stars = statistics[STARS][0] if STARS in statistics else None
    main = [
        _cells(*statistics[key], key, stars)
        for key in (ESTIMATE, VALUE)
        if key in statistics
    ]
    merged = [
        cells[-1] if np.isnan(cells[0].value) else cells[0]
        for cells in zip(*main, strict=True)
    ]
    below = [key for key in statistics if key in BELOW]
    lines = [_cells(*statistics[key], key, bracketed=True) for key in below]
    return [each for each in [merged, *lines] if any(c.value == c.value for c in each)]


def _decimals_by_cell(body: pd.DataFrame, transposed: bool) -> Array:
    """The decimals of each cell. A term has the same under every model."""
    values, statistics = body.to_numpy(), body.index.get_level_values(-1)
    own_units = REGRESSOR in (*body.index.names, *body.columns.names)
    level = REGRESSOR if own_units else "term"
    terms = [
        axis.get_level_values(level).factorize()[0]
        if level in axis.names
        else np.zeros(len(axis), int)
        for axis in body.axes
    ]
    decimals = np.zeros(values.shape, int)
    for row, column in itertools.product(*map(np.unique, terms)):
        rows = terms[0] == row
        cells = np.ix_(rows, terms[1] == column)
        decimals[cells] = _decimals(values[cells], statistics[rows], own_units)
    if own_units:  # most rows then line up
        decimals = np.maximum(decimals, min(decimals.max(initial=0), 3))
    for statistic, places in _FIXED_DECIMALS.items():
        decimals[statistics == statistic] = places
    described = values[statistics == VALUE]
    if described.size:
        axis = int(not transposed)
        own = np.apply_along_axis(decimals_for, axis, described, 2)
        decimals[statistics == VALUE] = np.expand_dims(own, axis)
    return decimals


def footer_cells(values: Array, statistic: str) -> Sequence[Cell]:
    """The cells of one statistic of the models."""
    if statistic.startswith(EFFECTS):
        return [{0: "No", 1: "Yes"}.get(each, "") for each in values]
    if statistic in COUNTS:
        return [Shown(float(each), ",.0f") for each in values]
    places = _FIXED_DECIMALS.get(statistic, 3)
    if statistic == "mean_abs_alpha":
        places = max(decimals_for(values, 2), 2)
    return _cells(values, [places] * len(values), statistic)


def _decimals(values: Array, statistics: pd.Index, every: bool = False) -> int:
    """Enough for two digits of the largest estimate and of a typical standard error.

    With ``every``, up to three more keep the smallest estimate from reading as zero.
    """
    sizes = np.abs(values[statistics == ESTIMATE])
    typical = decimals_for(sizes, 2)
    # Alphas of about 0.09 percent keep two decimals, and those of 0.009 get four.
    usual = typical if every or typical > 3 else decimals_for(sizes, 2, 1)
    smallest = np.array([sizes[sizes > 0].min(initial=1.0)])
    return max(
        2,
        min(max(usual, decimals_for(smallest, 1, 1)), usual + 3 * every),
        decimals_for(values[statistics == "std_err"], 2),
    )


def _at_most(grid: Grid, decimals: int) -> Grid:
    """The grid without the decimals that ``round`` has taken away."""
    finer = {f".{each}f" for each in range(decimals + 1, _MOST_DECIMALS + 1)}
    rows = [
        [
            replace(c, spec=f".{decimals}f") if getattr(c, "spec", "") in finer else c
            for c in row
        ]
        for row in grid.rows
    ]
    return replace(grid, rows=rows)


def _cells(
    values: Array,
    decimals: Sequence[int] | Array,
    statistic: str,
    stars: Array | None = None,
    *,
    bracketed: bool = False,
) -> list[Shown]:
    counts = np.zeros(len(values)) if stars is None else stars
    # Arithmetic on the table leaves no count of stars worth showing.
    counts = np.where(np.isin(counts, (1, 2, 3)), counts, 0)
    return [
        Shown(
            float(value),
            f".{places}f" if places <= _MOST_DECIMALS else ".2e",
            statistic.endswith("pvalue"),
            bracketed,
            int(count),
        )
        for value, places, count in zip(values, decimals, counts, strict=True)
    ]

"""Plots over time, with each window at its last date."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import pandas as pd

from .._typing import Array
from ..report.plots.axes import GUIDE, axes_for, finish, plain_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_MARKERS = 40
_COLOURS = 10
_MOST_NAMED_LINES = 2 * _COLOURS


def _time_axis(ends: pd.Index) -> tuple[Array, str]:
    """The windows' ends if they can be drawn, else their numbers; and the label."""
    if isinstance(ends, pd.PeriodIndex):
        ends = ends.to_timestamp()
    if isinstance(ends, pd.DatetimeIndex) or ends.dtype.kind in "iuf":
        return ends.to_numpy(), "End of window"
    return pd.RangeIndex(len(ends)).to_numpy(), "Window"


def pvalues_over_time(
    table: pd.DataFrame, level: float, ax: Axes | None, full_sample: float | None = None
) -> Figure:
    """Plot each row's p-value at its label, within its bounds where there are any.

    With ``full_sample``, the rows are blocks that were left out, and not windows.
    """
    ax = axes_for(ax)
    x, xlabel = _time_axis(table.index)
    few = len(table) <= _MOST_MARKERS
    if "lower" in table:
        band = (x, table["lower"].to_numpy(), table["upper"].to_numpy())
        draw = ax.vlines if few else ax.fill_between
        draw(*band, color="C0", alpha=0.3, linewidth=5 if few else 0, label="Bounds")
    bayesian = "pvalue" not in table
    name = "Probability of efficiency" if bayesian else "P-value"
    values = table["probability" if bayesian else "pvalue"].to_numpy()
    style = "o" if few or full_sample is not None else "-"
    ax.plot(x, values, style, color="C0", linewidth=1, label=name)
    if not bayesian:
        ax.axhline(
            level, linestyle="--", color="C3", linewidth=0.9, label=f"Level {level:g}"
        )
    if full_sample is None:
        ax.set_ylim(-0.02, 1.02)
        return finish(ax, "Efficiency by window", xlabel, name)
    ax.axhline(full_sample, label=f"Full sample ({full_sample:.2g})", **GUIDE)
    ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    return finish(ax, "Efficiency with one block left out", "Block left out", name)


def betas_over_time(betas: pd.DataFrame, factor: Hashable, ax: Axes | None) -> Figure:
    """Plot a line for each asset, or for many a grey bundle and its median."""
    ax = axes_for(ax)
    x, xlabel = _time_axis(betas.index)
    marker = "." if len(betas) <= _MOST_MARKERS else ""
    lines = ax.plot(x, betas.to_numpy(), marker=marker, linewidth=1)
    names = [plain_name(name) for name in betas.columns]
    named = len(lines) <= _MOST_NAMED_LINES
    for number, (line, name) in enumerate(zip(lines, names, strict=True)):
        line.set(label=name, linestyle="--" if named and number >= _COLOURS else "-")
        if not named:
            line.set(color="0.6", alpha=0.4, linewidth=0.5)
    if not named:
        median = ax.plot(x, betas.median(axis=1).to_numpy(), marker=marker, color="C0")
        lines, names = [lines[0], *median], [f"Each of {len(names)} assets", "Median"]
    ax.legend(
        lines, names, fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5)
    )
    title = f"Betas on {plain_name(factor)} by window"
    return finish(ax, title, xlabel, "Beta", legend=False)

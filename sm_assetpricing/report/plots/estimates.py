"""Plots of finished numbers. Each draws on ``ax``, if given, and returns the figure."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..._typing import Array
from ..cells import decimals_for, fixed
from ..units import PER_PERIOD, Units
from .axes import (
    GUIDE,
    MOST_NAMES,
    axes_for,
    finish,
    name_assets,
    plain_name,
    scatter_assets,
    short_name,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DF_TICKS = (1, 2, 5, 10, 20, 50, 100, 1000, 10_000)
Point = tuple[float, float]


def intervals(
    estimates: pd.Series,
    sets: Iterable[Sequence[Point]],
    *,
    title: str,
    xlabel: str,
    ax: Axes | None,
) -> Figure:
    """One row an asset: its estimate and its set, with arrows for unbounded ends.

    Too many assets to name are sorted by their estimates.
    """
    sets, named = list(sets), len(estimates) <= MOST_NAMES
    if not named:
        order = np.argsort(-estimates.to_numpy(), kind="stable")
        estimates, sets = estimates.iloc[order], [sets[each] for each in order]
    pieces = np.array([(row, *pair) for row, each in enumerate(sets) for pair in each])
    rows, ends = pieces[:, 0], pieces[:, 1:]
    visible = np.concatenate([ends[np.isfinite(ends)], estimates, [0.0]])
    margin = np.ptp(visible) * (0.05 if np.isfinite(ends).all() else 0.2)
    left, right = visible.min() - margin, visible.max() + margin
    ax = axes_for(ax, max(3.0, 1.3 + min(0.24 * len(estimates), 8.2)) if named else 6.0)
    ax.axvline(0, **GUIDE)
    color, width = ("C0", 1.5) if named else ("#a9cbe4", 0.5)
    ax.hlines(rows, *ends.clip(left, right).T, color=color, linewidth=width, zorder=0.5)
    for side, edge, arrow in ((0, left, "<"), (1, right, ">")):
        open_rows = rows[np.isinf(ends[:, side])]
        if open_rows.size:
            ax.plot(np.full(len(open_rows), edge), open_rows, arrow, color="C0")
    positions = np.arange(len(estimates))
    ax.plot(estimates.to_numpy(), positions, "oC3", markersize=5 if named else 1.5)
    # Sorted outliers are neighbours, so only the two ends have room for a name.
    ticks = positions if named else positions[[0, -1]]
    names = [short_name(estimates.index[each]) for each in ticks]
    ax.set_yticks(ticks, names, fontsize="medium" if len(ticks) <= 30 else "small")
    pad = max(0.6, 0.012 * len(estimates))
    ax.set_ylim(len(estimates) - 1 + pad, -pad)
    ylabel = "" if named else f"{len(estimates):,} assets, sorted by their estimates"
    return finish(ax, title, xlabel, ylabel, legend=False)


def mean_against_prediction(
    means: pd.Series, predicted: Array, ax: Axes | None, units: Units = PER_PERIOD
) -> Figure:
    """Sample means against what the null predicts, with the line of equality."""
    ax = axes_for(ax, 6.0)
    points = np.column_stack([predicted, means]) * units.scale()
    margin = 0.1 * (np.ptp(points) or 1.0)
    ends = [points.min() - margin, points.max() + margin]
    ax.plot(ends, ends, label="Exact pricing", **GUIDE)
    ax.set(xlim=ends, ylim=ends)
    scatter_assets(ax, points)
    labels = units.label("Predicted mean"), units.label("Sample mean")
    figure = finish(ax, "Mean returns and the model", *labels)
    name_assets(ax, points, means.index, np.abs(points[:, 1] - points[:, 0]))
    return figure


def pvalue_by_omega(
    omegas: Array,
    pvalues: Array,
    estimate: Point,
    bounds: Mapping[str, float],
    ax: Axes | None,
) -> Figure:
    """The exact p-value along omega, between its bounds."""
    ax = axes_for(ax)
    ax.semilogx(omegas, pvalues, color="C0", label="Exact p-value")
    for (label, value), style in zip(bounds.items(), (":", "--", "-."), strict=True):
        ax.axhline(value, linestyle=style, label=f"{label} ({value:.3g})", **GUIDE)
    if np.isfinite(estimate[0]):
        ax.plot(*estimate, "oC3", label=f"At the ML estimate ({estimate[1]:.3g})")
    return finish(ax, "The p-value and the nuisance parameter", r"$\omega$", "P-value")


def pvalue_by_df(
    pvalues: pd.Series, kept: Collection[float], best: float, ax: Axes | None
) -> Figure:
    """The Monte Carlo p-value along the degrees of freedom of the errors."""
    ax = axes_for(ax)
    finite = pvalues[np.isfinite(pvalues.index)]
    inside = finite.index.isin(list(kept))
    for chosen, fill, label in (
        (finite[inside], "C0", "In the confidence set"),
        (finite[~inside], "none", "Outside it"),
    ):
        if len(chosen):
            ax.plot(chosen, "oC0", markerfacecolor=fill, markersize=4, label=label)
    if np.inf in pvalues.index:
        side = "in" if np.inf in kept else "outside"
        label = f"Normal errors ({side} the set)"
        ax.axhline(pvalues[np.inf], linestyle="--", label=label, **GUIDE)
    if np.isfinite(best):
        ax.plot(best, pvalues[best], "*C3", markersize=12, label="Largest in the set")
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:g}")
    low, high = finite.index.min(), finite.index.max()
    ax.set_xticks([each for each in _DF_TICKS if low <= each <= high])
    ax.set_ylim(0, 1.25 * pvalues.max())
    xlabel = r"Degrees of freedom $\kappa$"
    return finish(
        ax, "The p-value and the tails of the error distribution", xlabel, "P-value"
    )


def heat_map(
    values: pd.DataFrame, starred: pd.DataFrame, title: str, label: str, ax: Axes | None
) -> Figure:
    """Each cell's number, on a colour that is white at zero and alike on both sides."""
    ax, cells = axes_for(ax, 5.0), values.to_numpy()
    largest = np.abs(cells).max() or 1.0
    image = ax.imshow(cells, cmap="RdBu", vmin=-largest, vmax=largest, aspect="auto")
    ax.figure.colorbar(image, ax=ax, label=label)
    decimals = decimals_for(cells, 2, 1)
    size = min(10, 330 / (cells.shape[1] * (decimals + 3)), 200 / len(cells))
    for (row, column), value in np.ndenumerate(cells):
        text = fixed(value, decimals).replace("-", "\N{MINUS SIGN}")
        text += "*" * bool(starred.iat[row, column])
        color = "white" if abs(value) > 0.6 * largest else "black"
        ax.text(column, row, text, color=color, ha="center", va="center", size=size)
    ax.set_xticks(range(cells.shape[1]), list(map(plain_name, values.columns)))
    ax.set_yticks(range(cells.shape[0]), list(map(plain_name, values.index)))
    ax.tick_params(length=0)
    xlabel = plain_name(values.columns.name or "")
    return finish(ax, title, xlabel, plain_name(values.index.name or ""), legend=False)

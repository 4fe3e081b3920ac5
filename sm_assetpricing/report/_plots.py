"""Plots of finished numbers. Each draws on ``ax``, if given, and returns the figure."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from .._messages import import_optional
from .._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LABELS = 40
_MOST_POINT_LABELS = 15
_DF_TICKS = (1, 2, 5, 10, 20, 50, 100, 1000, 10_000)
_GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.8, "zorder": 1}
_LABEL_DIRECTIONS = np.array(
    [(1, 0), (-1, 0), (0, 1), (0, -1), (0.8, 1), (-0.8, 1), (0.8, -1), (-0.8, -1)]
)
Point = tuple[float, float]


def _axes(ax: Axes | None, height: float = 4.4) -> Axes:
    if ax is not None:
        if not hasattr(ax, "plot"):
            raise TypeError(f"ax must be one matplotlib Axes; got {type(ax).__name__}.")
        return ax
    pyplot = import_optional("matplotlib.pyplot", extra="plot", purpose="Plotting")
    return cast("Axes", pyplot.subplots(figsize=(6.8, height), layout="constrained")[1])


def _finish(
    ax: Axes, title: str, xlabel: str, ylabel: str, *, legend: bool = True
) -> Figure:
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel)
    if legend:
        ax.legend(fontsize="small")
    return cast("Figure", ax.figure)


def _plain(name: Hashable) -> str:
    """A name that matplotlib will not read as mathematics."""
    return str(name).replace("$", r"\$")


def _points(
    ax: Axes, x: Array, y: Array, names: Sequence[Hashable], label: str
) -> None:
    ax.plot(x, y, "o", color="0.4", markersize=4, label=label)
    if len(names) > _MOST_POINT_LABELS:
        return
    # Work in points, where the size of a label is known.
    spots = ax.transData.transform(np.column_stack([x, y])) * 72 / ax.figure.dpi
    taken = [(*spot, 2.0, 2.0) for spot in spots]  # centres and half-sizes of boxes
    for position, name in enumerate(names):
        half = np.array([2.1 * len(str(name)), 4.0])
        boxes = np.array(taken)
        offsets = _LABEL_DIRECTIONS * (half + 3)
        gaps = np.abs((spots[position] + offsets)[:, None] - boxes[:, :2])
        overlaps = np.maximum(half + boxes[:, 2:] - gaps, 0).prod(axis=2).sum(axis=1)
        offset = offsets[overlaps.argmin()]
        taken.append((*(spots[position] + offset), *half))
        ax.annotate(
            _plain(name),
            (x[position], y[position]),
            xytext=tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize="x-small",
        )


def frontier(
    curve: tuple[Array, Array],
    assets: pd.DataFrame,
    *,
    rate: float,
    tested: Point,
    tangency: Point,
    reach: float,
    mean_label: str,
    ax: Axes | None,
) -> Figure:
    """The frontier, the assets, and a line from the rate through each portfolio."""
    ax = _axes(ax)
    ax.plot(*curve, color="C0", label="Sample frontier")
    ax.set(xlim=(0, reach), ylim=(curve[1].min(), curve[1].max()))
    volatilities, means = assets.to_numpy().T
    _points(ax, volatilities, means, list(assets.index), "Assets")
    marks = (
        (tangency, "Tangency portfolio", "C2", "*"),
        (tested, "Tested portfolio", "C3", "D"),
    )
    for (volatility, mean), label, color, marker in marks:
        slope = (mean - rate) / volatility
        ax.plot(
            [0, reach], [rate, rate + slope * reach], "--", color=color, linewidth=0.9
        )
        label += (
            f" (Sharpe {slope:.3f}{', off the chart' if volatility > reach else ''})"
        )
        size = 12 if marker == "*" else 6
        ax.plot(volatility, mean, marker, color=color, markersize=size, label=label)
    return _finish(
        ax, "Mean-variance frontier", "Standard deviation per period", mean_label
    )


def intervals(
    estimates: pd.Series,
    sets: Iterable[Sequence[Point]],
    *,
    title: str,
    xlabel: str,
    ax: Axes | None,
) -> Figure:
    """One row an asset: its estimate and its set, with arrows for unbounded ends."""
    pieces = np.array([(row, *pair) for row, each in enumerate(sets) for pair in each])
    rows, ends = pieces[:, 0], pieces[:, 1:]
    visible = np.concatenate([ends[np.isfinite(ends)], estimates, [0.0]])
    margin = np.ptp(visible) * (0.05 if np.isfinite(ends).all() else 0.2)
    left, right = visible.min() - margin, visible.max() + margin
    named = len(estimates) <= _MOST_LABELS
    ax = _axes(ax, max(3.0, 1.3 + 0.24 * len(estimates)) if named else 6.0)
    ax.axvline(0, **_GUIDE)
    ax.hlines(
        rows, *ends.clip(left, right).T, color="C0", linewidth=1.5 if named else 0.4
    )
    for side, edge, arrow in ((0, left, "<"), (1, right, ">")):
        open_rows = rows[np.isinf(ends[:, side])]
        if open_rows.size:
            ax.plot(np.full(len(open_rows), edge), open_rows, arrow, color="C0")
    positions = np.arange(len(estimates))
    ax.plot(
        estimates.to_numpy(), positions, "o", color="C3", markersize=5 if named else 1.5
    )
    if named:
        ax.set_yticks(positions, [_plain(name) for name in estimates.index])
    ax.set_ylim(len(estimates) - 0.4, -0.6)
    return _finish(ax, title, xlabel, "" if named else "Asset number", legend=False)


def mean_against_prediction(
    means: pd.Series, predicted: Array, ax: Axes | None
) -> Figure:
    """Sample means against what the null predicts, with the line of equality."""
    ax = _axes(ax, 5.2)
    both = np.concatenate([means, predicted])
    ends = [both.min() - 0.08 * np.ptp(both), both.max() + 0.08 * np.ptp(both)]
    ax.plot(ends, ends, label="Exact pricing", **_GUIDE)
    ax.set(xlim=ends, ylim=ends)
    _points(ax, predicted, means.to_numpy(), list(means.index), "Assets")
    return _finish(ax, "Mean returns and the model", "Predicted mean", "Sample mean")


def pvalue_by_omega(
    omegas: Array,
    pvalues: Array,
    estimate: Point,
    bounds: Mapping[str, float],
    ax: Axes | None,
) -> Figure:
    """The exact p-value along omega, between its bounds."""
    ax = _axes(ax)
    ax.semilogx(omegas, pvalues, color="C0", label="Exact p-value")
    for (label, value), style in zip(bounds.items(), (":", "--", "-."), strict=True):
        ax.axhline(value, linestyle=style, label=f"{label} ({value:.3g})", **_GUIDE)
    if np.isfinite(estimate[0]):
        ax.plot(
            *estimate, "o", color="C3", label=f"At the ML estimate ({estimate[1]:.3g})"
        )
    return _finish(ax, "The p-value and the nuisance parameter", r"$\omega$", "P-value")


def pvalue_by_df(
    pvalues: pd.Series, kept: Collection[float], best: float, ax: Axes | None
) -> Figure:
    """The Monte Carlo p-value along the degrees of freedom of the errors."""
    ax = _axes(ax)
    finite = pvalues[np.isfinite(pvalues.index)]
    inside = finite.index.isin(list(kept))
    for chosen, fill, label in (
        (inside, "C0", "In the confidence set"),
        (~inside, "none", "Outside it"),
    ):
        if chosen.any():
            style: dict[str, Any] = {
                "color": "C0",
                "markerfacecolor": fill,
                "markersize": 4,
            }
            ax.plot(finite.index[chosen], finite[chosen], "o", label=label, **style)
    if np.inf in pvalues.index:
        side = "in" if np.inf in kept else "outside"
        label = f"Normal errors ({side} the set)"
        ax.axhline(pvalues[np.inf], linestyle="--", label=label, **_GUIDE)
    if np.isfinite(best):
        ax.plot(
            best,
            pvalues[best],
            "*",
            color="C3",
            markersize=12,
            label="Largest in the set",
        )
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xticks(
        [each for each in _DF_TICKS if finite.index.min() <= each <= finite.index.max()]
    )
    ax.set_ylim(0, 1.25 * pvalues.max())
    xlabel = r"Degrees of freedom $\kappa$"
    return _finish(ax, "The p-value and the errors' tails", xlabel, "P-value")


def densities(
    curves: Mapping[str, tuple[Array, Array]],
    *,
    title: str,
    xlabel: str,
    ax: Axes | None,
) -> Figure:
    """One or more posterior densities."""
    ax = _axes(ax)
    for label, (points, density) in curves.items():
        line = ax.plot(points, density, label=label)[0]
        ax.fill_between(
            points, density, color=line.get_color(), alpha=0.15, linewidth=0
        )
    ax.set_ylim(bottom=0)
    return _finish(ax, title, xlabel, "Posterior density", legend=all(curves))


def pvalues_over_time(table: pd.DataFrame, level: float, ax: Axes | None) -> Figure:
    """Each window's p-value at its last date, within its bounds where there are any."""
    ax = _axes(ax)
    ends = pd.Index(table["end"])
    if isinstance(ends, pd.PeriodIndex):
        ends = ends.to_timestamp()
    dated = isinstance(ends, pd.DatetimeIndex) or ends.dtype.kind in "iuf"
    x = (ends if dated else table.index).to_numpy()
    few = len(table) <= _MOST_LABELS
    if "lower" in table:
        band = (x, table["lower"].to_numpy(), table["upper"].to_numpy())
        draw = ax.vlines if few else ax.fill_between
        draw(*band, color="C0", alpha=0.3, linewidth=5 if few else 0, label="Bounds")
    bayesian = "pvalue" not in table
    name = "Probability of efficiency" if bayesian else "P-value"
    values = table["probability" if bayesian else "pvalue"].to_numpy()
    ax.plot(x, values, "o" if few else "-", color="C0", linewidth=1, label=name)
    if not bayesian:
        ax.axhline(
            level, linestyle="--", color="C3", linewidth=0.9, label=f"Level {level:g}"
        )
    ax.set_ylim(-0.02, 1.02)
    return _finish(
        ax, "Efficiency by window", "End of window" if dated else "Window", name
    )

"""What every plot does with its axes: make them, label them, and name the assets."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from ..._messages import import_optional
from ..._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LONGEST_NAME = 40
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.8, "zorder": 1}

MOST_NAMES = 50  # above this, only the outliers are named
_OUTLIERS = 10
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
# In points: the gaps that are tried between a dot and its name, and a dot's radius.
_GAPS = np.array([3.0, 6, 10, 15, 21, 28, 36, 46, 58, 72, 90, 112])
_DOT = 2.5
_BESIDE: dict[str, Any] = {
    "textcoords": "offset points",
    "ha": "center",
    "va": "center",
    "in_layout": False,
}
_LEADER = {"arrowstyle": "-", "color": "0.4", "linewidth": 0.5, "shrinkA": 0}
_ALONG = np.linspace(0.25, 1, 10)[:, None, None]


def axes_for(ax: Axes | None, height: float = 4.4) -> Axes:
    """The user's axes, or those of a new figure."""
    if ax is not None:
        if not hasattr(ax, "plot"):
            raise TypeError(f"ax must be one matplotlib Axes; got {type(ax).__name__}.")
        return ax
    pyplot = import_optional("matplotlib.pyplot", extra="plot", purpose="Plotting")
    return cast("Axes", pyplot.subplots(figsize=(6.8, height), layout="constrained")[1])


def finish(
    ax: Axes, title: str, xlabel: str, ylabel: str, *, legend: bool = True
) -> Figure:
    """Label the axes, and return their figure."""
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel)
    if legend:
        ax.legend(fontsize="small")
    return cast("Figure", ax.figure)


def plain_name(name: Hashable) -> str:
    """A name that matplotlib will not read as mathematics."""
    return str(name).replace("$", r"\$")


def scatter_assets(ax: Axes, points: Array) -> None:
    """Draw a dot for each asset."""
    many = len(points) > MOST_NAMES
    label = "Assets (outliers named)" if many else "Assets"
    ax.plot(*points.T, "o", color="0.4", markersize=2.5 if many else 4, label=label)


def short_name(name: Hashable) -> str:
    """A name that leaves room for the plot. Its two ends tell it from others."""
    text, half = str(name), _LONGEST_NAME // 2
    long = len(text) > _LONGEST_NAME
    return plain_name(
        f"{text[:half]}\N{HORIZONTAL ELLIPSIS}{text[1 - half :]}" if long else text
    )


def name_assets(ax: Axes, points: Array, names: pd.Index, oddness: Array) -> None:
    """Name the dots, or of very many the oddest. Call it last: it needs the layout.

    A name that has no room beside its dot moves away, and a thin line leads to it.
    """
    # Two libraries were tried on French's 25 and 49 portfolios. adjustText 1.4 left
    # names on the dots. textalloc 1.2 came close, but it knows nothing of the legend,
    # fails on the axes of a subfigure, and takes three times as long.
    chosen = np.arange(len(points))
    if len(points) > MOST_NAMES:
        chosen = np.argsort(-oddness, kind="stable")[:_OUTLIERS]
    size = 7 if len(chosen) <= 30 else 6
    _settle(ax)
    to_points = 72 / ax.figure.dpi
    spots = ax.transData.transform(points) * to_points
    room = _Room(ax, spots, to_points)
    neighbours = (np.linalg.norm(spots[chosen, None] - spots, axis=2) < 25).sum(axis=1)
    for each in chosen[np.argsort(-neighbours, kind="stable")]:
        annotate = partial(ax.annotate, xy=tuple(points[each]), **_BESIDE)
        text = annotate(text=short_name(names[each]), xytext=(0, 0), fontsize=size)
        half = np.add(_box(text, to_points)[2:], (1.2, 0.5))
        offset, edge = room.take(spots[each], half)
        text.set_position(tuple(offset))
        if np.linalg.norm(edge) > _GAPS[0] + 0.1:
            annotate(text="", xytext=tuple(edge), arrowprops=_LEADER)


def _settle(ax: Axes) -> None:
    """Lay the figure out, and pin the legend, which would dodge the names."""
    ax.figure.figure.draw_without_rendering()
    if legend := ax.get_legend():
        corner = ax.transAxes.inverted().transform(legend.get_window_extent().min)
        ax.legend(fontsize="small", loc=tuple(corner))


class _Room:
    """What is taken on some axes, as centres and half-sizes of boxes, in points."""

    def __init__(self, ax: Axes, spots: Array, to_points: float) -> None:
        self._inside = _box(ax, to_points)
        self._boxes = np.column_stack([spots, np.full_like(spots, _DOT)])
        for line in ax.lines:
            if np.size(line.get_xydata()) == 2:  # a marked portfolio
                centre = ax.transData.transform(line.get_xydata())[0] * to_points
                self._boxes = np.vstack([self._boxes, [*centre, 2 * _DOT, 2 * _DOT]])
        if legend := ax.get_legend():
            self._boxes = np.vstack([self._boxes, _box(legend, to_points)])
        self._names = np.empty((0, 4))
        curves = [line for line in ax.lines if line.get_linestyle() != "None"]
        traces = [_trace(ax.transData.transform(c.get_xydata())) for c in curves]
        self._curves = np.vstack([np.empty((0, 2)), *traces]) * to_points
        self._leaders = np.empty((0, 2))

    def take(self, spot: Array, half: Array) -> tuple[Array, Array]:
        """The best place for a name: the offsets of its centre and its nearest edge."""
        edges = (_GAPS[:, None, None] * _DIRECTIONS).reshape(-1, 2)
        sides = np.tile(np.clip(3 * _DIRECTIONS, -1, 1), (len(_GAPS), 1))
        offsets = edges + sides * half
        centres, paths = spot + offsets, spot + _ALONG * edges
        near = (
            np.abs(self._boxes[:, :2] - spot)
            < _GAPS[-1] + 2 * half + self._boxes[:, 2:]
        )
        dots = self._boxes[near.all(axis=1)]
        others = dots[(dots[:, :2] != spot).any(axis=1)]
        boxes = np.vstack([dots, self._names])
        outside = np.abs(centres - self._inside[:2]) + half > self._inside[2:]
        crossed = _overlaps(
            paths.reshape(-1, 2), np.zeros(2), np.vstack([others, self._names])
        )
        cost = (
            1000 * (_overlaps(centres, half, boxes) + outside.any(axis=1))
            + 40 * np.minimum(_overlaps(centres, half, self._leaders), 2)
            + 40 * np.minimum(crossed.reshape(len(_ALONG), -1).sum(axis=0), 2)
            + 9 * _overlaps(centres, half + 3, others)  # it could pass for their name
            + 12 * (_overlaps(centres, half, self._curves) > 0)
            + np.linalg.norm(edges, axis=1)
            + 0.02 * np.linalg.norm(offsets, axis=1)
        )
        best = cost.argmin()
        self._names = np.vstack([self._names, [*centres[best], *half]])
        self._leaders = np.vstack([self._leaders, paths[:, best]])
        return offsets[best], edges[best]


def _box(artist: Any, to_points: float) -> Array:
    extent = artist.get_window_extent()
    return np.array([*(extent.min + extent.max), *extent.size]) * to_points / 2


def _trace(corners: Array) -> Array:
    """Some points along a line."""
    steps = np.linspace(0, len(corners) - 1, 150)
    order = np.arange(len(corners))
    return np.column_stack([np.interp(steps, order, each) for each in corners.T])


def _overlaps(centres: Array, half: Array, others: Array) -> Array:
    """For each centre, how many boxes, or bare points, a box there would cover."""
    reach = half + (others[:, 2:] if others.shape[1] > 2 else np.zeros((1, 2)))
    across = np.abs(centres[:, :1] - others[:, 0]) < reach[:, 0]
    return np.asarray(
        (across & (np.abs(centres[:, 1:] - others[:, 1]) < reach[:, 1])).sum(axis=1)
    )

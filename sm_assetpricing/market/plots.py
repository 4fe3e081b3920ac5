"""The plot of the frontier, with the two Sharpe ratios that a test compares."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from .._typing import Array
from ..core.study import Study, ZeroBetaStudy
from ..core.summary import study_units
from ..data.columns import label_index
from ..inference.tangency import Frontier
from ..report.plots.axes import axes_for, finish, name_assets, scatter_assets
from ..report.units import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEW_ASSETS = 15


def plot_frontier(
    study: Study,
    tested: Array | None,
    rate: float,
    ax: Axes | None,
    percent: bool = False,
    annualize: bool | float = False,
) -> Figure:
    """Plot all traded columns, and the best of the tested mixes or of the factors."""
    units = study_units(study, percent, annualize)
    return frontier(_picture(study, tested, rate), units, ax)


def _picture(study: Study, tested: Array | None, rate: float) -> Picture:
    sample, fit, everything = study.sample, study.joint, study.frontier
    columns = np.eye(len(fit.means))
    factors, assets = columns[:, study.traded_factors], columns[:, fit.n_factors :]
    tested = factors if tested is None else tested
    if not tested.size:
        raise ValueError(
            "There is no tested portfolio to draw: it needs a factor that is a return."
        )
    points = np.column_stack([everything.volatilities, fit.means])[fit.n_factors :]
    # Of several excess returns, nothing says which are long-short. The Sharpe ratios
    # do not depend on it, but a frontier of fully invested portfolios would.
    costed = isinstance(study, ZeroBetaStudy) or fit.n_factors < 2
    whole = everything.of(np.hstack([factors, assets]))
    best, own = (
        _best(each, rate, points, costed=costed)
        for each in (whole, everything.of(tested))
    )
    marks = np.array(
        [(b.volatility, rate + b.sharpe * b.volatility) for b in (own, best)]
    )
    reach, heights = _view(points, marks, rate)
    drawn = whole if costed else everything.of(assets)
    return Picture(
        pd.DataFrame(points, label_index(sample.assets)),
        _curve(drawn, heights, marks[1, 1]),
        "Sample frontier" if costed else "Frontier of the assets alone",
        rate,
        best,
        own,
        reach,
        heights,
        f"Mean {'' if sample.raw else 'excess '}return",
    )


def _best(payoffs: Frontier, rate: float, points: Array, *, costed: bool) -> Best:
    sharpe, cost = payoffs.steepest(rate)
    if costed and abs(cost) * points[:, 0].max() > 1e-9:
        return Best(sharpe, 1 / abs(cost), short=cost < 0)
    # Any multiple has the same Sharpe ratio, so draw one that lies beside the assets.
    level = np.abs(points[:, 1] - rate).max() / max(sharpe, 1e-300)
    return Best(sharpe, float(min(0.6 * points[:, 0].min(), level)), scaled=True)


def _view(
    points: Array, marks: Array, rate: float
) -> tuple[float, tuple[float, float]]:
    """The largest volatility and the means shown, for (tested, tangency) marks."""
    shown = np.vstack([points, (0, rate)])
    # A portfolio far out on the frontier must not squeeze the assets to a dot.
    zooms = np.array([(2, 3), (2, 3) if len(points) <= _FEW_ASSETS else (1.3, 1.6)])
    limits = shown.min(axis=0) + zooms * np.ptp(shown, axis=0)
    shown = np.vstack([shown, marks[(marks <= limits).all(axis=1)]])
    low, high = shown[:, 1].min(), shown[:, 1].max()
    heights = (low - 0.36 * (high - low), high + 0.12 * (high - low))  # legend below
    return 1.15 * float(shown[:, 0].max()), heights


def _curve(payoffs: Frontier, heights: tuple[float, float], through: float) -> Array:
    if len(payoffs.means) < 2:
        return np.empty((0, 2))
    means = np.union1d(np.linspace(*heights, 400), through)
    return np.column_stack([payoffs.least_volatility(means), means])


class Best(NamedTuple):
    """The portfolio with the largest Sharpe ratio among some, per period."""

    sharpe: float
    volatility: float
    short: bool = False  # whether its weights sum to -1
    scaled: bool = False  # whether it has no cost to fix its size


class Picture(NamedTuple):
    """All that is drawn, per period."""

    assets: pd.DataFrame  # volatility and mean
    curve: Array  # the same, along the frontier
    curve_label: str
    rate: float
    tangency: Best
    tested: Best
    reach: float
    heights: tuple[float, float]
    mean_label: str


def frontier(picture: Picture, units: Units, ax: Axes | None) -> Figure:
    """The frontier, the assets, and a line from the rate through each portfolio."""
    ax = axes_for(ax, 6.4)
    scales = np.array([units.scale("volatility"), units.scale("return")])
    if len(picture.curve):
        ax.plot(*(picture.curve * scales).T, color="C0", label=picture.curve_label)
    points = picture.assets.to_numpy() * scales
    scatter_assets(ax, points)
    _ray(ax, picture, scales, picture.tangency, "Tangency portfolio", "C2", "*")
    _ray(ax, picture, scales, picture.tested, "Tested portfolio", "C3", "D")
    ax.set(
        xlim=(0, picture.reach * scales[0]),
        ylim=np.multiply(picture.heights, scales[1]),
    )
    figure = finish(
        ax,
        "Mean-variance frontier",
        units.label("Standard deviation", "volatility"),
        units.label(picture.mean_label),
        legend=False,
    )
    ax.legend(fontsize="small", loc="lower right")
    spreads = np.maximum(points.std(axis=0), 1e-300)
    oddness = np.linalg.norm((points - np.median(points, axis=0)) / spreads, axis=1)
    name_assets(ax, points, picture.assets.index, oddness)
    return figure


def _ray(
    ax: Axes,
    picture: Picture,
    scales: Array,
    best: Best,
    name: str,
    color: str,
    marker: str,
) -> None:
    def point(volatility: float, sign: int = 1) -> Array:
        return scales * (volatility, picture.rate + sign * best.sharpe * volatility)

    size = 12 if marker == "*" else 6
    ax.plot(*np.transpose([point(0), point(picture.reach)]), "--", color=color, lw=0.9)
    if best.short:  # the line to its reverse, which is fully invested
        ends = [point(0), point(best.volatility, -1)]
        ax.plot(*np.transpose(ends), ":", color=color, lw=0.7)
        ax.plot(*ends[1], marker, color=color, markerfacecolor="none", markersize=size)
    top = picture.rate + best.sharpe * best.volatility
    remarks = {
        "held short": best.short,
        "at any scale": best.scaled,
        "off the chart": best.volatility > picture.reach or top > picture.heights[1],
    }
    words = [f"Sharpe {best.sharpe * scales[1] / scales[0]:.3f}"]
    words += [remark for remark, holds in remarks.items() if holds]
    label = f"{name} ({', '.join(words)})"
    ax.plot(*point(best.volatility), marker, color=color, markersize=size, label=label)

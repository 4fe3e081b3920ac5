"""The plot of the frontier, with the two Sharpe ratios that a test compares."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._typing import Array
from ..core.study import Study, ZeroBetaStudy
from ..core.summary import study_units
from ..data.columns import label_index
from ..inference.tangency import Frontier
from ..report.plots.axes import axes_for, finish, name_assets, scatter_assets

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEW_ASSETS = 15
# The name, colour, marker and marker size of each portfolio.
_TANGENCY = ("Tangency portfolio", "C2", "*", 12)
_TESTED = ("Tested portfolio", "C3", "D", 6)


class _Best(NamedTuple):
    """The portfolio with the largest Sharpe ratio among some, per period."""

    sharpe: float
    volatility: float
    mean: float
    short: bool = False  # whether its weights sum to -1
    scaled: bool = False  # whether it has no cost to fix its size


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
    sample, fit, everything = study.sample, study.joint, study.frontier
    columns = np.eye(len(fit.means))
    factors, assets = columns[:, study.traded_factors], columns[:, fit.n_factors :]
    tested = factors if tested is None else tested
    if not tested.size:
        raise ValueError(
            "There is no tested portfolio to draw: it needs a factor that is a return."
        )
    points = np.column_stack([study.volatilities, fit.means[fit.n_factors :]])
    # Of several excess returns, nothing says which are long-short. The Sharpe ratios
    # do not depend on it, but a frontier of fully invested portfolios would.
    costed = isinstance(study, ZeroBetaStudy) or fit.n_factors < 2
    whole = everything.of(np.hstack([factors, assets]))
    best = _best(whole, rate, points, costed=costed)
    own = _best(everything.of(tested), rate, points, costed=costed)
    reach, heights = _view(points, np.array([own[1:3], best[1:3]]), rate)

    ax = axes_for(ax, 6.4)
    scales = np.array([units.scale("volatility"), units.scale("return")])
    drawn = whole if costed else everything.of(assets)
    if len(drawn.means) > 1:
        means = np.union1d(np.linspace(*heights, 400), best.mean)
        curve = np.column_stack([drawn.least_volatility(means), means]) * scales
        label = "Sample frontier" if costed else "Frontier of the assets alone"
        ax.plot(*curve.T, color="C0", label=label)
    points = points * scales
    scatter_assets(ax, points)
    for portfolio, style in ((best, _TANGENCY), (own, _TESTED)):
        _draw_line(ax, portfolio, style, rate, (reach, heights[1]), scales)
    ax.set(xlim=(0, reach * scales[0]), ylim=np.multiply(heights, scales[1]))
    xlabel = units.label("Standard deviation", "volatility")
    ylabel = units.label("Mean return" if sample.raw else "Mean excess return")
    figure = finish(ax, "Mean-variance frontier", xlabel, ylabel, legend=False)
    ax.legend(fontsize="small", loc="lower right")
    spreads = np.maximum(points.std(axis=0), 1e-300)
    oddness = np.linalg.norm((points - np.median(points, axis=0)) / spreads, axis=1)
    name_assets(ax, points, label_index(sample.assets), oddness)
    return figure


def _best(payoffs: Frontier, rate: float, points: Array, *, costed: bool) -> _Best:
    sharpe, cost = payoffs.steepest(rate)
    if costed and abs(cost) * points[:, 0].max() > 1e-9:
        return _Best(sharpe, 1 / abs(cost), rate + sharpe / abs(cost), short=cost < 0)
    # Any multiple has the same Sharpe ratio, so draw one that lies beside the assets.
    level = np.abs(points[:, 1] - rate).max() / max(sharpe, 1e-300)
    volatility = float(min(0.6 * points[:, 0].min(), level))
    return _Best(sharpe, volatility, rate + sharpe * volatility, scaled=True)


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


def _draw_line(
    ax: Axes,
    best: _Best,
    style: tuple[str, str, str, int],
    rate: float,
    corner: tuple[float, float],
    scales: Array,
) -> None:
    """Mark a portfolio, on the line from the rate to the chart's right edge."""

    def point(volatility: float, sign: int = 1) -> Array:
        return scales * (volatility, rate + sign * best.sharpe * volatility)

    name, color, marker, size = style
    ax.plot(*np.transpose([point(0), point(corner[0])]), "--", color=color, lw=0.9)
    if best.short:  # the line to its reverse, which is fully invested
        ends = [point(0), point(best.volatility, -1)]
        ax.plot(*np.transpose(ends), ":", color=color, lw=0.7)
        ax.plot(*ends[1], marker, color=color, markerfacecolor="none", markersize=size)
    remarks = {
        "held short": best.short,
        "at any scale": best.scaled,
        "off the chart": best.volatility > corner[0] or best.mean > corner[1],
    }
    words = [f"Sharpe {best.sharpe * scales[1] / scales[0]:.3f}"]
    words += [remark for remark, holds in remarks.items() if holds]
    label = f"{name} ({', '.join(words)})"
    ax.plot(*point(best.volatility), marker, color=color, markersize=size, label=label)

"""The results of the luck table and of the false discovery rates."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from .._compat import public
from .._typing import Array
from ..report.grid import Advice, Page
from ..report.results import Facts, SmallResult
from ..report.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The percentiles of the draws between which the plot shades.
BAND = (5, 95)
_CAUTION = Advice(
    "Small alphas pass for zero ones, so the other two shares tend to be too low. "
    "Correlated residuals make all three noisy, and these are estimates, not tests."
)


@public
class LuckTable(Table):
    """The Table that ``luck_table`` returns, with a row for each percentile.

    Its columns are ``actual``, ``simulated`` and ``pvalue``. Where the p-value changes
    side at the median, the printed table says which tail each row tests.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, datasets
    >>> data = datasets.load_french()
    >>> assets = data.loc[:, "NoDur":"S5M5"]
    >>> results = MarketModel(assets, data["MktRF"], risk_free=data["RF"]).fit()
    >>> figure = results.luck_table(n_resamples=199).plot()
    """

    _metadata: ClassVar[list[str]] = [*Table._metadata, "_band", "_changes_side"]
    _band: Mapping[float, Sequence[float]] = {}  # empty where pandas joins tables
    _changes_side = False

    @property
    def _constructor(self) -> type[Table]:
        return LuckTable

    def _page(self) -> Page:
        return Table._page(self._with_tails())

    def _display(self) -> Page:
        return Table._display(self._with_tails())

    def _with_tails(self) -> Table:
        if not (self._changes_side and self.index.name == "percentile"):
            return self
        marked = self.assign(tail=np.where(self.index < 50, "lower", "upper"))
        return Table(marked, title=self._title, headers={"tail": "Tail"})

    def plot(self, ax: Axes | None = None) -> Figure:
        """Plot the actual t-statistics against the simulated ones.

        A point outside the shaded band is beyond luck in a one-sided test at 5%.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..report.plots.axes import GUIDE, axes_for, finish

        if not {"actual", "simulated"} <= set(self.columns) or not all(
            label in self._band for label in self.index
        ):
            raise ValueError(
                "This plot needs the table's own percentiles, and its columns actual "
                "and simulated. For pandas' plots, call as_frame().plot()."
            )
        ax, rows = axes_for(ax, 5.0), self.as_frame().sort_index()
        actual, simulated = rows["actual"].to_numpy(), rows["simulated"].to_numpy()
        low, high = np.transpose([self._band[label] for label in rows.index])
        label = f"{BAND[1] - BAND[0]}% of the draws"
        ax.fill_between(simulated, low, high, color="C0", alpha=0.2, lw=0, label=label)
        ax.plot(simulated, simulated, label="Luck alone", **GUIDE)
        ax.plot(simulated, actual, "o-", color="C3", ms=4, lw=1, label="Actual")
        _name_percentiles(ax, simulated, rows.index)
        xlabel = "Simulated t-statistic, with every alpha zero"
        return finish(ax, "Alphas against luck", xlabel, "Actual t-statistic")


def _name_percentiles(ax: Axes, places: Array, percents: pd.Index) -> None:
    """Mark them along the top, the round ones first and then any that have room."""
    room, named = np.ptp(places) / 22, list[int]()
    for each in np.lexsort([percents % 5 != 0, percents % 10 != 0, percents % 50 != 0]):
        if all(abs(places[each] - places[other]) > room for other in named):
            named.append(each)
    top = ax.secondary_xaxis("top")
    top.set_ticks(places[named], [f"{each:g}" for each in percents[named]])
    top.set_xlabel("Percentile")


@public
@dataclass(frozen=True, repr=False)
class FalseDiscoveries(SmallResult):
    """The shares of assets with zero, positive and negative alphas.

    Attributes
    ----------
    share_zero : float
        The share with no alpha. It estimates an upper bound, because an alpha that is
        too small to detect counts as zero.
    share_positive, share_negative : float
        The shares with a true alpha of each sign. The three are separate estimates,
        which need not add up to one.
    fdr_positive, fdr_negative : float
        Among the alphas that are significant at level ``alpha`` in each tail, the
        share that luck explains; NaN if there are none.
    n_assets : int
    cutoff, alpha : float
        As given to ``false_discoveries``.
    notes : tuple of str
        What was left out.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, datasets
    >>> data = datasets.load_french()
    >>> assets = data.loc[:, "NoDur":"S5M5"]
    >>> results = MarketModel(assets, data["MktRF"], risk_free=data["RF"]).fit()
    >>> results.false_discoveries().n_assets
    30
    """

    share_zero: float
    share_positive: float
    share_negative: float
    fdr_positive: float
    fdr_negative: float
    n_assets: int
    cutoff: float
    alpha: float
    notes: tuple[str, ...]

    def _title(self) -> str:
        return "False discoveries among the alphas"

    def _facts(self) -> Facts:
        rates = [
            f"no {sign} ones" if math.isnan(rate) else f"{rate:.1%} of the {sign} ones"
            for sign, rate in [
                ("positive", self.fdr_positive),
                ("negative", self.fdr_negative),
            ]
        ]
        zero = f"{self.share_zero:.1%}, an upper bound, from p above {self.cutoff:g}"
        luck = f"of the alphas with p under {self.alpha:g}, {' and '.join(rates)}"
        return [
            ("Assets", self.n_assets),
            ("Zero alpha", zero),
            ("Positive alpha", f"{self.share_positive:.1%}"),
            ("Negative alpha", f"{self.share_negative:.1%}"),
            ("Due to luck", luck),
            *(("Note", note) for note in (_CAUTION, *self.notes)),
        ]

    def _row(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "notes"}
